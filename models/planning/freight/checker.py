"""Checks a freight timetable and its allocation against the request."""

from collections import Counter, defaultdict
from collections.abc import Generator, Iterator
from itertools import combinations, pairwise

from models.planning.checking import rule_faults, times_of, window_faults
from models.planning.freight.request import FreightRequest, FreightTrain
from models.planning.result import PlanningResult, misstated
from models.railway.map.trains import Train


def faults(request: FreightRequest, result: PlanningResult) -> Iterator[str]:
    assert result.map is not None
    running = {train.id: train for train in result.map.trains}
    if {name: [call.station for call in train.calls] for name, train in running.items()} != request.routes:
        yield "the trains or their routes are not those asked for"
        return
    yield from rule_faults(result.map)
    for station in request.stations:
        if station.tracks not in (None, len(result.map.station[station.id].tracks)):
            yield f"{station.id} does not have {station.tracks} tracks"
    yield from (f"{section.id} is not single track" for section in result.map.sections if section.tracks != 1)
    schedule = 0.0
    for wanted in request.trains:
        yield from _train_faults(request, wanted, running[wanted.id])
        leaves, *_, arrives, _ = times_of(running[wanted.id])[1:]
        seconds = {"travel": arrives - leaves, "departure": leaves, "arrival": arrives}[request.objective]
        schedule += wanted.priority * seconds / 60
    yield from _safety_faults(request, running)
    yield from misstated("schedule's objective", result.details["schedule"], schedule)
    allocation = (yield from _allocation_cost(request, running, result)) if request.freights else 0
    yield from misstated("objective", result.objective, schedule + request.together * allocation)


def _train_faults(request: FreightRequest, wanted: FreightTrain, train: Train) -> Iterator[str]:
    yield from window_faults(train, wanted.departure)
    stands = [wanted.work_at(call.station).seconds for call in train.calls]
    needed = [stands[0], *(seconds for pair in zip(wanted.runs, stands[1:], strict=True) for seconds in pair)]
    extra = [later - earlier - least for (earlier, later), least in zip(pairwise(times_of(train)), needed, strict=True)]
    if min(extra) < 0:
        yield f"{train.id} is short of running, loading, unloading or dwell time"
    if sum(extra) > request.max_wait_of(wanted):
        yield f"{train.id} loses more than its max_wait"


def _safety_faults(request: FreightRequest, running: dict[str, Train]) -> Iterator[str]:
    passages = defaultdict(list)
    for wanted in request.trains:
        for (here, there), safety in zip(pairwise(running[wanted.id].calls), request.safety_of(wanted), strict=True):
            passages[here.station, there.station].append((here.departure or 0, there.arrival or 0, safety, wanted.id))
    for (start, end), own in passages.items():
        for (enters, leaves, safety, first), (follows, arrives, _, second) in combinations(sorted(own), 2):
            if follows < enters + safety or arrives < leaves + safety:
                yield f"{second} follows {first} too closely from {start} to {end}"


def _allocation_cost(
    request: FreightRequest, running: dict[str, Train], result: PlanningResult
) -> Generator[str, None, float]:
    stated, trains = result.details["allocation"], {train.id: train for train in request.trains}
    if [row["id"] for row in stated["freights"]] != [freight.id for freight in request.freights]:
        yield "the allocation does not list each freight once"
        return 0
    loads: Counter[str] = Counter()
    cost = 0.0
    for freight, row in zip(request.freights, stated["freights"], strict=True):
        if row["train"] is None:
            cost += freight.priority * request.left_behind / 60
            continue
        train, times = trains[row["train"]], times_of(running[row["train"]])
        if (train.from_, train.to) != (freight.from_, freight.to):
            yield f"{train.id} does not go where {freight.id} must"
        if times[1] < freight.release + train.work_at(train.from_).loading:
            yield f"{train.id} leaves before {freight.id} is released and loaded"
        loads[train.id] += freight.weight
        cost += freight.priority * max(0, times[-2] - freight.due) / 60
    for name, load in loads.items():
        if not request.least_load * trains[name].capacity <= 100 * load <= 100 * trains[name].capacity:
            yield f"{name} carries {load} t of its {trains[name].capacity} t"
    yield from misstated("allocation's objective", stated["objective"], cost)
    return cost
