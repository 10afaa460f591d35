"""The best timings and the best bound so far, and the models that improve them."""

import math
import threading
from collections.abc import Iterable

from models.planning.pathing.model import PathModel
from models.planning.pathing.path import Path, Timings
from models.planning.pathing.rules import Rules
from models.solvers import cpsat
from models.solvers.answer import Answer
from models.solvers.limits import Limits


class Best:
    """Costs count from free running, so they start at 0. An infinite bound means that there is no plan."""

    def __init__(self, rules: Rules, paths: Iterable[Path]) -> None:
        self.rules, self.paths = rules, {path.name: path for path in paths}
        self.timings: Timings | None = None
        self.cost: float = math.inf
        self.bound: float = 0
        self._lock = threading.Lock()

    @property
    def proved(self) -> bool:
        return self.bound >= self.cost

    def offer(self, timings: Timings) -> None:
        """They must be a plan for all trains."""
        cost = sum(path.cost(timings[name]) for name, path in self.paths.items())
        with self._lock:
            if cost <= self.cost:
                self.timings, self.cost = timings, cost

    def learn(self, bound: float) -> None:
        with self._lock:
            self.bound = max(self.bound, min(bound, self.cost))

    def solve(
        self, paths: Iterable[Path], limits: Limits, hint: Timings | None = None, guide: Timings | None = None
    ) -> tuple[Timings | None, Answer]:
        """The cheapest timings of these paths alone."""
        model = PathModel(self.rules, paths)
        model.separate_all(guide)
        model.model.minimize(model.cost)
        if hint:
            model.hint(hint)
        # With less than the full linear relaxation, the bound stays far from the cost.
        answer = cpsat.solve(model.model, limits, ["max_lp"], linearization_level=2)
        return (None if answer.values is None else model.timings(answer)), answer

    def solve_whole(self, limits: Limits) -> None:
        timings, answer = self.solve(self.paths.values(), limits, self.timings)
        if timings is not None:
            self.offer(timings)
        self.learn(answer.bound)

    def retime(self, timings: Timings, limits: Limits) -> None:
        """Offers a plan, and the best one with the same orders. That is another only if some move gains by waiting."""
        self.offer(timings)
        running = [path.required for name, path in self.paths.items() if timings[name]]
        if any(rate < 0 for path in running for rate in path.costs.values()):
            retimed, _ = self.solve(running, limits, timings, guide=timings)
            self.offer(timings | (retimed or {}))

    def is_feasible(self, names: list[str], limits: Limits) -> bool | None:
        model = PathModel(self.rules, [self.paths[name] for name in names])
        model.separate_all()
        return cpsat.solve(model.model, limits).feasible
