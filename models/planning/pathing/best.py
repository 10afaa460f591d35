"""A planner's incumbent, and the CP-SAT models of paths that improve it."""

from collections.abc import Iterable

from models.planning.pathing.model import PathModel
from models.planning.pathing.path import Path, Timings
from models.planning.pathing.rules import Rules
from models.solvers import cpsat
from models.solvers.answer import Answer
from models.solvers.incumbent import Incumbent, Score
from models.solvers.limits import Limits


class Best(Incumbent[Timings]):
    """The best timings of some paths so far. Costs count from free running, so they start at 0."""

    def __init__(self, rules: Rules, paths: Iterable[Path]) -> None:
        super().__init__(self._score_of, takes_ties=True)
        self.rules = rules
        self.paths = {path.name: path for path in paths}

    @property
    def timings(self) -> Timings | None:
        return self.plan

    def solve(
        self, paths: Iterable[Path], limits: Limits, hint: Timings | None = None, guide: Timings | None = None
    ) -> tuple[Timings | None, Answer]:
        """The cheapest timings of these paths alone. With a guide, they keep its orders."""
        model = PathModel(self.rules, paths)
        model.separate_all(guide)
        model.model.minimize(model.cost)
        if hint:
            model.hint(hint)
        # With less than the full linear relaxation, the bound stays far from the cost.
        answer = cpsat.solve(model.model, limits, ["max_lp"], linearization_level=2)
        if answer.values is None:
            return None, answer
        return model.timings(answer), answer

    def solve_whole(self, limits: Limits) -> None:
        """Solves the complete model, whose bound holds for every plan."""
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
        """Whether these trains have a plan among themselves. None if time ran out."""
        model = PathModel(self.rules, [self.paths[name] for name in names])
        model.separate_all()
        return cpsat.solve(model.model, limits).feasible

    def _score_of(self, timings: Timings) -> Score:
        return sum(path.cost(timings[name]) for name, path in self.paths.items()), 0
