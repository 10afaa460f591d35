"""The paper's two MIPs. The basic one branches on each departure, the extended one on intervals of departures."""

from collections import defaultdict
from itertools import combinations, pairwise

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from models.planning.pathing.best import Best
from models.planning.pathing.path import Timings
from models.planning.profit.network import Leg, Network
from models.solvers import cpsat, mip
from models.solvers.answer import Answer, Term
from models.solvers.limits import Limits

# A leg and its variables, one for each step at which it may enter.
Arcs = tuple[Leg, list[IntVar]]


def binaries(network: Network) -> dict[str, int]:
    legs = [leg for own in network.legs for leg in own]
    return {
        "basic": sum(leg.window + 1 for leg in legs),
        "extended": sum(len(_intervals(network, leg)) for leg in legs),
    }


def _intervals(network: Network, leg: Leg) -> list[range]:
    """Entries within one interval all hold the section at one step, so the intervals fix the order of the trains."""
    length = min(leg.run, network.headway or leg.run)
    return [range(start, min(start + length, leg.window + 1)) for start in range(0, leg.window + 1, length)]


class SpaceTime:
    """Delays stand for times, which makes the paper's dwell arcs needless: they only copy the travel arcs."""

    def __init__(self, network: Network, *, extended: bool) -> None:
        self._network, self._model = network, CpModel()
        self._continuous: set[int] = set()
        self._arcs = [[(leg, self._variables(leg.window + 1, extended)) for leg in legs] for legs in network.legs]
        self._cost = LinearExpr.sum([self._add_train(number) for number in range(len(network.paths))])
        by_section: dict[int, list[Arcs]] = defaultdict(list)
        for leg, arcs in (pair for own in self._arcs for pair in own):
            by_section[leg.section].append((leg, arcs))
            for interval in _intervals(network, leg) if extended else []:
                self._model.add(LinearExpr.sum([arcs[delay] for delay in interval]) == self._model.new_bool_var(""))
        for users in by_section.values():
            self._add_occupation(users)
        self._model.minimize(self._cost)

    def solve(self, best: Best, limits: Limits, solver: str) -> None:
        if solver == "cp-sat":
            answer = cpsat.solve(self._model, limits, ["max_lp"])
        else:
            answer = mip.solve(self._model, limits, solver, self._continuous)
        if answer.values is not None:
            best.offer(self._timings(answer))
        best.learn(answer.bound)

    def _variables(self, count: int, continuous: bool) -> list[IntVar]:
        variables = [self._model.new_bool_var("") for _ in range(count)]
        self._continuous.update(variable.index for variable in variables if continuous)
        return variables

    def _add_train(self, number: int) -> Term:
        """One unit of flow, or none if the train is dropped. Returns its cost."""
        own, drop_cost = self._arcs[number], self._network.paths[number].drop_cost
        leaving = LinearExpr.sum(own[0][1])
        self._model.add_linear_constraint(leaving, int(drop_cost is None), 1)
        for (_, arrivals), (leg, departures) in pairwise(own):
            waits: list[Term] = [0, *self._variables(leg.window, continuous=True), 0]
            for delay, (arrives, departs) in enumerate(zip(arrivals, departures, strict=True)):
                self._model.add(arrives + waits[delay] == departs + waits[delay + 1])
        late = [LinearExpr.weighted_sum(arcs, [leg.rate * delay for delay in range(len(arcs))]) for leg, arcs in own]
        return LinearExpr.sum(late) + (drop_cost or 0) * (1 - leaving)

    def _add_occupation(self, users: list[Arcs]) -> None:
        headway = self._network.headway
        if headway is None:
            self._one_at_a_time([(leg.enter, leg.run, arcs) for leg, arcs in users])
            return
        for pair in combinations(users, 2):
            (one, its), (other, theirs) = pair
            if one.direction != other.direction:
                self._one_at_a_time([(one.enter, one.run, its), (other.enter, other.run, theirs)])
            else:
                # A slower train needs a longer start, or the other would catch it up inside the section.
                lead, others_lead = headway + max(0, one.run - other.run), headway + max(0, other.run - one.run)
                self._one_at_a_time([(one.enter, lead, its), (other.enter, others_lead, theirs)])

    def _one_at_a_time(self, users: list[tuple[int, int, list[IntVar]]]) -> None:
        """Each user has its earliest entry, the steps for which it then holds the section, and its arcs."""
        holders: dict[int, list[list[IntVar]]] = defaultdict(list)
        for enter, length, arcs in users:
            for late in range(len(arcs) + length - 1):
                holders[enter + late].append(arcs[max(0, late - length + 1) : late + 1])
        for trains in holders.values():
            if len(trains) > 1:
                self._model.add_at_most_one([arc for arcs in trains for arc in arcs])

    def _timings(self, answer: Answer) -> Timings:
        timings: Timings = {}
        for number, own in enumerate(self._arcs):
            delays = [delay for _, arcs in own for delay, arc in enumerate(arcs) if answer[arc]]
            timings[self._network.paths[number].name] = self._network.timing(number, delays) if delays else None
        return timings
