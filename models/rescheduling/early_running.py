"""Trains that may run early take the gaps that the others leave. No other train's time or track changes for it."""

from dataclasses import replace

import numpy as np

from models.engine import repair
from models.engine.annealer import Annealer
from models.engine.parameters import SearchParameters
from models.engine.problem import ABSENT, COST, NEVER, Problem, Solution, Table, joined
from models.engine.workspace import Workspace
from models.rescheduling.draft import RoundInputs
from models.rescheduling.formulation import Formulation
from models.rescheduling.graph import Timings

# For each second of the main search, and at most: about 50 ms.
_WORK_PER_SECOND = 1_500_000
_LEAST_WORK = 100_000
# A smaller gain, in seconds for all trains together, is not worth another order.
_LEAST_GAIN = 120


def early_trains(inputs: RoundInputs) -> list[str]:
    """Those that may run early and have yet to reach their end. One that passes stock on keeps to its place."""
    situation = inputs.situation
    if not inputs.graph.earliness.any():
        return []
    tied = {name for berth in situation.berths for name in berth.trains}
    return [
        name
        for name, journey in situation.journeys.items()
        if situation.map.early_of(journey.train)
        and inputs.past[name].passed < 2 * journey.last_call
        and name not in tied
    ]


def run_early(formulation: Formulation, plan: Timings, trains: list[str], seconds: float) -> Workspace | None:
    """A board on which these trains arrive sooner than in the plan, or None. `seconds` are those of the main search."""
    guide = formulation.guide(plan)
    workspace = Workspace(_for_earliness(formulation, guide, trains))
    start = repair.keep_order(workspace, guide)
    if start is None or start.cost - workspace.free_running_cost < _LEAST_GAIN:
        return None
    work = max(_LEAST_WORK, round(_WORK_PER_SECOND * min(seconds, 1)))
    Annealer(workspace, SearchParameters(episode_work=work), np.zeros(1, np.bool_)).run(work)
    cost, _ = workspace.score
    return workspace if start.cost - cost >= _LEAST_GAIN else None


def _for_earliness(formulation: Formulation, guide: Solution, trains: list[str]) -> Problem:
    """The only cost is that of these trains' last arrivals, and they come no later than in the guide."""
    graph = formulation.graph
    problem = formulation.problem
    ops = joined(problem.operations)
    is_free = np.isin(ops["train"], [graph.names.index(name) for name in trains])
    is_pinned = ~is_free & ~ops["fixed"]
    # Companions keep their routes and tracks. Their times follow those of their trains.
    is_timed = is_pinned & (ops["train"] < len(graph.names)) & (guide.ticks != ABSENT)
    ops["earliest"][is_timed] = ops["latest"][is_timed] = guide.seconds[is_timed]
    has_cost = is_free & (ops["cost_start"] < ops["cost_end"]) & (guide.ticks != ABSENT) & ~ops["fixed"]
    ops["latest"][has_cost] = np.minimum(ops["latest"], guide.seconds)[has_cost]
    # To be early is not worth an order for another track of a section.
    ops["latest"][is_free & ops["unusual"] & (guide.ticks == ABSENT)] = -NEVER
    uses = _pinned(ops, problem.uses, guide, is_pinned)

    moves = graph.variants.move_of if graph.variants else np.arange(len(graph.moves))
    last_arrivals = [graph.first_move[name] + 2 * graph.journeys[name].last_call for name in trains]
    ops["cost_start"] = 0
    ops["cost_end"] = 0
    ops["cost_end"][: len(moves)][np.isin(moves, last_arrivals)] = 1
    return replace(problem, operations=ops, uses=uses, costs=np.array([(0, 1, 0)], COST), change_penalty=0)


def _pinned(ops: Table, uses: Table, guide: Solution, is_pinned: Table) -> Table:
    """Keeps the flagged operations to the guide's routes, and returns the uses that keep them to its picks."""
    is_run = is_pinned & (guide.ticks != ABSENT)
    ops["latest"][is_pinned & ~is_run] = -NEVER
    pinned = joined(uses)
    owner = uses["op"]
    picked = guide.picks[owner]
    index = np.arange(len(uses))
    has_pick = is_run[owner] & (picked >= 0) & ~uses["barred"][picked]
    pinned["barred"] |= has_pick & (index >= ops["choice_start"][owner]) & (index != picked)
    return pinned
