"""The paper's two MIPs on a time-expanded network.

The basic one branches on each departure, and the extended one on intervals of departures.
"""

from collections import defaultdict
from itertools import combinations, pairwise
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from models.planning.pathing.best import Best
from models.planning.pathing.path import Timings
from models.planning.pathing.rules import entry_gap
from models.planning.profit.network import Leg, Network
from models.solvers import cpsat, mip
from models.solvers.answer import Answer, Term
from models.solvers.limits import Limits


class _Arcs(NamedTuple):
    """A leg and its variables, one for each delay with which it may enter."""

    leg: Leg
    by_delay: list[IntVar]


def binaries(network: Network) -> dict[str, int]:
    """How many each formulation branches on."""
    legs = [leg for own in network.legs for leg in own]
    return {
        "basic": sum(leg.window + 1 for leg in legs),
        "extended": sum(len(_intervals(network, leg)) for leg in legs),
    }


def _intervals(network: Network, leg: Leg) -> list[range]:
    """Entries within one interval all hold the section at one step, so the intervals fix the order of the trains."""
    length = min(leg.run, network.headway or leg.run)
    return [range(start, min(start + length, leg.window + 1)) for start in range(0, leg.window + 1, length)]


def _lead(first: Leg, second: Leg) -> int:
    """The least time from the one's entry into their section to the other's."""
    separation = first.claim.asks_of(second.claim)
    assert separation is not None
    return entry_gap(separation, first.run, second.run)


class SpaceTime:
    """Either MIP. Delays stand for times, which makes the paper's dwell arcs needless: they copy the travel arcs."""

    def __init__(self, network: Network, *, extended: bool) -> None:
        self._network = network
        self._model = CpModel()
        self._continuous: set[int] = set()
        self._trains = [
            [_Arcs(leg, self._variables(leg.window + 1, continuous=extended)) for leg in legs] for legs in network.legs
        ]
        costs = [self._add_flow(number) for number in range(len(network.paths))]
        by_section: dict[int, list[_Arcs]] = defaultdict(list)
        for train in self._trains:
            for arcs in train:
                by_section[arcs.leg.section].append(arcs)
                if extended:
                    self._add_intervals(arcs)
        for users in by_section.values():
            self._add_occupation(users)
        self._model.minimize(LinearExpr.sum(costs))

    def solve(self, best: Best, limits: Limits, solver: str) -> None:
        if solver == "cp-sat":
            answer = cpsat.solve(self._model, limits, ["max_lp"])
        else:
            answer = mip.solve(self._model, limits, solver, self._continuous)
        if answer.feasible:
            best.offer(self._timings(answer))
        best.learn(answer.bound)

    def _variables(self, count: int, *, continuous: bool) -> list[IntVar]:
        variables = [self._model.new_bool_var("") for _ in range(count)]
        if continuous:
            self._continuous.update(variable.index for variable in variables)
        return variables

    def _add_flow(self, number: int) -> Term:
        """One unit of flow along a train's legs, or none if it is dropped. Returns its cost."""
        train = self._trains[number]
        drop_cost = self._network.paths[number].drop_cost
        leaving = LinearExpr.sum(train[0].by_delay)
        self._model.add_linear_constraint(leaving, 1 if drop_cost is None else 0, 1)
        for before, after in pairwise(train):
            waits: list[Term] = [0, *self._variables(after.leg.window, continuous=True), 0]
            for delay, (arrives, departs) in enumerate(zip(before.by_delay, after.by_delay, strict=True)):
                self._model.add(arrives + waits[delay] == departs + waits[delay + 1])
        late = [
            LinearExpr.weighted_sum(by_delay, [leg.rate * delay for delay in range(len(by_delay))])
            for leg, by_delay in train
        ]
        return LinearExpr.sum(late) + (drop_cost or 0) * (1 - leaving)

    def _add_intervals(self, arcs: _Arcs) -> None:
        for interval in _intervals(self._network, arcs.leg):
            enters_in_it = self._model.new_bool_var("")
            self._model.add(LinearExpr.sum([arcs.by_delay[delay] for delay in interval]) == enters_in_it)

    def _add_occupation(self, users: list[_Arcs]) -> None:
        if self._network.headway is None:
            # A train asks the same of every other, so one constraint for each step holds them all.
            self._one_at_a_time([(arcs, _lead(arcs.leg, arcs.leg)) for arcs in users])
            return
        for one, other in combinations(users, 2):
            self._one_at_a_time([(one, _lead(one.leg, other.leg)), (other, _lead(other.leg, one.leg))])

    def _one_at_a_time(self, users: list[tuple[_Arcs, int]]) -> None:
        """Each user comes with the steps for which it bars the section once it has entered."""
        holders: dict[int, list[list[IntVar]]] = defaultdict(list)
        for (leg, by_delay), length in users:
            for late in range(len(by_delay) + length - 1):
                holders[leg.enter + late].append(by_delay[max(0, late - length + 1) : late + 1])
        for trains in holders.values():
            if len(trains) > 1:
                self._model.add_at_most_one([arc for arcs in trains for arc in arcs])

    def _timings(self, answer: Answer) -> Timings:
        timings: Timings = dict.fromkeys(path.name for path in self._network.paths)
        for number, train in enumerate(self._trains):
            delays = [delay for arcs in train for delay, arc in enumerate(arcs.by_delay) if answer[arc]]
            if delays:
                timings[self._network.paths[number].name] = self._network.timing(number, delays)
        return timings
