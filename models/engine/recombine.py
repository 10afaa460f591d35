"""Optimal recombination: the best plan that takes each train from one of two plans, found by a minimum cut."""

import numpy as np
from ortools.graph.python import max_flow

from models.engine.kernels.comparing import find_clashes
from models.engine.problem import ABSENT, TICK_BITS, Solution, Table
from models.engine.repair import keep_order
from models.engine.workspace import Workspace


def recombine(workspace: Workspace, other: Solution, prices: Table | None = None) -> Solution:
    """Takes trains from `other` into the board's plan wherever that is no worse. The result is on the board.

    With `prices`, each of the first trains counts as that much dearer in the board's plan.
    """
    problem = workspace.problem
    own = workspace.solution()
    differs = (own.ticks != other.ticks) | ((own.picks != other.picks) & (own.ticks != ABSENT))
    candidates = workspace.per_train(differs) > 0
    extra = np.zeros(problem.train_count, np.int64)
    if prices is not None:
        extra[: len(prices)] = prices
    savings = workspace.costs(own) + extra - workspace.costs(other)
    # Among equal savings, the set with the most trains wins.
    gains = np.where(candidates, savings * (problem.train_count + 1) + 1, 0)
    taken = _best_closed_set(gains, _implications(workspace, own, other, candidates))
    if not (taken & candidates).any():
        return own
    from_other = taken[problem.operations["train"]]
    guide = Solution(np.where(from_other, other.ticks, own.ticks), np.where(from_other, other.picks, own.picks))
    mixed = keep_order(workspace, guide)
    cost, changes = own.score(problem)
    if mixed is not None and mixed.score(problem) <= (cost + int(extra[taken].sum()), changes):
        return mixed
    return load(workspace, own)


def load(workspace: Workspace, solution: Solution) -> Solution:
    """Puts a solution of this very problem back on the board."""
    loaded = keep_order(workspace, solution, is_solution=True)
    if loaded is None:
        raise RuntimeError("a solution no longer fits its own problem")
    return loaded


def _implications(workspace: Workspace, own: Solution, other: Solution, candidates: Table) -> Table:
    """[i, j] is set if taking train i from the other plan means taking train j too."""
    count = workspace.problem.train_count
    train = workspace.problem.operations["train"]
    implies = np.zeros((count, count), np.bool_)
    find_clashes(workspace.board, other.ticks, other.picks, np.flatnonzero(candidates), implies)
    lags = workspace.problem.lags
    before = train[lags["before"]]
    after = train[lags["after"]]
    pushes = _breaks(lags, other, own)
    implies[before[pushes], after[pushes]] = True
    pulls = _breaks(lags, own, other)
    implies[after[pulls], before[pulls]] = True
    return implies


def _breaks(lags: Table, first: Solution, second: Solution) -> Table:
    """Which lags are broken if their first operation comes from one plan, and their second from another."""
    after = second.ticks[lags["after"]]
    broken: Table = (after != ABSENT) & (after >> TICK_BITS < first.seconds[lags["before"]] + lags["seconds"])
    return broken


def _best_closed_set(gains: Table, implies: Table) -> Table:
    """A maximum-weight closure, which is the source's side of a minimum cut."""
    count = len(gains)
    source, sink = count, count + 1
    # The sum of all capacities must fit in 64 bits.
    gains = np.clip(gains, -(1 << 61) // (count + 1), (1 << 61) // (count + 1))
    uncuttable = np.maximum(gains, 0).sum() + 1
    trains = np.arange(count)
    tails, heads = np.nonzero(implies)
    flow = max_flow.SimpleMaxFlow()
    flow.add_arcs_with_capacity(np.full(count, source), trains, np.maximum(gains, 0))
    flow.add_arcs_with_capacity(trains, np.full(count, sink), np.maximum(-gains, 0))
    flow.add_arcs_with_capacity(tails, heads, np.full(len(tails), uncuttable))
    taken = np.zeros(count + 2, np.bool_)
    if count and flow.solve(source, sink) == flow.OPTIMAL:
        taken[flow.get_source_side_min_cut()] = True
    return taken[:count]
