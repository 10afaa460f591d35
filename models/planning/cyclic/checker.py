"""Checks a cycle by laying enough copies of it end to end, and then the day that was made from it."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise, permutations

from models.planning.checking.line import line_faults, own_or
from models.planning.checking.services import Margins, ServiceChecker
from models.planning.checking.timetable import departure_of, journey_time, misstated, rule_faults, times_of
from models.planning.cyclic.request import CyclicRequest, CyclicService, Day
from models.planning.result import PlanningResult
from models.railway.map.clock import clock_text
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Call, Train

# The train of each service in the day's first cycle.
Cycle = dict[str, Train]


def faults(request: CyclicRequest, result: PlanningResult) -> Iterator[str]:
    assert result.map is not None
    trains = [Train.model_validate(train) for train in result.details["cycle"]]
    if sorted(train.id for train in trains) != sorted(service.id for service in request.services):
        yield "the cycle does not have one train of each service"
        return
    cycle = {train.id: train for train in trains}
    yield from line_faults(request, result.map)
    yield from cycle_faults(request, cycle, result.map)
    yield from misstated("journey time", result.objective, sum(map(journey_time, trains)) / 60)
    yield from rule_faults(result.map)
    yield from _day_faults(request, cycle, result.map)


def cycle_faults(request: CyclicRequest, cycle: Cycle, network: RunningMap) -> Iterator[str]:
    """Of `network`, only the line counts."""
    services = ServiceChecker(request.types, network, request.max_slack)
    for service in request.services:
        margins = Margins(own_or(service.run_margin, request.run_margin), own_or(service.max_wait, request.max_wait))
        yield from services.faults(service, cycle[service.id], margins)
        yield from _offset_faults(request, service, cycle[service.id])
    copies = _copies(request, cycle)
    trains = [train for _, train in copies]
    yield from rule_faults(RunningMap.model_validate(dict(network) | {"trains": trains, "connections": []}))
    yield from _overtaking_faults(copies)
    yield from _connection_faults(request, cycle)
    if request.order == "fixed":
        yield from _order_faults(request, cycle)


def _offset_faults(request: CyclicRequest, service: CyclicService, train: Train) -> Iterator[str]:
    day_begins, _ = request.day.hours
    earliest, latest = service.offset or (0, request.cycle - 1)
    if not earliest <= departure_of(train) - day_begins <= latest:
        yield f"{train.id} leaves at {clock_text(departure_of(train))}, outside its part of the cycle"


def _copies(request: CyclicRequest, cycle: Cycle) -> list[tuple[CyclicService, Train]]:
    """So many cycles that the last begins after every train of the first has ended."""
    day_begins, _ = request.day.hours
    last_move = max(times_of(train)[-1] for train in cycle.values())
    count = (last_move - day_begins) // request.cycle + 2
    return [
        (service, _copy(cycle[service.id], number, request.cycle))
        for service in request.services
        for number in range(count)
    ]


def _copy(train: Train, number: int, cycle: int) -> Train:
    times = [time + number * cycle for time in times_of(train)]
    calls = [
        call.model_copy(update={"arrival": arrival, "departure": departure})
        for call, arrival, departure in zip(train.calls, times[::2], times[1::2], strict=True)
    ]
    return train.model_copy(update={"id": f"{train.id}-{number + 1}", "calls": calls})


def _overtaking_faults(copies: list[tuple[CyclicService, Train]]) -> Iterator[str]:
    for (service, train), (other_service, other) in permutations(copies, 2):
        if service.priority > other_service.priority:
            for station in _overtaken_at(train, other):
                yield f"{train.id} is overtaken by {other.id} at {station}"


def _overtaken_at(one: Train, other: Train) -> Iterator[str]:
    """The stations that `one` heads for first, and leaves second."""
    entries = {(here.station, there.station): here.departure or 0 for here, there in pairwise(other.calls)}
    for (before, here), (_, after) in pairwise(pairwise(one.calls)):
        inward = entries.get((before.station, here.station))
        outward = entries.get((here.station, after.station))
        if inward is None or outward is None:
            continue
        if (before.departure or 0) < inward and outward < (here.departure or 0):
            yield here.station


def _connection_faults(request: CyclicRequest, cycle: Cycle) -> Iterator[str]:
    for wanted in request.connections:
        arrives = _call_at(cycle[wanted.from_], wanted.station).arrival or 0
        leaves = _call_at(cycle[wanted.to], wanted.station).departure or 0
        # Passengers take the first train that leaves after they have had the least time to change.
        change = wanted.min + (leaves - arrives - wanted.min) % request.cycle
        if change > wanted.max:
            yield f"the connection from {wanted.from_} to {wanted.to} is not kept"


def _call_at(train: Train, station: str) -> Call:
    return next(call for call in train.calls if call.station == station)


def _order_faults(request: CyclicRequest, cycle: Cycle) -> Iterator[str]:
    for origin in dict.fromkeys(service.from_ for service in request.services):
        departures = [departure_of(cycle[service.id]) for service in request.services if service.from_ == origin]
        if departures != sorted(departures):
            yield f"trains do not leave {origin} in the order listed"


def _day_faults(request: CyclicRequest, cycle: Cycle, day: RunningMap) -> Iterator[str]:
    unclaimed = {train.id: train for train in day.trains}
    for number, start in enumerate(range(*request.day.hours, request.cycle)):
        wanted = _band_counts(request.day, start)
        counts: Counter[str] = Counter()
        for service in request.services:
            due = _copy(cycle[service.id], number, request.cycle)
            fits = _fits(request.day, due)
            must_run = service.always if service.group in wanted else fits
            if due.id not in unclaimed:
                if must_run:
                    yield f"{due.id} is missing"
                continue
            counts[service.group] += 1
            if unclaimed.pop(due.id).calls != due.calls:
                yield f"{due.id} is not the cycle's train"
            if not fits:
                yield f"{due.id} runs outside the day's hours or in the maintenance"
        if any(counts[group] != count for group, count in wanted.items()):
            yield f"the cycle from {clock_text(start)} does not have the trains of its band"
    for name in unclaimed:
        yield f"{name} was not asked for"


def _band_counts(day: Day, start: int) -> dict[str, int]:
    counts: dict[str, int] = {}
    for band in day.bands:
        if start in range(*band.hours):
            counts |= band.trains
    return counts


def _fits(day: Day, train: Train) -> bool:
    _, day_ends = day.hours
    if departure_of(train) >= day_ends:
        return False
    if day.maintenance is None:
        return True
    closes, reopens = day.maintenance
    appears, *_, disappears = times_of(train)
    return disappears <= closes or appears >= reopens
