"""The times that are published for the plan on a board. The compiled part is in kernels.polishing."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from models.engine.kernels import polishing
from models.engine.problem import ABSENT, NEVER, NONE, TICK_BITS, Problem, Solution, Table, joined
from models.engine.repair import keep_order
from models.engine.workspace import Workspace

# A target that no operation reaches.
AS_LATE_AS_IT_CAN = NEVER // 2
# A shorter wait in an operation that is bad to wait in is left as it is.
_NEGLIGIBLE_WAIT = 30


def polished(workspace: Workspace, targets: Table) -> tuple[Workspace, Table]:
    """The times to publish, and a board with the same orders and picks that goes with them.

    Each train is as near its targets as it can be, and waits where that is best.
    """
    plan = workspace.solution()
    order = _latest_first(plan)
    seconds = _towards(targets, workspace, plan, order)
    stricter = _with_shorter_waits(workspace, plan, order, seconds)
    if stricter is None:
        return workspace, seconds
    retimed = Workspace(stricter)
    solution = keep_order(retimed, plan, is_solution=True)
    if solution is None or solution.cost != plan.cost:
        return workspace, seconds
    return retimed, _towards(targets, retimed, solution, _latest_first(solution))


def _latest_first(plan: Solution) -> Table:
    return np.argsort(plan.ticks, kind="stable")[::-1][: np.count_nonzero(plan.ticks != ABSENT)].copy()


def _towards(targets: Table | int, workspace: Workspace, plan: Solution, latest_first: Table) -> Table:
    seconds = plan.seconds
    with _restored(workspace.board.ops, "least", "most", "target"):
        workspace.board.ops["target"] = targets
        _keep_stops_as_they_are(workspace, seconds)
        if polishing.polish(workspace.board, latest_first, seconds):
            return seconds
    return plan.seconds


def _with_shorter_waits(workspace: Workspace, plan: Solution, latest_first: Table, seconds: Table) -> Problem | None:
    """The problem with lower longest durations that cost nothing. None if these times keep them anyway.

    To get a wait out of a bad place can take that the trains behind wait further back too. The plan in which all is as
    late as it can be at no cost shows how far that goes.
    """
    ops = workspace.board.ops
    is_limited = (ops["most"] < NEVER) & (ops["nominal"] != NONE) & ~ops["fixed"]
    starts = np.flatnonzero(is_limited & (plan.ticks != ABSENT))
    ends = workspace.board.state["next"][starts]
    nominal = ops["nominal"][starts]
    durations = seconds[ends] - seconds[starts]
    # A wait that the usual plan has too was looked into when that was made.
    has_moved = seconds != ops["usual"]
    if not ((has_moved[starts] | has_moved[ends]) & (durations > nominal + _NEGLIGIBLE_WAIT)).any():
        return None
    latest = _towards(AS_LATE_AS_IT_CAN, workspace, plan, latest_first)
    longest = np.maximum(nominal, latest[ends] - latest[starts])
    if not (durations > longest + _NEGLIGIBLE_WAIT).any():
        return None
    stricter = joined(workspace.problem.operations)
    stricter["most"][starts] = np.minimum(ops["most"][starts], longest)
    return replace(workspace.problem, operations=stricter)


def latest_starts(workspace: Workspace, seconds: Table, ops: Table) -> Table:
    """How late each of these operations could start, at no cost and with all other times as they are."""
    board = workspace.board
    starts = seconds[board.state["next"][ops]] - board.ops["least"][ops]
    polishing.latest_starts(board, seconds, ops, starts)
    latest: Table = np.maximum(starts, seconds[ops])
    return latest


@contextmanager
def _restored(table: Table, *fields: str) -> Iterator[None]:
    saved = {field: table[field].copy() for field in fields}
    try:
        yield
    finally:
        for field, values in saved.items():
            table[field] = values


def _keep_stops_as_they_are(workspace: Workspace, seconds: Table) -> None:
    """Writes what the plan has decided about stops and brief choices into the shortest and longest durations."""
    board = workspace.board
    ops = board.ops
    state = board.state
    on_route = seconds != ABSENT >> TICK_BITS

    may_stop = np.flatnonzero(on_route & (ops["stops_after"] != NONE))
    has_stopped = seconds[state["next"][may_stop]] - seconds[may_stop] > ops["stops_after"][may_stop]
    before = state["prev"][may_stop[has_stopped]]
    after = state["next"][may_stop[has_stopped]]
    ops["least"][before] += ops["stop_loss"][before]
    ops["least"][after] += ops["start_loss"][after]
    moving = may_stop[~has_stopped]
    ops["most"][moving] = np.minimum(ops["most"][moving], ops["stops_after"][moving])

    limited = np.flatnonzero(on_route & (ops["brief"] != NONE))
    brief = limited[board.uses["brief"][state["pick"][limited]]]
    ops["most"][brief] = np.minimum(ops["most"][brief], ops["brief"][brief])
