"""Checks a periodic timetable against its request, train by train and with no use of the periodicity."""

from collections.abc import Iterator
from itertools import cycle, pairwise

from models.planning.checking import journey_time, pattern_faults, rule_faults, times_of, window_faults
from models.planning.periodic.request import Frequency, PeriodicRequest, PeriodicService
from models.planning.result import PlanningResult, misstated
from models.railway.map.trains import Train


def faults(request: PeriodicRequest, result: PlanningResult) -> Iterator[str]:
    assert result.map is not None
    yield from rule_faults(result.map)
    running, total = {train.id: train for train in result.map.trains}, 0.0
    shared_gaps: set[int] = set()
    for service in request.services:
        names = [f"{service.id}-{number + 1}" for number in range(service.trains)]
        if any(name not in running for name in names):
            yield f"{service.id} does not have its {service.trains} trains"
            continue
        trains, pattern = [running.pop(name) for name in names], request.patterns[service.id]
        yield from window_faults(trains[0], service.first_departure)
        for train in trains:
            yield from pattern_faults(train, pattern, result.map, request.slack_of(service).of(journey_time(pattern)))
            total += _score(request, service, train)
        gaps = [{b - a for a, b in zip(times_of(x), times_of(y), strict=False)} for x, y in pairwise(trains)]
        frequency = service.frequency or request.frequency
        if frequency and not _keeps(frequency, gaps):
            yield f"{service.id} does not run {frequency} at every station"
        if frequency and not service.frequency and not frequency.in_turn:
            shared_gaps.update(*gaps)
    if len(shared_gaps) > 1:
        yield "the services do not share one frequency"
    yield from (f"{name} was not asked for" for name in running)
    yield from misstated("objective", result.objective, total)


def _keeps(frequency: Frequency, gaps: list[set[int]]) -> bool:
    if frequency.in_turn:
        return all(found == {wanted} for found, wanted in zip(gaps, cycle(frequency.in_turn)))
    allowed = frequency.one_of or range(frequency.min or 0, (frequency.max or 0) + 1)
    return all(found == gaps[0] and len(found) == 1 and min(found) in allowed for found in gaps)


def _score(request: PeriodicRequest, service: PeriodicService, train: Train) -> float:
    times = times_of(train)
    waits = [
        leaves - arrives - call.dwell
        for call, arrives, leaves in zip(train.calls, times[::2], times[1::2], strict=True)
    ]
    return {
        "journey-time": journey_time(train),
        "priority": service.priority * journey_time(train),
        "stop-time": sum(waits),
        "stop-count": sum(wait > 0 for wait in waits),
    }[request.objective]
