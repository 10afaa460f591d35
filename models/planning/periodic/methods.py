"""The paper's ways to solve the model: whole, after filter 1, or in the widening corridors of filter 2."""

import math
from itertools import combinations
from typing import NamedTuple

from models.planning.pathing.model import PathModel
from models.planning.pathing.patterns import with_own_tracks
from models.planning.pathing.rules import Rules
from models.planning.periodic.model import Corridor, Pattern, PeriodicModel, Series
from models.planning.periodic.request import Method, Objective
from models.solvers import cpsat, mip
from models.solvers.answer import Answer
from models.solvers.incumbent import Incumbent
from models.solvers.limits import Limits, SolverName

# Up to so many binaries after filter 1, a proof usually takes less time than a detour through filter 2.
_FEW_BINARIES = 1500


class Timetable(NamedTuple):
    """The pattern of each service, and what they cost together."""

    patterns: dict[str, Pattern]
    cost: float


class Solving:
    """One run of a method. It leaves its timetable and its bound in `best`."""

    def __init__(self, rules: Rules, series: list[Series], objective: Objective, solver: SolverName) -> None:
        self._rules = rules
        self._series = series
        self._objective = objective
        self._solver = solver
        self.best: Incumbent[Timetable] = Incumbent(lambda timetable: (timetable.cost, 0))
        self.best.learn(sum(own.free_running_cost(objective) for own in series))
        # Of the corridor in which the best timetable was found.
        self.corridor_binaries: int | None = None

    def run(self, method: Method, limits: Limits) -> Method:
        """Returns the method that was used."""
        if method == "filter-2":
            self._widen(limits)
            return method
        model = PeriodicModel(self._rules, self._series, filtered=method != "complete")
        if method == "auto":
            method = "filter-1"
            if model.decisions > _FEW_BINARIES:
                method = "filter-2"
                self._widen(limits.share(0.5))
        self._solve(model, limits)
        return method

    def binaries(self) -> dict[str, int | None]:
        """How many the model has before it is folded, once it is, and after filter 1."""
        return {
            "every_pair_of_trains": self._unfolded_binaries(),
            "complete": PeriodicModel(self._rules, self._series, filtered=False).decisions,
            "after_filter_1": PeriodicModel(self._rules, self._series).decisions,
        }

    def _unfolded_binaries(self) -> int:
        trains = {own.name: own.service.trains for own in self._series}
        total = 0
        for one, other in combinations(with_own_tracks(own.path for own in self._series), 2):
            pair = PathModel(self._rules, [one, other], filtered=False)
            pair.separate_all()
            total += trains[one.name] * trains[other.name] * pair.decisions
        return total

    def _solve(self, model: PeriodicModel, limits: Limits) -> None:
        """Looks for a timetable that beats the best."""
        if self.best.proved:
            return
        cost = model.objective(self._objective)
        model.model.minimize(cost)
        if self.best.cost < math.inf:
            model.model.add(cost < int(self.best.cost))
        answer = self._answer(model, limits)
        if answer.feasible:
            self.best.offer(Timetable(model.patterns(answer), answer.objective))
        # A corridor may have cut off the best timetable, and its bound then says nothing.
        if not model.restricted:
            self.best.learn(answer.bound)

    def _answer(self, model: PeriodicModel, limits: Limits) -> Answer:
        if self._solver == "cp-sat":
            # The proofs come from the full LP, which CP-SAT's own choice for few threads leaves out.
            return cpsat.solve(model.model, limits, ["max_lp", "no_lp"], linearization_level=2)
        return mip.solve(model.model, limits, self._solver, model.continuous)

    def _widen(self, limits: Limits) -> None:
        """The guide is first the linear relaxation, where trains may cross anywhere, and then the best timetable."""
        relaxed = PeriodicModel(self._rules, self._series)
        relaxed.model.minimize(relaxed.objective(self._objective))
        answer = mip.relax(relaxed.model, limits)
        self.best.learn(answer.bound)
        if not answer.feasible:
            return
        guide = relaxed.patterns(answer)
        reach = 0
        while limits.left > 0 and not self.best.proved:
            model = PeriodicModel(self._rules, self._series, corridor=Corridor(guide, reach))
            before = self.best.cost
            self._solve(model, limits.share(0.3) if model.restricted else limits)
            if self.best.plan and self.best.cost < before:
                guide = self.best.plan.patterns
                self.corridor_binaries = model.decisions
            else:
                reach += 1 + reach // 2
