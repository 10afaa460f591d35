"""The paper's ways to solve the model: whole, after filter 1, or in widening corridors."""

import math
from dataclasses import dataclass
from itertools import combinations

from models.planning.pathing.model import PathModel
from models.planning.pathing.patterns import with_own_tracks
from models.planning.pathing.rules import Rules
from models.planning.periodic.model import Corridor, Pattern, PeriodicModel, Series
from models.planning.periodic.request import Method, Objective
from models.solvers import cpsat, mip
from models.solvers.limits import Limits, SolverName

# Up to so many binaries after filter 1, a proof usually takes less time than a detour through filter 2.
_FEW_BINARIES = 1500


@dataclass
class Solving:
    rules: Rules
    series: list[Series]
    objective: Objective
    solver: SolverName
    patterns: dict[str, Pattern] | None = None
    cost: float = math.inf
    bound: float = 0
    # Of the corridor in which the best timetable was found.
    corridor_binaries: int | None = None

    def run(self, method: Method, limits: Limits) -> Method:
        """Returns the method that was used."""
        model = PeriodicModel(self.rules, self.series, filtered=method != "complete")
        if method == "filter-2":
            self._widen(limits)
        elif method == "auto" and model.decisions > _FEW_BINARIES:
            self._widen(limits.share(0.5))
            self._solve(model, limits)
            return "filter-2"
        else:
            self._solve(model, limits)
        return "filter-1" if method == "auto" else method

    def binaries(self) -> dict[str, int | None]:
        return {
            "every_pair_of_trains": self._unfolded_binaries(),
            "complete": PeriodicModel(self.rules, self.series, filtered=False).decisions,
            "after_filter_1": PeriodicModel(self.rules, self.series).decisions,
            "after_filter_2": self.corridor_binaries,
        }

    def _unfolded_binaries(self) -> int:
        paths, total = with_own_tracks(own.path for own in self.series), 0
        for (one, path), (other, other_path) in combinations(zip(self.series, paths, strict=True), 2):
            pair = PathModel(self.rules, [path, other_path], filtered=False)
            pair.separate_all()
            total += one.service.trains * other.service.trains * pair.decisions
        return total

    def _solve(self, model: PeriodicModel, limits: Limits) -> None:
        if self.bound >= self.cost:
            return
        cost = model.objective(self.objective)
        model.model.minimize(cost)
        if self.cost < math.inf:
            model.model.add(cost < int(self.cost))
        if self.solver == "cp-sat":
            # The proofs come from the full LP, which CP-SAT's own choice for few threads leaves out.
            answer = cpsat.solve(model.model, limits, ["max_lp", "no_lp"], linearization_level=2)
        else:
            answer = mip.solve(model.model, limits, self.solver, model.continuous)
        if answer.values is not None:
            self.patterns, self.cost = model.patterns(answer), answer.objective
        if not model.restricted:
            self.bound = max(self.bound, min(self.cost, answer.bound))

    def _widen(self, limits: Limits) -> None:
        """The guide is first the linear relaxation, where trains may cross anywhere, and then the best timetable."""
        relaxed = PeriodicModel(self.rules, self.series)
        relaxed.model.minimize(relaxed.objective(self.objective))
        answer = mip.relax(relaxed.model, limits)
        self.bound = max(self.bound, answer.bound)
        if answer.values is None:
            return
        guide, reach = relaxed.patterns(answer), 0
        while limits.left > 0 and self.bound < self.cost:
            model, before = PeriodicModel(self.rules, self.series, corridor=Corridor(guide, reach)), self.cost
            self._solve(model, limits.share(0.3) if model.restricted else limits)
            if self.patterns and self.cost < before:
                guide, self.corridor_binaries = self.patterns, model.decisions
            else:
                reach += 1 + reach // 2
