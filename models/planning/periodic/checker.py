"""Checks a periodic timetable against its request, train by train and with no use of the periodicity."""

from collections.abc import Iterator
from itertools import cycle, pairwise

from models.planning.checking.line import line_faults
from models.planning.checking.services import ServiceChecker
from models.planning.checking.timetable import (
    departure_of,
    journey_time,
    misstated,
    rule_faults,
    stands_of,
    times_of,
    window_faults,
)
from models.planning.periodic.request import Frequency, Objective, PeriodicRequest, PeriodicService
from models.planning.result import PlanningResult
from models.railway.map.trains import Train


def faults(request: PeriodicRequest, result: PlanningResult) -> Iterator[str]:
    assert result.map is not None
    yield from line_faults(request, result.map)
    yield from rule_faults(result.map)
    services = ServiceChecker(request.types, result.map, request.max_slack)
    unclaimed = {train.id: train for train in result.map.trains}
    total = 0.0
    shared_gaps: set[int] = set()
    for service in request.services:
        names = [f"{service.id}-{number + 1}" for number in range(service.trains)]
        if any(name not in unclaimed for name in names):
            yield f"{service.id} does not have its {service.trains} trains"
            continue
        trains = [unclaimed.pop(name) for name in names]
        yield from window_faults(trains[0], service.first_departure)
        for train in trains:
            yield from services.faults(service, train)
            total += _score(request.objective, service, train)
        frequency = service.frequency or request.frequency
        if frequency and not _keeps(frequency, trains):
            yield f"{service.id} does not run {frequency} at every station"
        if frequency and not service.frequency and not frequency.in_turn:
            shared_gaps.update(_gaps(trains))
    if len(shared_gaps) > 1:
        yield "the services do not share one frequency"
    for name in unclaimed:
        yield f"{name} was not asked for"
    yield from misstated("objective", result.objective, total)


def _gaps(trains: list[Train]) -> list[int]:
    """From each train's departure to that of the next."""
    return [departure_of(later) - departure_of(earlier) for earlier, later in pairwise(trains)]


def _keeps(frequency: Frequency, trains: list[Train]) -> bool:
    gaps = _gaps(trains)
    for gap, (earlier, later) in zip(gaps, pairwise(trains), strict=True):
        if [time + gap for time in times_of(earlier)] != times_of(later):
            return False
    if frequency.in_turn:
        return all(gap == wanted for gap, wanted in zip(gaps, cycle(frequency.in_turn)))
    allowed = frequency.one_of or range(frequency.min or 0, (frequency.max or 0) + 1)
    return all(gap == gaps[0] and gap in allowed for gap in gaps)


def _score(objective: Objective, service: PeriodicService, train: Train) -> float:
    """The train's dwells have been checked against the service, so they can be taken from its calls."""
    waits = [stood - call.dwell for call, stood in zip(train.calls, stands_of(train), strict=True)]
    match objective:
        case "journey-time":
            return journey_time(train)
        case "priority":
            return service.priority * journey_time(train)
        case "stop-time":
            return sum(waits)
        case "stop-count":
            return len([wait for wait in waits if wait > 0])
