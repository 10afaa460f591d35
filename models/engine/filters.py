"""Which decisions a CP-SAT model is left with. The compiled part is in kernels.filtering."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.engine.kernels import filtering
from models.engine.kernels.board import OFF
from models.engine.problem import NEVER, NONE, Solution, Table
from models.engine.workspace import Workspace

# A slack that rules nothing out. NEVER is too little: heavy trains can lose more than that.
_ANY_COST = 1 << 62
# An operation in a station and one in a section.
_STEPS_PER_STATION = 2
# Under filter 2, so many times more pairs may be listed before the windows are narrowed than after.
_ROOM_BEFORE_NARROWING = 100


class Decisions(NamedTuple):
    """How many pairs of trains have yet to be put in order on a counted resource, and how many each filter leaves."""

    total: int
    after_filter_1: int
    after_filter_2: int


@dataclass(frozen=True, eq=False)
class Scope:
    """The trains in a model, and those of them that are free to change."""

    present: Table
    free: Table
    # Filter 2: how many stations a crossing may move. With None any distance, and routes may change too.
    reach: int | None = None
    # Filter 1: whether to drop the pairs whose time windows cannot overlap.
    by_windows: bool = True

    @property
    def is_complete(self) -> bool:
        """Whether no better plan of the present trains is ruled out. Only then does a model's bound hold for them."""
        return self.reach is None and bool((self.free == self.present).all())


def time_windows(workspace: Workspace, scope: Scope, plan: Solution | None) -> Table:
    """`plan` is the one on the board. Without a plan to beat, only the horizon limits the windows."""
    board = workspace.board
    train = board.ops["train"]
    windows = np.zeros(len(train), filtering.WINDOW)
    windows["free"] = scope.free[train]
    slacks = np.full(workspace.problem.train_count, _slack(workspace, scope, plan))
    filtering.bound_by_cost(board, windows, slacks, _horizon(workspace, plan))
    may_be_run = board.state["status"] != OFF
    if scope.reach is None:
        may_be_run |= windows["free"] & (windows["first_start"] <= windows["last_start"])
    windows["used"] = scope.present[train] & may_be_run
    if plan is not None:
        _pin_other_trains(workspace, windows, plan)
    if scope.reach is not None:
        filtering.bound_by_distance(board, windows, _STEPS_PER_STATION * scope.reach)
    return windows


def filtered_pairs(workspace: Workspace, scope: Scope, windows: Table, most: int) -> Table | None:
    """The pairs of uses that need a constraint, or None if there are more than `most`."""
    by_distance = scope.reach is not None
    pairs = np.empty(_ROOM_BEFORE_NARROWING * most if by_distance else most, filtering.PAIR)
    count = filtering.list_pairs(workspace.board, windows, scope.by_windows, by_distance, pairs)
    if by_distance and scope.by_windows and count != NONE:
        # The orders that filter 2 has settled narrow the windows, and then filter 1 drops more.
        filtering.narrow(workspace.board, windows, pairs[:count])
        count = filtering.list_pairs(workspace.board, windows, True, True, pairs)
    if count == NONE or count > most:
        return None
    return pairs[:count]


def count_decisions(
    workspace: Workspace, plan: Solution, affected: Table, reach: int | None, by_windows: bool
) -> Decisions:
    """Filter 1 is counted with every train free. Filter 2 also leaves out pairs of trains that are not affected."""
    everyone = np.ones(workspace.problem.train_count, np.bool_)
    windows = time_windows(workspace, Scope(everyone, everyone, reach or 0, by_windows), plan)
    windows["free"] = affected[workspace.board.ops["train"]]
    after_first, after_second = filtering.count_filtered(workspace.board, windows, by_windows)
    if reach is None:
        after_second = after_first
    return Decisions(_undecided_pairs(workspace), after_first, after_second)


def _slack(workspace: Workspace, scope: Scope, plan: Solution | None) -> int:
    """The most that one train can lose in a plan that is no worse: all that the free trains lose in this one."""
    if plan is None or not scope.by_windows:
        return _ANY_COST
    losses = workspace.costs(plan) - workspace.board.trains["least_cost"]
    penalties = workspace.problem.change_penalty * plan.changes
    return min(_ANY_COST, int(losses[scope.free].sum()) + penalties)


def _horizon(workspace: Workspace, plan: Solution | None) -> int:
    """Late enough for every train to run on its own after the last has become ready."""
    ops = workspace.board.ops
    problem = workspace.problem
    ready = max(ops["earliest"][ops["earliest"] < NEVER].max(initial=0), problem.slows["until"].max(initial=0))
    if plan is not None:
        ready = max(ready, plan.seconds.max(initial=0))
    gaps = len(ops) * (int(workspace.board.places["reach"].max(initial=0)) + 1)
    # A negative lag makes no train later than the others here already do.
    lags = np.maximum(problem.lags["seconds"], 0).sum()
    running = ops["least"].sum() + ops["start_loss"].sum() + ops["stop_loss"].sum()
    return int(ready + running + gaps + lags)


def _pin_other_trains(workspace: Workspace, windows: Table, plan: Solution) -> None:
    """A train that is not free keeps its times."""
    starts = plan.seconds
    following = workspace.board.state["next"]
    ends = np.where(following == NONE, NEVER, starts[following])
    is_pinned = ~windows["free"]
    np.copyto(windows["first_start"], starts, where=is_pinned)
    np.copyto(windows["last_start"], starts, where=is_pinned)
    np.copyto(windows["first_end"], ends, where=is_pinned)
    np.copyto(windows["last_end"], ends, where=is_pinned)


def _undecided_pairs(workspace: Workspace) -> int:
    board = workspace.board
    counted = np.flatnonzero(board.resources["counted"][board.uses["resource"]])
    op = board.uses["op"][counted]
    is_undecided = ~board.ops["fixed"][op] & (board.state["status"][op] != OFF)
    resource = board.uses["resource"][counted[is_undecided]].astype(np.int64)
    resource_and_train = resource * workspace.problem.train_count + board.ops["train"][op[is_undecided]]
    _, sizes = np.unique(resource_and_train, return_counts=True)
    return _pairs_within(np.bincount(resource)) - _pairs_within(sizes)


def _pairs_within(sizes: Table) -> int:
    return int((sizes * (sizes - 1) // 2).sum())
