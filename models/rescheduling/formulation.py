"""One problem for the engine, with the way from plans to its solutions and back."""

from dataclasses import replace
from itertools import accumulate

import numpy as np

from models.engine.builder import concatenate
from models.engine.polish import AS_LATE_AS_IT_CAN
from models.engine.problem import ABSENT, LAG, NONE, TICK_BITS, Solution, Table, joined
from models.rescheduling.companions import Companion
from models.rescheduling.constraints import Constraints
from models.rescheduling.expansion import Expansion
from models.rescheduling.graph import AlternativeGraph, Timings

# A train that may run early keeps to its timetable if it would gain less.
_LEAST_GAIN = 60


class Formulation:
    """Its `problem` has the graph's operations, then those of the companions, and last the closures."""

    def __init__(
        self, tables: Constraints, expansion: Expansion, companions: list[Companion], change_penalty: int
    ) -> None:
        self.graph = tables.graph
        # The wishes that it does not ask for, besides those that were waived.
        self.unasked = tables.unasked
        # Whether the engine's bounds on it hold for every plan that keeps the same past and wishes.
        self.is_complete = not tables.is_narrowed
        self._is_open = expansion.is_open
        self._past_sidings = tables.past_sidings
        parts = [expansion.problem, *(companion.script.problem for companion in companions)]
        # Each with its first operation.
        self._companions = list(zip(companions, accumulate(len(part.operations) for part in parts), strict=False))
        problem = replace(
            concatenate(parts) if companions else expansion.problem,
            lags=self._lags(tables),
            change_penalty=round(change_penalty * self.graph.weights.unit),
            companions=range(len(self.graph.names), len(self.graph.names) + len(companions)),
        )
        closed = problem.with_closures(tables.closures)
        self.problem = replace(closed, resources=self.graph.parts.resources.table)

    def guide(self, plan: Timings) -> Solution:
        ops = self.problem.operations
        seconds = np.full(len(ops), ABSENT, np.int64)
        choices = np.full(len(ops), NONE, np.int32)
        taken = self._operations_of(plan)
        seconds[taken] = plan.seconds
        choices[taken[::2]] = plan.ways[::2]
        if variants := self.graph.variants:
            seconds[variants.forks] = plan.seconds[variants.move_of[variants.forks]]
        if self._companions:
            self._guide_companions(plan, seconds, choices)
        picks = np.where(choices == NONE, NONE, ops["choice_start"] + choices)
        return Solution(np.where(seconds == ABSENT, ABSENT, seconds << TICK_BITS), picks)

    def read(self, seconds: Table, picks: Table) -> Timings:
        plan = self.graph.read(seconds, picks)
        plan.sidings.update(self._past_sidings)
        if not self._companions:
            return plan
        times = seconds.tolist()
        choices = (picks - self.problem.operations["choice_start"]).tolist()
        for companion, first in self._companions:
            own = slice(first, first + len(companion.script.problem.operations))
            companion.read(times[own], choices[own], plan.seconds, plan.ways, plan.sidings)
        return plan

    def targets(self, solution: Solution) -> Table:
        """When each operation would best start, with the orders of a solution in which all is as early as it can be."""
        graph = self.graph
        targets: Table = self.problem.operations["target"].copy()
        if not self._companions and not graph.earliness.any():
            return targets
        soonest = graph.read(solution.seconds, solution.picks).seconds
        gains = _gains(graph, soonest)
        own = len(graph.problem.operations)
        targets[:own] -= gains[graph.variants.move_of] if graph.variants else gains
        # A companion must not keep a train from its own targets.
        targets[own:] = AS_LATE_AS_IT_CAN
        expected = np.maximum(soonest, graph.timetabled.seconds - gains)
        for companion, first in self._companions:
            for step, time in companion.targets(expected):
                targets[first + step.index] = time
        return targets

    def _lags(self, tables: Constraints) -> Table:
        """A lag of a move is one for each of its operations. The engine heeds those that are run."""
        rows = self.graph.first_move
        to_steps = []
        from_steps = []
        for companion, first in self._companions:
            for (train, move), step, seconds in companion.script.after:
                to_steps.append((rows[train] + move, first + step, seconds))
            for step, (train, move), seconds in companion.script.before:
                from_steps.append((first + step, rows[train] + move, seconds))
        return joined(
            self._spread(tables.lags, "before", "after"),
            self._spread(to_steps, "before"),
            self._spread(from_steps, "after"),
            *(self._order_on_road(*order) for order in tables.orders_on_roads),
        )

    def _spread(self, rows: list[tuple[int, int, int]], *ends_at_moves: str) -> Table:
        lags = np.array(rows, LAG)
        if self.graph.variants is not None and self._is_open is not None:
            for end in ends_at_moves:
                lags = self.graph.variants.spread(lags, end, self._is_open)
        return lags

    def _order_on_road(self, first: int, second: int, road: int) -> Table:
        lags = self._spread([(first, second, 1)], "before", "after")
        for end, move in (("before", first), ("after", second)):
            roads = np.full(len(lags), self.graph.usual_roads[move])
            if self.graph.variants:
                roads = self.graph.variants.roads(lags[end], roads)
            lags = lags[roads == road]
        return lags

    def _guide_companions(self, plan: Timings, seconds: Table, choices: Table) -> None:
        times = plan.seconds.tolist()
        ways = plan.ways.tolist()
        for companion, first in self._companions:
            for step, time, choice in companion.route(times, ways, plan.sidings):
                seconds[first + step.index] = time
                if choice is not None:
                    choices[first + step.index] = choice

    def _operations_of(self, plan: Timings) -> Table:
        if self.graph.variants is None or self._is_open is None:
            return np.arange(len(plan.seconds))
        return self.graph.variants.matching(plan.ways, self._is_open)


def _gains(graph: AlternativeGraph, soonest: Table) -> Table:
    """For each move, how early its train can reach its end. To leave any sooner would only be hurrying to wait."""
    last_arrivals = graph.move_starts[1:] - 2
    ahead = np.minimum(graph.timetabled.seconds - soonest, graph.earliness)[last_arrivals]
    return np.repeat(np.where(ahead < _LEAST_GAIN, 0, ahead), np.diff(graph.move_starts))
