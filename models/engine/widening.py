"""Chooses what CP-SAT works on: the affected trains near their crossings first, then more, and at last everything."""

import random

import numpy as np

from models.engine.cpsat.solver import Answer, Solver
from models.engine.filters import Scope
from models.engine.problem import Solution, Table
from models.engine.settings import SearchSettings
from models.engine.workspace import Workspace

_FIRST_GROUP = 4
_GROUP_SECONDS = 0.25


class Widening:
    def __init__(self, workspace: Workspace, solver: Solver, settings: SearchSettings, affected: Table) -> None:
        self._workspace, self._solver, self._settings, self._affected = workspace, solver, settings, affected
        self._chance = random.Random(settings.seed)
        self._everyone = np.ones(workspace.problem.train_count, np.bool_)
        self._group_size = _FIRST_GROUP
        self._whole_seconds, self._until_whole = _GROUP_SECONDS, 0
        self.reach = settings.reach

    def step(self, plan: Solution, seconds_left: float) -> tuple[Scope, Answer]:
        """Solves one model around the plan on the board."""
        if self._until_whole == 0:
            # Each try at the complete model gets twice the time of the last, and the groups get as much between.
            scope = Scope(self._everyone, self._everyone, None, self._settings.filter_1)
            answer = self._solve(scope, plan, min(self._whole_seconds, seconds_left))
            self._whole_seconds *= 2
            self._until_whole = round(self._whole_seconds / _GROUP_SECONDS)
            return scope, answer
        self._until_whole -= 1
        reach = self.reach if self._settings.filter_2 else None
        scope = Scope(self._everyone, self._group(plan), reach, self._settings.filter_1)
        answer = self._solve(scope, plan, min(_GROUP_SECONDS, seconds_left))
        self._resize(answer.proved)
        return scope, answer

    def _solve(self, scope: Scope, plan: Solution, seconds: float) -> Answer:
        return self._solver.solve_within(self._workspace, scope, plan, seconds, hinted=self._settings.warm_start)

    def _resize(self, solved: bool) -> None:
        if solved and self._group_size >= 2 * _FIRST_GROUP * self.reach:
            self.reach += 1
        elif solved:
            self._group_size += 1
        elif self._group_size > _FIRST_GROUP or self.reach == self._settings.reach:
            self._group_size = max(2, self._group_size - 1)
        else:
            self.reach -= 1

    def _group(self, plan: Solution) -> Table:
        """An affected train, and those that it waits for or holds up, and theirs in turn."""
        holders, waiters = self._workspace.waiting_pairs()
        seeds = np.flatnonzero(self._affected if self._affected.any() else self._everyone)
        group = np.zeros_like(self._everyone)
        group[self._chance.choice(seeds.tolist())] = True
        for _ in range(self._group_size - 1):
            partners = np.concatenate([holders[group[waiters]], waiters[group[holders]]])
            partners = partners[~group[partners]]
            if not len(partners):
                partners = self._nearest_in_time(plan, group)
            group[self._chance.choice(partners.tolist())] = True
        return group

    def _nearest_in_time(self, plan: Solution, group: Table) -> Table:
        ends = plan.seconds[self._workspace.problem.train_starts[1:] - 1]
        distance = np.where(group, np.inf, np.abs(ends - ends[group].mean()))
        return np.argsort(distance, kind="stable")[:3]
