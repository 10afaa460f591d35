"""Solves a DISPLIB problem with the daemon's engine."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from models.displib.checker import faults
from models.displib.translate import Translation
from models.engine import deadlock, repair
from models.engine.incumbent import Progress
from models.engine.problem import Solution
from models.engine.search import Search
from models.engine.settings import SearchSettings
from models.engine.workspace import Workspace
from models.errors import NoPlanError
from models.formats.displib import DisplibProblem, DisplibSolution


@dataclass(frozen=True)
class DisplibResult:
    """A checked solution, and a cost that no solution is below."""

    solution: DisplibSolution
    bound: int

    @property
    def status(self) -> str:
        return "optimal" if self.bound >= self.solution.objective_value else "feasible"


def solve_displib(
    source: DisplibProblem, limit: float, settings: SearchSettings, on_cost: Callable[[int], None] | None = None
) -> DisplibResult:
    """Raises NoPlanError if the problem is infeasible, or no solution was found."""
    began = time.monotonic()
    translation = Translation(source)
    # Translating the result back and checking it takes about one and a half times as long as this did.
    deadline = began + limit - 1.5 * (time.monotonic() - began)
    workspace = Workspace(translation.problem, settings.seed)
    start = _first_plan(workspace, limit)

    def tell(progress: Progress) -> None:
        if on_cost:
            on_cost(progress.best.cost)

    search = Search(translation.problem, start, settings, workspace.held_up(start), tell)
    tell(search.progress)
    seconds_left = max(0.0, deadline - time.monotonic())
    progress = search.run(limit if settings.repeatable else seconds_left)
    solution = translation.solution(progress.best)
    broken = faults(source, solution)
    if broken:
        raise NoPlanError(f"the solution found breaks a rule: {broken[0]}")
    return DisplibResult(solution, progress.bound)


def _first_plan(workspace: Workspace, seconds: float) -> Solution:
    solution = repair.rebuild(workspace, workspace.no_guide())
    if solution is not None:
        return solution
    # A few trains with no plan among themselves are far quicker to prove than all, and say more.
    everyone = list(range(workspace.problem.train_count))
    for trains in (deadlock.smallest_tangle(workspace), workspace.committed.tolist(), everyone):
        answer = deadlock.any_plan(workspace, np.array(trains, np.int64), max(1.0, seconds / 3))
        if answer.guide is not None:
            solution = repair.keep_order(workspace, answer.guide)
            if solution is not None:
                return solution
        elif answer.proved:
            names = ", ".join(map(str, workspace.impossible.tolist() or trains or everyone))
            raise NoPlanError(f"infeasible: there is no solution for train(s) {names}")
    raise NoPlanError("no solution was found within the limit, and none was proved impossible")
