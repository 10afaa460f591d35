"""Checks a cycle by laying enough copies of it end to end, and then the day that was made from it."""

from collections.abc import Iterator
from itertools import pairwise, permutations

from models.planning.checking import journey_time, rule_faults, times_of
from models.planning.cyclic.request import CyclicRequest, CyclicService
from models.planning.result import PlanningResult, misstated
from models.railway.map.clock import clock_text
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Train


def faults(request: CyclicRequest, result: PlanningResult) -> Iterator[str]:
    assert result.map is not None
    cycle = [Train.model_validate(train) for train in result.details["cycle"]]
    yield from cycle_faults(request, cycle)
    yield from misstated("journey time", result.objective, sum(map(journey_time, cycle)) / 60)
    yield from rule_faults(result.map)
    yield from _day_faults(request, {train.id: train for train in cycle}, result.map)


def cycle_faults(request: CyclicRequest, cycle: list[Train]) -> Iterator[str]:
    trains = {train.id: train for train in cycle}
    if sorted(train.id for train in cycle) != sorted(request.patterns):
        yield "the cycle does not have one train of each service"
        return
    for service in request.services:
        yield from _train_faults(request, service, trains[service.id])
    copies = max(times_of(train)[-1] - request.starts[0] for train in cycle) // request.cycle + 2
    rolled = [
        (service, _copy(trains[service.id], n, request.cycle)) for service in request.services for n in range(copies)
    ]
    yield from rule_faults(
        RunningMap.model_validate(dict(request.network) | {"trains": [train for _, train in rolled]})
    )
    for (higher, one), (lower, other) in permutations(rolled, 2):
        if higher.priority > lower.priority and (station := _overtaken_at(one, other)):
            yield f"{one.id} is overtaken by {other.id} at {station}"
    for wanted in request.connections:
        arrives = next(call.arrival or 0 for call in trains[wanted.from_].calls if call.station == wanted.station)
        leaves = next(call.departure or 0 for call in trains[wanted.to].calls if call.station == wanted.station)
        if (leaves - arrives - wanted.min) % request.cycle > wanted.max - wanted.min:
            yield f"the connection from {wanted.from_} to {wanted.to} is not kept"
    for origin in request.network.station if request.order == "fixed" else ():
        departures = [times_of(trains[name])[1] for name in request.patterns if trains[name].calls[0].station == origin]
        if departures != sorted(departures):
            yield f"trains do not leave {origin} in the order listed"


def _train_faults(request: CyclicRequest, service: CyclicService, train: Train) -> Iterator[str]:
    pattern, times, (run_margin, max_wait) = request.patterns[service.id], times_of(train), request.margins(service)
    if [call.station for call in train.calls] != [call.station for call in pattern.calls]:
        yield f"{train.id} does not have its route"
        return
    first, last = service.offset or (0, request.cycle - 1)
    if not first <= times[1] - request.starts[0] <= last:
        yield f"{train.id} leaves at {clock_text(times[1])}, outside its part of the cycle"
    for index, call in enumerate(pattern.calls):
        if index and not 0 <= times[2 * index] - times[2 * index - 1] - (call.run or 0) <= run_margin:
            yield f"{train.id} runs to {call.station} outside its range"
        longest = 0 if request.network.station[call.station].is_halt else max_wait
        if not 0 <= times[2 * index + 1] - times[2 * index] - call.dwell <= longest:
            yield f"{train.id} stands at {call.station} outside its range"
    shortest = journey_time(pattern)
    if journey_time(train) > shortest + (service.max_slack or request.max_slack).of(shortest):
        yield f"{train.id} loses more than its slack"


def _copy(train: Train, number: int, cycle: int) -> Train:
    times = [time + number * cycle for time in times_of(train)]
    calls = [
        c.model_copy(update={"arrival": times[2 * i], "departure": times[2 * i + 1]}) for i, c in enumerate(train.calls)
    ]
    return train.model_copy(update={"id": f"{train.id}-{number + 1}", "calls": calls})


def _overtaken_at(one: Train, other: Train) -> str | None:
    entries = {(here.station, there.station): here.departure or 0 for here, there in pairwise(other.calls)}
    for before, here, after in zip(one.calls, one.calls[1:], one.calls[2:], strict=False):
        inward, outward = entries.get((before.station, here.station)), entries.get((here.station, after.station))
        if (
            inward is not None
            and outward is not None
            and (before.departure or 0) < inward
            and outward < (here.departure or 0)
        ):
            return here.station
    return None


def _day_faults(request: CyclicRequest, cycle: dict[str, Train], day: RunningMap) -> Iterator[str]:
    running, gap = {train.id: train for train in day.trains}, request.day.maintenance

    def fits(train: Train) -> bool:
        times = times_of(train)
        return times[1] < request.day.hours[1] and not (gap and times[0] < gap[1] and times[-1] > gap[0])

    for number, start in enumerate(request.starts):
        missing = dict(wanted := request.wanted(start))
        for service in request.services:
            due = _copy(cycle[service.id], number, request.cycle)
            train = running.pop(due.id, None)
            if train and (train.calls != due.calls or not fits(train)):
                yield f"{train.id} is not the cycle's train, or runs outside the day's hours or in the maintenance"
            if not train and (service.always if service.group in wanted else fits(due)):
                yield f"{due.id} is missing"
            if train and service.group in wanted:
                missing[service.group] -= 1
        if any(missing.values()):
            yield f"the cycle from {clock_text(start)} does not have the trains of its band"
    yield from (f"{name} was not asked for" for name in running)
