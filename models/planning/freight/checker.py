"""Checks a freight timetable and its allocation against the request."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

from models.planning.checking.line import own_or, runs_along
from models.planning.checking.timetable import (
    arrival_of,
    departure_of,
    journey_time,
    misstated,
    rule_faults,
    running_times_of,
    stands_of,
    window_faults,
)
from models.planning.freight.request import FreightRequest, FreightTrain, Work
from models.planning.result import PlanningResult
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Train

_MEASURES = {"travel": journey_time, "departure": departure_of, "arrival": arrival_of}


class _Passage(NamedTuple):
    """A train in one section, and how far behind it the next must keep."""

    enters: int
    leaves: int
    safety: int
    train: str


def faults(request: FreightRequest, result: PlanningResult) -> Iterator[str]:
    assert result.map is not None
    running = {train.id: train for train in result.map.trains}
    if not _are_the_trains_asked_for(request, running):
        yield "the trains or their routes are not those asked for"
        return
    yield from _corridor_faults(request, result.map)
    yield from rule_faults(result.map)
    for wanted in request.trains:
        yield from _train_faults(request, wanted, running[wanted.id])
    yield from _safety_faults(request, running)
    measure = _MEASURES[request.objective]
    objective = sum(wanted.priority * measure(running[wanted.id]) / 60 for wanted in request.trains)
    yield from misstated("schedule's objective", result.details["schedule"], objective)
    if request.freights:
        allocation = result.details["allocation"]
        if [row["id"] for row in allocation["freights"]] != [freight.id for freight in request.freights]:
            yield "the allocation does not list each freight once"
            return
        carriers = {row["id"]: row["train"] for row in allocation["freights"] if row["train"] is not None}
        yield from _loading_faults(request, running, carriers)
        lateness = _lateness(request, running, carriers)
        yield from misstated("allocation's objective", allocation["objective"], lateness)
        if request.together:
            objective += lateness
    yield from misstated("objective", result.objective, objective)


def _are_the_trains_asked_for(request: FreightRequest, running: dict[str, Train]) -> bool:
    if running.keys() != {train.id for train in request.trains}:
        return False
    stations = [station.id for station in request.stations]
    return all(runs_along(running[train.id], stations, train.from_, train.to) for train in request.trains)


def _corridor_faults(request: FreightRequest, planned: RunningMap) -> Iterator[str]:
    for station in request.stations:
        if station.tracks not in (None, len(planned.station[station.id].tracks)):
            yield f"{station.id} does not have {station.tracks} tracks"
    for section in planned.sections:
        if section.tracks != 1:
            yield f"{section.id} is not single track"


def _train_faults(request: FreightRequest, wanted: FreightTrain, train: Train) -> Iterator[str]:
    yield from window_faults(train, wanted.departure)
    losses = [taken - run for taken, run in zip(running_times_of(train), wanted.runs, strict=True)]
    for call, stood in zip(train.calls, stands_of(train), strict=True):
        work = wanted.stops.get(call.station, Work())
        losses.append(stood - work.loading - work.unloading - work.dwell)
    if min(losses) < 0:
        yield f"{train.id} is short of running, loading, unloading or dwell time"
    if sum(losses) > own_or(wanted.max_wait, request.max_wait):
        yield f"{train.id} loses more than its max_wait"


def _safety_faults(request: FreightRequest, running: dict[str, Train]) -> Iterator[str]:
    passages = defaultdict(list)
    for wanted in request.trains:
        for section, (here, there) in enumerate(pairwise(running[wanted.id].calls)):
            if isinstance(wanted.safety, list):
                safety = wanted.safety[section]
            else:
                safety = own_or(wanted.safety, request.safety)
            passage = _Passage(here.departure or 0, there.arrival or 0, safety, wanted.id)
            passages[here.station, there.station].append(passage)
    for (start, end), own in passages.items():
        for first, second in combinations(sorted(own), 2):
            if second.enters < first.enters + first.safety or second.leaves < first.leaves + first.safety:
                yield f"{second.train} follows {first.train} too closely from {start} to {end}"


def _loading_faults(request: FreightRequest, running: dict[str, Train], carriers: dict[str, str]) -> Iterator[str]:
    """`carriers` has the train of each freight that is carried."""
    trains = {train.id: train for train in request.trains}
    loads: Counter[str] = Counter()
    for freight in request.freights:
        if freight.id not in carriers:
            continue
        train = trains[carriers[freight.id]]
        if (train.from_, train.to) != (freight.from_, freight.to):
            yield f"{train.id} does not go where {freight.id} must"
        loading = train.stops.get(train.from_, Work()).loading
        if departure_of(running[train.id]) < freight.release + loading:
            yield f"{train.id} leaves before {freight.id} is released and loaded"
        loads[train.id] += freight.weight
    for name, load in loads.items():
        capacity = trains[name].capacity
        if not capacity * request.least_load / 100 <= load <= capacity:
            yield f"{name} carries {load} t of its {capacity} t"


def _lateness(request: FreightRequest, running: dict[str, Train], carriers: dict[str, str]) -> float:
    """In weighted minutes."""
    total = 0.0
    for freight in request.freights:
        late = request.left_behind
        if freight.id in carriers:
            late = max(0, arrival_of(running[carriers[freight.id]]) - freight.due)
        total += freight.priority * late / 60
    return total
