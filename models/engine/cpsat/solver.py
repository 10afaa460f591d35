"""Builds one model of a scope, has it solved, and reads the answer as a guide for the board."""

import math
import time
from dataclasses import dataclass
from typing import Any, Literal

from models.engine.cpsat.constraints import Constraints, Stopped
from models.engine.cpsat.objective import minimise
from models.engine.cpsat.variables import Variables
from models.engine.filters import Scope, filtered_pairs, time_windows
from models.engine.problem import CLOSED, HOLD, Solution
from models.engine.workspace import Workspace
from models.solvers import cpsat
from models.solvers.answer import Answer
from models.solvers.limits import Limits, Stop

# Python builds about this many pairs into a model in a second.
_PAIRS_PER_SECOND = 20_000


@dataclass(frozen=True)
class ModelAnswer:
    """What one model found. Its proof and its bound hold within the model's scope only."""

    guide: Solution | None = None
    # The model has no better solution than the guide or, if there is no guide, none at all.
    proved: bool = False
    # On the cost of the free trains, with their penalties.
    bound: int = 0
    # Roughly seconds, but counted so that it repeats exactly.
    effort: float = 0


class Solver:
    """Solves the engine's models, one at a time. `stop` may be called from any thread, and is final."""

    def __init__(self, seed: int = 0, workers: int = 1, *, repeatable: bool = False) -> None:
        self._seed = seed
        self._workers = workers
        self._repeatable = repeatable
        self._stop = Stop()

    def stop(self) -> None:
        self._stop.set()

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
    ) -> ModelAnswer:
        """`plan` is the one on the board; without one the board must be cleared. Building is not in the `seconds`."""
        windows = time_windows(workspace, scope, plan)
        pairs = filtered_pairs(workspace, scope, windows, most_pairs)
        if pairs is None:
            return ModelAnswer()
        variables = Variables(workspace, windows, plan, hinted=hinted, ranked=_has_zero_gaps(workspace))
        constraints = Constraints(variables, self._stop.is_set)
        try:
            constraints.resources(pairs)
        except Stopped:
            return ModelAnswer()
        constraints.durations()
        constraints.stops()
        constraints.lags()
        unit = 1
        if goal != "any":
            unit = minimise(variables, constraints.reorderings, tie_break=goal != "cost")
        answer = self._run(variables, seconds)
        effort = answer.work + (len(pairs) + len(variables.free_ops)) / _PAIRS_PER_SECOND
        if not answer.feasible:
            return ModelAnswer(proved=answer.proved, effort=effort)
        # The tie-break adds less than one unit, so rounding down gives a bound on the rest.
        return ModelAnswer(variables.read(answer), answer.proved, int(answer.bound) // unit, effort)

    def solve_within(
        self, workspace: Workspace, scope: Scope, plan: Solution | None, seconds: float, **options: Any
    ) -> ModelAnswer:
        """Leaves a model alone if just building it would take longer than solving it may."""
        return self.solve(workspace, scope, plan, seconds, int(_PAIRS_PER_SECOND * seconds) + 1, **options)

    def _run(self, variables: Variables, seconds: float) -> Answer:
        """The one step that knows which solver is used."""
        if self._repeatable:
            limits = Limits(math.inf, self._workers, self._seed, self._stop, work=seconds)
        else:
            limits = Limits(time.monotonic() + seconds, self._workers, self._seed, self._stop)
        try:
            return cpsat.solve(variables.model, limits)
        except cpsat.NumbersTooLarge:
            # The compiled search carries on without this model.
            return Answer()


def _has_zero_gaps(workspace: Workspace) -> bool:
    """Whether one train may take a resource in the second that another leaves it."""
    uses = workspace.board.uses
    resources = workspace.board.resources
    same = (resources["same_rule"][uses["resource"]] == HOLD) & (uses["same_gap"] == 0)
    other = (resources["other_rule"][uses["resource"]] == HOLD) & (uses["other_gap"] == 0)
    return bool(((same | other) & (uses["side"] != CLOSED)).any())
