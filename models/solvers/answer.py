"""What a solver found, and waiting for it."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import TypeVar

from ortools.sat.python.cp_model import IntVar, LinearExpr

from models.solvers.limits import Limits

T = TypeVar("T")
Term = LinearExpr | int

_LOOK_SECONDS = 0.05


@dataclass(frozen=True)
class Answer:
    """Models always minimise, in whole numbers. The objective is infinite without a solution, and so is the
    bound if there is none."""

    values: Sequence[int] | None = None
    objective: float = math.inf
    bound: float = -math.inf

    @property
    def proved(self) -> bool:
        return self.bound >= self.objective

    @property
    def feasible(self) -> bool | None:
        return True if self.values is not None else False if self.proved else None

    def __getitem__(self, variable: IntVar) -> int:
        assert self.values is not None
        return self.values[variable.index]


INFEASIBLE = Answer(bound=math.inf)


def whole_bound(bound: float) -> float:
    """A whole objective cannot lie between a bound and the next whole number, rounding errors apart."""
    return math.ceil(bound - 1e-4 - 1e-9 * abs(bound)) if math.isfinite(bound) else bound


def interruptible(work: Callable[[], T], stop: Callable[[], object], limits: Limits) -> T:
    """Python cannot hear Ctrl-C while it is inside a solver, so the solver gets a thread of its own."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="solver", daemon=True).start()
    try:
        while wait([future], _LOOK_SECONDS).not_done:
            if limits.stop.is_set():
                stop()
    except BaseException:
        limits.stop.set()
        stop()
        wait([future], 1)
        raise
    return future.result()
