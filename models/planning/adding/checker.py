"""Checks that trains were added as asked, and that the others have not moved."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from models.planning.adding.request import CapacityRequest, InsertRequest, NewTrain
from models.planning.checking.services import ServiceChecker
from models.planning.checking.timetable import journey_time, misstated, run_of, times_of, window_faults
from models.planning.result import PlanningResult
from models.railway.checker import check_runs
from models.railway.map.journey import Run, Runs
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Train
from models.railway.state.ledger import Ledger
from models.railway.state.situation import Situation

# The rules between two trains that do not depend on their station tracks, which a timetable need not name.
_RULES_OF_THE_LINE = {"section", "headway", "expedition", "reception"}


def faults(before: RunningMap, settled: Runs, request: InsertRequest, result: PlanningResult) -> Iterator[str]:
    """`settled` is how the trains of the map ran before. It is trusted only where the timetable cannot be kept."""
    assert result.map is not None and result.plan is not None
    added = result.map.trains[len(before.trains) :]
    if not _is_same_but_for_new_trains(before, result.map):
        yield "the map has changed in more than its new trains"
    runs = {train.id: train.run(result.map.day) for train in result.plan.trains}
    off_timetable = set(result.details["off_timetable"])
    for train in before.trains:
        yield from _old_train_faults(train, settled[train.id], runs[train.id], train.id in off_timetable)
    for train in added:
        if not runs[train.id].is_like(run_of(train, result.map)):
            yield f"{train.id} is planned otherwise than mapped"
    situation = Ledger(result.map).situation_of(result.plan, hindsight=True)
    new_names = {train.id for train in added}
    yield from _traffic_faults(situation, runs, before, settled)
    if off_timetable:
        yield from _timetable_faults(situation, before, runs, new_names)
    if isinstance(request, CapacityRequest):
        yield from _capacity_faults(before, request, added, result)
    else:
        yield from _insertion_faults(before, request, added, result)


def _is_same_but_for_new_trains(before: RunningMap, after: RunningMap) -> bool:
    if after.trains[: len(before.trains)] != before.trains:
        return False
    return after.model_dump(exclude={"trains"}) == before.model_dump(exclude={"trains"})


def _old_train_faults(train: Train, settled: Run, run: Run, is_off_timetable: bool) -> Iterator[str]:
    if run.times != settled.times or (not is_off_timetable and run.times != times_of(train)):
        yield f"{train.id} has moved"
    for call, track_before, track in zip(train.calls, settled.tracks, run.tracks, strict=True):
        if call.track and track != track_before:
            yield f"{train.id} has lost its track at {call.station}"


def _traffic_faults(situation: Situation, runs: Runs, before: RunningMap, settled: Runs) -> Iterator[str]:
    """The map's own trains may have had to give up a wish, but none for the sake of the new ones."""
    without_new_trains = check_runs(Ledger(before).situation(None, hindsight=True), settled)
    given_up = {(fault.rule, fault.trains, fault.place) for fault in without_new_trains if fault.is_wish}
    for fault in check_runs(situation, runs):
        if (fault.rule, fault.trains, fault.place) not in given_up:
            yield str(fault)


def _timetable_faults(situation: Situation, before: RunningMap, runs: Runs, new_names: set[str]) -> Iterator[str]:
    """New trains keep clear of the timetable too, where the others cannot keep it."""
    as_timetabled = dict(runs)
    for train in before.trains:
        times = times_of(train)
        # Times that the map leaves out are estimates, and may run backwards.
        if times == sorted(times):
            as_timetabled[train.id] = replace(run_of(train, before), tracks=runs[train.id].tracks)
    for fault in check_runs(situation, as_timetabled):
        if fault.rule in _RULES_OF_THE_LINE and not new_names.isdisjoint(fault.trains):
            yield f"by the timetable: {fault}"


def _insertion_faults(
    before: RunningMap, request: InsertRequest, added: list[Train], result: PlanningResult
) -> Iterator[str]:
    services = ServiceChecker(request.types, before, request.max_slack)
    unclaimed = {train.id: train for train in added}
    total = 0.0
    for wish in request.trains:
        if wish.id not in unclaimed:
            yield f"{wish.id} is missing"
            continue
        train = unclaimed.pop(wish.id)
        yield from _new_train_faults(services, wish, train)
        total += wish.priority * journey_time(train)
    for name in unclaimed:
        yield f"{name} was not asked for"
    yield from misstated("journey time", result.objective, total)


def _capacity_faults(
    before: RunningMap, request: CapacityRequest, added: list[Train], result: PlanningResult
) -> Iterator[str]:
    services = ServiceChecker(request.types, before, request.max_slack)
    wishes = {wish.id: wish for wish in request.trains}
    counts: Counter[str] = Counter()
    for train in added:
        kind, _, _ = train.id.rpartition("-")
        if kind not in wishes:
            yield f"{train.id} was not asked for"
            continue
        yield from _new_train_faults(services, wishes[kind], train)
        counts[kind] += 1
    if request.balanced and len({counts[kind] for kind in wishes}) > 1:
        yield "the numbers of trains are not balanced"
    yield from misstated("number of trains", result.objective, len(added))


def _new_train_faults(services: ServiceChecker, wish: NewTrain, train: Train) -> Iterator[str]:
    yield from window_faults(train, wish.departure)
    yield from services.faults(wish, train)
