"""Builds and solves one model."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

from ortools.sat.python import cp_model

from models.engine.cpsat.constraints import Constraints, Stopped
from models.engine.cpsat.objective import minimise
from models.engine.cpsat.variables import Variables
from models.engine.filters import Scope, filtered_pairs, time_windows
from models.engine.problem import CLOSED, HOLD, Solution
from models.engine.workspace import Workspace

# Python builds about this many pairs into a model in a second.
PAIRS_PER_SECOND = 20_000


@dataclass(frozen=True)
class Answer:
    guide: Solution | None = None
    # The model has no better solution than the guide or, if there is no guide, none at all.
    proved: bool = False
    # On the cost of the free trains, with their penalties, within the model's scope.
    bound: int = 0
    # Roughly seconds, but counted so that it repeats exactly.
    effort: float = 0


class Solver:
    """`stop` may be called from any thread, and is final."""

    def __init__(self, seed: int = 0, workers: int = 1, *, repeatable: bool = False) -> None:
        self._seed, self._workers, self._repeatable = seed, workers, repeatable
        self._stopped = False
        self._running: cp_model.CpSolver | None = None

    def stop(self) -> None:
        self._stopped = True
        if running := self._running:
            running.stop_search()

    def solve(
        self,
        workspace: Workspace,
        scope: Scope,
        plan: Solution | None,
        seconds: float,
        most_pairs: int,
        *,
        hinted: bool = True,
        goal: Literal["any", "cost", "cost and changes"] = "cost and changes",
    ) -> Answer:
        """`plan` is the one on the board; without one the board must be cleared."""
        windows = time_windows(workspace, scope, plan)
        pairs = filtered_pairs(workspace, scope, windows, most_pairs)
        if pairs is None:
            return Answer()
        variables = Variables(workspace, windows, plan, hinted=hinted, ranked=_has_zero_gaps(workspace))
        constraints = Constraints(variables, lambda: self._stopped)
        try:
            constraints.resources(pairs)
        except Stopped:
            return Answer()
        constraints.durations()
        constraints.lags()
        unit = 1 if goal == "any" else minimise(variables, constraints.reorderings, tie_break=goal != "cost")
        answer = self._run(variables, seconds, unit)
        return replace(answer, effort=answer.effort + (len(pairs) + len(variables.free_ops)) / PAIRS_PER_SECOND)

    def solve_within(
        self, workspace: Workspace, scope: Scope, plan: Solution, seconds: float, **options: Any
    ) -> Answer:
        """Leaves a model alone if just building it would take longer than solving it may."""
        return self.solve(workspace, scope, plan, seconds, int(PAIRS_PER_SECOND * seconds) + 1, **options)

    def _run(self, variables: Variables, seconds: float, unit: int) -> Answer:
        solver = self._running = cp_model.CpSolver()
        parameters = solver.parameters
        parameters.catch_sigint_signal = False
        parameters.num_workers = self._workers
        parameters.random_seed = self._seed % (1 << 31)
        if self._repeatable:
            parameters.max_deterministic_time = seconds
        else:
            parameters.max_time_in_seconds = seconds
        if self._stopped:
            return Answer()
        status = solver.solve(variables.model)
        self._running, effort = None, solver.deterministic_time
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return Answer(proved=status == cp_model.INFEASIBLE, effort=effort)
        # The tie-break adds less than one unit, so rounding down gives a bound on the rest.
        bound = math.floor(solver.best_objective_bound + 1e-6) // unit
        return Answer(variables.read(solver), status == cp_model.OPTIMAL, bound, effort=effort)


def _has_zero_gaps(workspace: Workspace) -> bool:
    uses, resources = workspace.board.uses, workspace.board.resources
    same = (resources["same_rule"][uses["resource"]] == HOLD) & (uses["same_gap"] == 0)
    other = (resources["other_rule"][uses["resource"]] == HOLD) & (uses["other_gap"] == 0)
    return bool(((same | other) & (uses["side"] != CLOSED)).any())
