"""The best plan and the best bound so far, shared between threads."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

from models.engine.problem import Problem, Solution
from models.engine.workspace import Workspace


@dataclass(frozen=True)
class Progress:
    best: Solution
    stage: str
    # No plan costs less, counting the penalties for changes.
    bound: int
    # How many stations filter 2 now lets a crossing move.
    reach: int


class Incumbent:
    def __init__(self, problem: Problem, progress: Progress, on_change: Callable[[Progress], None] | None) -> None:
        self._problem, self.progress, self._on_change = problem, progress, on_change
        self._lock = threading.Lock()

    @property
    def is_cheapest(self) -> bool:
        progress = self.progress
        return progress.best.score(self._problem)[0] <= progress.bound

    def offer(self, workspace: Workspace, stage: str) -> Solution | None:
        """Takes the board's plan if it is better, and then returns it."""
        with self._lock:
            if workspace.score >= self.progress.best.score(self._problem):
                return None
            self._set(replace(self.progress, best=workspace.solution(), stage=stage))
            return self.progress.best

    def learn(self, bound: int, reach: int | None = None) -> None:
        with self._lock:
            now = self.progress
            self._set(replace(now, bound=max(bound, now.bound), reach=now.reach if reach is None else reach))

    def _set(self, progress: Progress) -> None:
        self.progress = progress
        if self._on_change:
            self._on_change(progress)
