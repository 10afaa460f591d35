"""What a planning run may spend."""

import time
from dataclasses import dataclass, field, replace
from threading import Event
from typing import Literal

SolverName = Literal["cp-sat", "highs", "scip"]


@dataclass(frozen=True)
class Limits:
    deadline: float
    threads: int = 2
    seed: int = 0
    # Set when the run is over or interrupted, so that every solver at work stops.
    stop: Event = field(default_factory=Event)

    @classmethod
    def of(cls, seconds: float, threads: int = 2, seed: int = 0) -> "Limits":
        return cls(time.monotonic() + seconds, threads, seed)

    @property
    def left(self) -> float:
        return 0.0 if self.stop.is_set() else max(0.0, self.deadline - time.monotonic())

    def at_most(self, seconds: float) -> "Limits":
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def share(self, part: float) -> "Limits":
        """That part of the time that is left."""
        return self.at_most(part * self.left)
