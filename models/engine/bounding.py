"""Lower bounds from groups of trains, each solved as if the others were not there.

No plan can serve a group for less than the group costs alone, so the sum over disjoint groups is a bound. A group
that does better alone than in the plan is joined with the trains in its way. Once each group costs in the plan
what it costs alone, the plan is proved best.
"""

from dataclasses import dataclass

import numpy as np

from models.engine.cpsat.solver import Solver
from models.engine.filters import Scope
from models.engine.kernels.comparing import find_clashes
from models.engine.problem import Solution, Table
from models.engine.settings import SearchSettings
from models.engine.workspace import Workspace

_FIRST_SIZE = 5
_FIRST_SECONDS = 0.15


@dataclass(eq=False)
class _Group:
    trains: list[int]
    bound: int
    # The time for its next model. It doubles whenever that was not enough.
    seconds: float = _FIRST_SECONDS


class Bounding:
    def __init__(self, workspace: Workspace, solver: Solver, settings: SearchSettings) -> None:
        self._workspace, self._solver, self._settings = workspace, solver, settings
        self._facts = workspace.facts
        least = workspace.board.trains["least_cost"].tolist()
        self._group_of = [_Group([train], cost) for train, cost in enumerate(least)]
        self._grouped = False

    @property
    def bound(self) -> int:
        return sum(group.bound for group in set(self._group_of))

    def step(self, plan: Solution, seconds_left: float) -> float:
        """Solves one group of the plan on the board, and returns the effort."""
        if not self._grouped:
            self._group_by_waits()
        costs = self._workspace.costs(plan)
        gaps = {group: int(costs[group.trains].sum()) - group.bound for group in dict.fromkeys(self._group_of)}
        group = max(gaps, key=lambda group: (gaps[group] > 0, -group.seconds, gaps[group] / len(group.trains) ** 2))
        present = np.zeros(len(costs), np.bool_)
        present[group.trains] = present[self._facts] = True
        scope, seconds = Scope(present, present, None, self._settings.filter_1), min(group.seconds, seconds_left)
        answer = self._solver.solve_within(
            self._workspace, scope, plan, seconds, hinted=self._settings.warm_start, goal="cost"
        )
        if answer.guide is not None:
            group.bound = max(group.bound, answer.bound - int(costs[self._facts].sum()))
        if not (answer.proved and answer.guide is not None and self._grow(group, answer.guide, costs)):
            group.seconds *= 2
        return answer.effort

    def _group_by_waits(self) -> None:
        self._grouped = True
        for holder, waiter in zip(*self._workspace.waiting_pairs(), strict=True):
            one, other = self._group_of[holder], self._group_of[waiter]
            if len(one.trains) + len(other.trains) <= _FIRST_SIZE:
                self._join(one, other)

    def _grow(self, group: _Group, alone: Solution, costs: Table) -> bool:
        """Joins the group with the smallest of those that its own best plan runs into."""
        if group.bound >= costs[group.trains].sum():
            return False
        clashes = np.zeros((len(costs), len(costs)), np.bool_)
        find_clashes(self._workspace.board, alone.ticks, alone.picks, np.array(group.trains, np.int64), clashes)
        holders, waiters = self._workspace.waiting_pairs()
        in_the_way = np.intersect1d(np.flatnonzero(clashes.any(axis=0)), holders[np.isin(waiters, group.trains)])
        for trains in (in_the_way, np.flatnonzero(clashes.any(axis=0))):
            others = [self._group_of[train] for train in np.setdiff1d(trains, [*group.trains, *self._facts])]
            if others:
                self._join(group, min(others, key=lambda other: len(other.trains)))
                return True
        return False

    def _join(self, one: _Group, other: _Group) -> None:
        # The facts are in every model, so they belong to no group.
        if one is not other and not np.isin([one.trains[0], other.trains[0]], self._facts).any():
            one.trains, one.bound = one.trains + other.trains, one.bound + other.bound
            one.seconds = max(one.seconds, other.seconds)
            for train in other.trains:
                self._group_of[train] = one
