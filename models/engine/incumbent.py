"""The engine's incumbent, and the report of it that callers read."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from models.engine.problem import Problem, Solution
from models.engine.workspace import Workspace
from models.solvers.incumbent import Incumbent


@dataclass(frozen=True)
class Progress:
    """How far a search has come."""

    best: Solution
    # What found it: "repair", "search" or "cp-sat".
    stage: str
    # No plan costs less, counting the penalties for changes.
    bound: int
    # How many stations filter 2 now lets a crossing move.
    reach: int


class _Found(NamedTuple):
    solution: Solution
    stage: str


class BestSolution(Incumbent[_Found]):
    """The best solution of a search's threads. Its cost includes the penalties, and fewer changes break a tie."""

    def __init__(
        self, problem: Problem, start: Solution, reach: int, on_change: Callable[[Progress], None] | None = None
    ) -> None:
        super().__init__(lambda found: found.solution.score(problem))
        self.reach = reach
        # The start is no news to the caller.
        self._on_change: Callable[[Progress], None] | None = None
        self.offer(_Found(start, "repair"))
        self._on_change = on_change

    @property
    def progress(self) -> Progress:
        assert self.plan is not None
        solution, stage = self.plan
        return Progress(solution, stage, int(self.bound), self.reach)

    def offer_board(self, workspace: Workspace, stage: str) -> Solution | None:
        """Takes the board's plan if it is better, and then returns it. Only then is it copied."""
        if not self.would_take(workspace.score):
            return None
        solution = workspace.solution()
        if self.offer(_Found(solution, stage)):
            return solution
        return None

    def _changed(self) -> None:
        if self._on_change:
            self._on_change(self.progress)
