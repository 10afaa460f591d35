"""Checks that trains were added as asked, and that the others have not moved."""

from collections import Counter
from collections.abc import Iterator

from models.planning.adding.request import CapacityRequest, InsertRequest
from models.planning.checking import journey_time, pattern_faults, run_of, window_faults
from models.planning.result import PlanningResult, misstated
from models.railway.checker import check_runs
from models.railway.map.journey import Runs
from models.railway.map.running_map import RunningMap
from models.railway.state.ledger import Ledger


def faults(before: RunningMap, settled: Runs, request: InsertRequest, result: PlanningResult) -> Iterator[str]:
    """`settled` is how the trains of the map ran before."""
    assert result.map is not None and result.plan is not None
    added, counting = result.map.trains[len(before.trains) :], isinstance(request, CapacityRequest)
    if result.map.model_dump() | {"trains": result.map.trains[: len(before.trains)]} != before.model_dump() | {
        "trains": before.trains
    }:
        yield "the map has changed in more than its new trains"
    runs = {train.id: train.run(result.map.day) for train in result.plan.trains}
    yield from (f"{name} has moved" for name, run in settled.items() if runs[name].times != run.times)
    yield from (f"{t.id} is planned otherwise than mapped" for t in added if not runs[t.id].is_like(run_of(t)))
    situation = Ledger(result.map).situation(None, hindsight=True)
    yield from (
        str(fault) for fault in check_runs(situation, runs) if not (fault.is_wish and fault.trains[0] in settled)
    )
    wishes, patterns = {train.id: train for train in request.trains}, request.patterns(before)
    kinds = [train.id.rpartition("-")[0] if counting else train.id for train in added]
    for train, kind in zip(added, kinds, strict=True):
        yield from window_faults(train, wishes[kind].departure)
        yield from pattern_faults(train, patterns[kind], before, request.slack_of(wishes[kind], patterns[kind]))
    counts = Counter(kinds)
    if isinstance(request, CapacityRequest):
        if request.balanced and len({counts[name] for name in wishes}) > 1:
            yield "the numbers of trains are not balanced"
        yield from misstated("number of trains", result.objective, len(added))
    else:
        yield from (f"{name} is missing" for name in wishes if not counts[name])
        yield from misstated(
            "journey time", result.objective, sum(wishes[t.id].priority * journey_time(t) for t in added)
        )
