"""What a solver may spend, and how it is told to stop early."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from threading import Event
from typing import Literal

SolverName = Literal["cp-sat", "highs", "scip"]


class Stop(Event):
    """An event that also interrupts the solvers at work when it is set, from any thread."""

    def __init__(self) -> None:
        super().__init__()
        self._interrupts: list[Callable[[], object]] = []

    def set(self) -> None:
        super().set()
        for interrupt in list(self._interrupts):
            interrupt()

    @contextmanager
    def calling(self, interrupt: Callable[[], object]) -> Iterator[None]:
        """Within the block, setting the event calls `interrupt`."""
        self._interrupts.append(interrupt)
        try:
            yield
        finally:
            self._interrupts.remove(interrupt)


@dataclass(frozen=True)
class Limits:
    """The time, threads and seed of a run. A step gets a part of them by `share` or `at_most`, with the same stop."""

    # On the clock of time.monotonic.
    deadline: float
    threads: int = 2
    seed: int = 0
    # Set when the run is over or interrupted, so that every solver at work stops.
    stop: Stop = field(default_factory=Stop)
    # CP-SAT's deterministic time for each model: roughly seconds, but counted so that a run repeats exactly.
    work: float = math.inf

    @classmethod
    def of(cls, seconds: float, threads: int = 2, seed: int = 0) -> "Limits":
        return cls(time.monotonic() + seconds, threads, seed)

    @property
    def left(self) -> float:
        """Seconds."""
        if self.stop.is_set():
            return 0.0
        return max(0.0, self.deadline - time.monotonic())

    def at_most(self, seconds: float) -> "Limits":
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def share(self, part: float) -> "Limits":
        """That part of the time that is left."""
        return self.at_most(part * self.left)
