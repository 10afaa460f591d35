"""Chooses the models with which CP-SAT tries to improve the plan.

The complete model comes first, since it alone can prove the plan best. Then comes a large neighbourhood search: a
few trains around an affected one are free, under filter 2. The complete model is tried again and again, each time
for twice as long, and the neighbourhoods get as much time in between. They widen while they are solved in time.
"""

import random

import numpy as np

from models.engine.cpsat.solver import ModelAnswer, Solver
from models.engine.filters import Scope
from models.engine.problem import Solution, Table
from models.engine.settings import SearchSettings
from models.engine.workspace import Workspace
from models.solvers.neighbourhood import SECONDS_EACH, NeighbourhoodSize

_FIRST_SIZE = 4
# The reach grows once a neighbourhood has this many trains for each station of it.
_TRAINS_PER_REACH = 8
_NEAREST_TRAINS = 3


class Widening:
    """The sequence of models of one search. `reach` is how many stations filter 2 now lets a crossing move."""

    def __init__(self, workspace: Workspace, solver: Solver, settings: SearchSettings, affected: Table) -> None:
        self._workspace = workspace
        self._solver = solver
        self._settings = settings
        self._affected = affected
        self._random = random.Random(settings.seed)
        self._everyone = np.ones(workspace.problem.train_count, np.bool_)
        self._size = NeighbourhoodSize(_FIRST_SIZE, growth=1, shrinkage=1)
        self._complete_seconds = SECONDS_EACH
        self._steps_until_complete = 0
        self.reach = settings.reach

    def step(self, plan: Solution, seconds_left: float) -> tuple[Scope, ModelAnswer]:
        """Solves one model around the plan on the board."""
        if self._steps_until_complete == 0:
            return self._solve_complete(plan, seconds_left)
        self._steps_until_complete -= 1
        return self._solve_neighbourhood(plan, seconds_left)

    def _solve_complete(self, plan: Solution, seconds_left: float) -> tuple[Scope, ModelAnswer]:
        scope = Scope(self._everyone, self._everyone, None, self._settings.filter_1)
        answer = self._solve(scope, plan, min(self._complete_seconds, seconds_left))
        self._complete_seconds *= 2
        self._steps_until_complete = round(self._complete_seconds / SECONDS_EACH)
        return scope, answer

    def _solve_neighbourhood(self, plan: Solution, seconds_left: float) -> tuple[Scope, ModelAnswer]:
        reach = self.reach if self._settings.filter_2 else None
        scope = Scope(self._everyone, self._free_trains(plan), reach, self._settings.filter_1)
        answer = self._solve(scope, plan, min(SECONDS_EACH, seconds_left))
        self._resize(answer.proved)
        return scope, answer

    def _solve(self, scope: Scope, plan: Solution, seconds: float) -> ModelAnswer:
        return self._solver.solve_within(self._workspace, scope, plan, seconds, hinted=self._settings.warm_start)

    def _resize(self, solved: bool) -> None:
        """Changes either the reach or the number of trains."""
        if solved and self._size.trains >= _TRAINS_PER_REACH * self.reach:
            self.reach += 1
        elif not solved and self._size.trains <= _FIRST_SIZE and self.reach != self._settings.reach:
            self.reach -= 1
        else:
            self._size.adapt(solved)

    def _free_trains(self, plan: Solution) -> Table:
        """An affected train, and those that it waits for or holds up, and theirs in turn."""
        holders, waiters = self._workspace.waiting_pairs()
        centres = np.flatnonzero(self._affected)
        if not len(centres):
            centres = np.flatnonzero(self._everyone)
        free = np.zeros_like(self._everyone)
        free[self._random.choice(centres.tolist())] = True
        for _ in range(self._size.trains - 1):
            partners = np.concatenate([holders[free[waiters]], waiters[free[holders]]])
            partners = partners[~free[partners]]
            if not len(partners):
                partners = self._nearest_in_time(plan, free)
            free[self._random.choice(partners.tolist())] = True
        return free

    def _nearest_in_time(self, plan: Solution, free: Table) -> Table:
        ends = plan.seconds[self._workspace.problem.train_starts[1:] - 1]
        distance = np.where(free, np.inf, np.abs(ends - ends[free].mean()))
        return np.argsort(distance, kind="stable")[:_NEAREST_TRAINS]
