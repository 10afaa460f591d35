"""Bounds from groups of trains: which group to solve next, and which to join. See models.solvers.groups.

A group that does better alone than in the plan is joined with a train in its way. Once each group costs in the plan
what it costs alone, the plan is proved best.
"""

import numpy as np

from models.engine.cpsat.solver import Solver
from models.engine.filters import Scope
from models.engine.kernels.comparing import find_clashes
from models.engine.problem import Solution, Table
from models.engine.settings import SearchSettings
from models.engine.workspace import Workspace
from models.solvers.groups import Group, GroupBounds

_FIRST_SIZE = 5
_FIRST_SECONDS = 0.15


class Bounding:
    """Raises a lower bound, one group's model at a time. The facts are in every model, so they are never joined."""

    def __init__(self, workspace: Workspace, solver: Solver, settings: SearchSettings) -> None:
        self._workspace = workspace
        self._solver = solver
        self._settings = settings
        self._facts = workspace.facts
        self._bounds = GroupBounds(dict(enumerate(workspace.board.trains["least_cost"].tolist())))
        # By train, the time for its group's next model. It doubles whenever a model leads nowhere.
        self._seconds = [_FIRST_SECONDS] * workspace.problem.train_count
        self._is_grouped = False

    @property
    def bound(self) -> float:
        return self._bounds.bound

    def step(self, plan: Solution, seconds_left: float) -> float:
        """Solves one group of the plan on the board, and returns the effort."""
        if not self._is_grouped:
            self._group_by_waits()
        costs = self._workspace.costs(plan)
        group = max(self._bounds.groups, key=lambda group: self._promise(group, costs))
        seconds = min(self._seconds_for(group), seconds_left)
        answer = self._solver.solve_within(
            self._workspace, self._alone(group), plan, seconds, hinted=self._settings.warm_start, goal="cost"
        )
        has_grown = False
        if answer.guide is not None:
            group.learn(answer.bound - int(costs[self._facts].sum()))
            if answer.proved and group.bound < costs[group.trains].sum():
                has_grown = self._grow(group, answer.guide)
        if not has_grown:
            self._double_seconds(group)
        return answer.effort

    def _group_by_waits(self) -> None:
        """The first groups are a few trains that wait for each other."""
        self._is_grouped = True
        facts = set(self._facts.tolist())
        holders, waiters = self._workspace.waiting_pairs()
        for holder, waiter in zip(holders.tolist(), waiters.tolist(), strict=True):
            if holder in facts or waiter in facts:
                continue
            if self._bounds.size_if_joined(holder, waiter) <= _FIRST_SIZE:
                self._bounds.join(holder, waiter)

    def _promise(self, group: Group[int], costs: Table) -> tuple[bool, float, float]:
        """Groups with a gap come first, then those that have failed least, then small ones with a wide gap."""
        gap = int(costs[group.trains].sum()) - group.bound
        return gap > 0, -self._seconds_for(group), gap / len(group.trains) ** 2

    def _alone(self, group: Group[int]) -> Scope:
        """Without filter 2, which would rule plans out."""
        present = np.zeros(self._workspace.problem.train_count, np.bool_)
        present[group.trains] = True
        present[self._facts] = True
        return Scope(present, present, None, self._settings.filter_1)

    def _grow(self, group: Group[int], alone: Solution) -> bool:
        """Joins the group with one that its own best plan runs into: if it can, one that it waits for now."""
        count = self._workspace.problem.train_count
        clashes = np.zeros((count, count), np.bool_)
        find_clashes(self._workspace.board, alone.ticks, alone.picks, np.array(group.trains, np.int64), clashes)
        in_the_way = np.setdiff1d(np.flatnonzero(clashes.any(axis=0)), self._facts)
        holders, waiters = self._workspace.waiting_pairs()
        waited_for = np.intersect1d(in_the_way, holders[np.isin(waiters, group.trains)])
        member, *_ = group.trains
        for others in (waited_for, in_the_way):
            if self._bounds.join_smallest((member, other) for other in others.tolist()):
                return True
        return False

    def _seconds_for(self, group: Group[int]) -> float:
        return max(self._seconds[train] for train in group.trains)

    def _double_seconds(self, group: Group[int]) -> None:
        for train in group.trains:
            self._seconds[train] *= 2
