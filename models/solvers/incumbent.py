"""The incumbent: the best plan and the best lower bound that a search has so far."""

import math
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

Plan = TypeVar("Plan")
# A plan's cost, and then what decides between plans of equal cost. Lower is better.
Score = tuple[float, float]


class Incumbent(Generic[Plan]):
    """Any thread may offer a plan, raise the bound, and read both.

    Costs are never below 0. An infinite bound means that there is no plan. With `takes_ties`, a plan as good as the
    best replaces it, which lets a search that always starts from the best plan cross a plateau.
    """

    def __init__(self, score: Callable[[Plan], Score], *, takes_ties: bool = False) -> None:
        self.plan: Plan | None = None
        self.bound: float = 0
        self._score = score
        self._best_score: Score = (math.inf, math.inf)
        self._takes_ties = takes_ties
        self._lock = threading.Lock()

    @property
    def cost(self) -> float:
        """Infinite while there is no plan."""
        cost, _ = self._best_score
        return cost

    @property
    def proved(self) -> bool:
        """Whether no plan costs less or, without a plan, there is none."""
        return self.bound >= self.cost

    def would_take(self, score: Score) -> bool:
        if self._takes_ties:
            return score <= self._best_score
        return score < self._best_score

    def offer(self, plan: Plan) -> bool:
        """Keeps a plan for all trains if it is the best so far, and says whether it did."""
        score = self._score(plan)
        with self._lock:
            if not self.would_take(score):
                return False
            self.plan = plan
            self._best_score = score
            self._changed()
            return True

    def learn(self, bound: float) -> None:
        """Raises the bound. It need only hold for the plans that beat the best, so it counts up to the best's cost."""
        with self._lock:
            self.bound = max(self.bound, min(bound, self.cost))
            self._changed()

    def _changed(self) -> None:
        """For a subclass that reports progress. The lock is held, so reports come in order."""
