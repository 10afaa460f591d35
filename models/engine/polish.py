"""The times that are published for the plan on a board. The compiled part is in kernels.polishing."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from models.engine.kernels import polishing
from models.engine.problem import ABSENT, NEVER, NONE, TICK_BITS, Table, joined
from models.engine.repair import keep_order
from models.engine.workspace import Workspace

# A target that no operation reaches.
AS_LATE_AS_IT_CAN = NEVER // 2
# A shorter wait in an operation that is bad to wait in is left as it is.
_NEGLIGIBLE_WAIT = 30


def polished(workspace: Workspace, targets: Table) -> tuple[Workspace, Table]:
    """The times to publish, and a board with the same orders and picks that goes with them.

    To get a wait out of a bad place can take that the trains behind wait further back too. The plan in which all is as
    late as it can be at no cost shows how far that goes, and its durations then become the longest.
    """
    seconds = polished_seconds(workspace, targets)
    ops = workspace.board.ops
    following = workspace.board.state["next"]
    is_limited = (ops["most"] < NEVER) & (ops["nominal"] != NONE) & ~ops["fixed"]
    limited = np.flatnonzero(is_limited & (seconds != ABSENT >> TICK_BITS))
    durations = seconds[following[limited]] - seconds[limited]
    if not (durations > ops["nominal"][limited] + _NEGLIGIBLE_WAIT).any():
        return workspace, seconds
    latest = polished_seconds(workspace, np.full(len(ops), AS_LATE_AS_IT_CAN))
    longest = np.maximum(ops["nominal"][limited], latest[following[limited]] - latest[limited])
    if not (durations > longest + _NEGLIGIBLE_WAIT).any():
        return workspace, seconds
    stricter = joined(workspace.problem.operations)
    stricter["most"][limited] = np.minimum(ops["most"][limited], longest)
    retimed = Workspace(replace(workspace.problem, operations=stricter))
    plan = workspace.solution()
    solution = keep_order(retimed, plan)
    if solution is None or solution.cost != plan.cost:
        return workspace, seconds
    return retimed, polished_seconds(retimed, targets)


def polished_seconds(workspace: Workspace, targets: Table | None = None) -> Table:
    """Each train as near its targets as it can be, and waiting where that is best. `targets` replaces the problem's."""
    ticks = workspace.solution().ticks
    latest_first = np.argsort(ticks, kind="stable")[::-1][: np.count_nonzero(ticks != ABSENT)].copy()
    seconds = ticks >> TICK_BITS
    with _restored(workspace.board.ops, "least", "most", "target"):
        if targets is not None:
            workspace.board.ops["target"] = targets
        _keep_stops_as_they_are(workspace, seconds)
        if polishing.polish(workspace.board, latest_first, seconds):
            return seconds
    return ticks >> TICK_BITS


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
