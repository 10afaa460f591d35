"""Advice to drivers: where a train would only hurry to wait, when it should arrive."""

from collections import defaultdict

import numpy as np

from models.engine.polish import latest_starts
from models.engine.problem import Table
from models.engine.workspace import Workspace
from models.railway.plans.plan import Advised
from models.railway.state.situation import Situation
from models.rescheduling.graph import AlternativeGraph, Timings

# A smaller change of pace is not worth telling.
_LEAST_GAIN = 60
# A train that takes longer than its usual time and this share again is crawling rather than coasting.
_MOST_COASTING = 0.5


def advise_arrivals(
    graph: AlternativeGraph, situation: Situation, workspace: Workspace, seconds: Table, plan: Timings
) -> Advised:
    """`seconds` are the published times of the plan on the board, by operation."""
    ops = graph.variants.on_route(seconds) if graph.variants else np.arange(len(graph.moves))
    board_ops = workspace.board.ops
    is_to_come = ~board_ops["fixed"][ops]
    times = plan.seconds

    # The plan itself has it come later than it could, since the way in is not clear before.
    entries = np.flatnonzero((graph.section_of >= 0) & np.roll(is_to_come, -1))
    slowed = entries[times[entries + 1] - times[entries] >= board_ops["nominal"][ops[entries]] + _LEAST_GAIN] + 1
    advised = dict(zip(slowed.tolist(), times[slowed].tolist(), strict=True))

    # It is to wait where it has no stop, and nobody needs it there so soon.
    passes = graph.passes[is_to_come[graph.passes]]
    waiting = passes[times[passes + 1] - times[passes] >= graph.moves["least"][passes] + _LEAST_GAIN]
    runs = ops[waiting - 1]
    longest = np.minimum(board_ops["most"][runs], board_ops["nominal"][runs] * (1 + _MOST_COASTING)).astype(np.int64)
    latest = np.minimum(latest_starts(workspace, seconds, ops[waiting]), times[waiting - 1] + longest)
    gains = latest >= times[waiting] + _LEAST_GAIN
    advised |= zip(waiting[gains].tolist(), latest[gains].tolist(), strict=True)

    by_train: dict[str, dict[int, int]] = defaultdict(dict)
    for move, time in advised.items():
        name = graph.names[graph.moves["train"][move]]
        number = move - graph.first_move[name]
        # A train that is held by an incident of its own has no pace to choose.
        if number not in situation.holds.get(name, {}):
            by_train[name][number // 2] = time
    return dict(by_train)
