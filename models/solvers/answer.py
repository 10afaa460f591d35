"""What a solver found, and what it proved."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ortools.sat.python.cp_model import IntVar, LinearExpr

Term = LinearExpr | int


@dataclass(frozen=True)
class Answer:
    """The outcome of one model. Models always minimise, in whole numbers."""

    # The value of each variable in the best solution, or None if none was found.
    values: Sequence[int] | None = None
    objective: float = math.inf
    # No solution is below it. It is infinite if the model is proved to have none.
    bound: float = -math.inf
    # CP-SAT's deterministic time.
    work: float = 0

    @property
    def proved(self) -> bool:
        """Whether the solution is optimal or, without one, the model is infeasible."""
        return self.bound >= self.objective

    @property
    def feasible(self) -> bool | None:
        """None if the solver could not tell."""
        if self.values is not None:
            return True
        if self.proved:
            return False
        return None

    def __getitem__(self, variable: IntVar | int) -> int:
        """A variable's value. A plain number is its own."""
        assert self.values is not None
        if isinstance(variable, int):
            return variable
        return self.values[variable.index]


INFEASIBLE = Answer(bound=math.inf)


def whole_bound(bound: float) -> float:
    """A whole objective cannot lie between a bound and the next whole number, rounding errors apart."""
    if not math.isfinite(bound):
        return bound
    tolerance = 1e-4 + 1e-9 * abs(bound)
    return math.ceil(bound - tolerance)
