"""Which decisions a CP-SAT model is left with."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.engine.kernels import filtering
from models.engine.kernels.board import OFF
from models.engine.problem import NEVER, NONE, Solution, Table
from models.engine.workspace import Workspace

# An operation in a station and one in a section.
_STEPS_PER_STATION = 2


class Decisions(NamedTuple):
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
        """Whether no plan of the present trains is ruled out."""
        return self.reach is None and bool((self.free == self.present).all())


def time_windows(workspace: Workspace, scope: Scope, plan: Solution | None) -> Table:
    """`plan` is the one on the board. Without a plan to beat, only the horizon limits the windows."""
    board, problem = workspace.board, workspace.problem
    train = board.ops["train"]
    windows = np.zeros(len(train), filtering.WINDOW)
    windows["free"] = scope.free[train]
    slack = NEVER
    if plan is not None and scope.by_windows:
        losses = (workspace.costs(plan) - board.trains["least_cost"])[scope.free]
        slack = min(NEVER, int(losses.sum()) + problem.change_penalty * plan.changes)
    filtering.bound_by_cost(board, windows, np.full(problem.train_count, slack), _horizon(workspace, plan))
    on_route = board.state["status"] != OFF
    rerouted = windows["free"] & (scope.reach is None) & (windows["first_start"] <= windows["last_start"])
    windows["used"] = scope.present[train] & (on_route | rerouted)
    if plan is not None:
        seconds, following = plan.seconds, board.state["next"]
        ends = np.where(following == NONE, NEVER, seconds[following])
        for name, times in (("start", seconds), ("end", ends)):
            np.copyto(windows[f"first_{name}"], times, where=~windows["free"])
            np.copyto(windows[f"last_{name}"], times, where=~windows["free"])
    if scope.reach is not None:
        filtering.bound_by_distance(board, windows, _STEPS_PER_STATION * scope.reach)
    return windows


def filtered_pairs(workspace: Workspace, scope: Scope, windows: Table, most: int) -> Table | None:
    """The pairs of uses that need a constraint, or None if there are more than `most`."""
    restricted = scope.reach is not None
    pairs = np.empty(100 * most if restricted else most, filtering.PAIR)
    count = filtering.list_pairs(workspace.board, windows, scope.by_windows, restricted, pairs)
    if restricted and scope.by_windows and count != NONE:
        filtering.narrow(workspace.board, windows, pairs[:count])
        count = filtering.list_pairs(workspace.board, windows, True, True, pairs)
    return pairs[:count] if count != NONE and count <= most else None


def count_decisions(
    workspace: Workspace, plan: Solution, affected: Table, reach: int | None, by_windows: bool
) -> Decisions:
    """Filter 1 is counted with every train free. Filter 2 also leaves out pairs of trains that are not affected."""
    everyone = np.ones(workspace.problem.train_count, np.bool_)
    windows = time_windows(workspace, Scope(everyone, everyone, reach or 0, by_windows), plan)
    windows["free"] = affected[workspace.board.ops["train"]]
    after_first, after_second = filtering.count_filtered(workspace.board, windows, by_windows)
    return Decisions(_undecided_pairs(workspace), after_first, after_first if reach is None else after_second)


def _undecided_pairs(workspace: Workspace) -> int:
    def pairs_within(groups: Table) -> int:
        sizes = np.unique(groups, return_counts=True)[1]
        return int((sizes * (sizes - 1) // 2).sum())

    board = workspace.board
    op, resource = board.uses["op"], board.uses["resource"].astype(np.int64)
    undecided = board.resources["counted"][resource] & ~board.ops["fixed"][op]
    own = resource * workspace.problem.train_count + board.ops["train"][op]
    return pairs_within(resource[undecided]) - pairs_within(own[undecided])


def _horizon(workspace: Workspace, plan: Solution | None) -> int:
    """Late enough for every train to run on its own after the last has become ready."""
    ops, problem = workspace.board.ops, workspace.problem
    ready = ops["earliest"][ops["earliest"] < NEVER].max(initial=0)
    ready = max(ready, problem.slows["until"].max(initial=0), plan.seconds.max(initial=0) if plan else 0)
    gaps = len(ops) * (int(workspace.board.places["reach"].max(initial=0)) + 1)
    return int(ready + ops["least"].sum() + gaps + problem.lags["seconds"].sum())
