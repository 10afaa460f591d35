"""One problem for the engine, with the way from plans to its solutions and back."""

from dataclasses import replace
from itertools import accumulate

import numpy as np

from models.engine.builder import concatenate
from models.engine.polish import AS_LATE_AS_IT_CAN
from models.engine.problem import ABSENT, LAG, NEVER, NONE, TICK_BITS, Problem, Solution, Table
from models.rescheduling.companions import Companion
from models.rescheduling.constraints import Constraints
from models.rescheduling.expansion import Expansion
from models.rescheduling.graph import Timings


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
        )
        closed = _with_closures(problem, tables.closures)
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

    def targets(self) -> Table:
        """When each operation would best start. A train that may run early then does, as far as the orders let it."""
        graph = self.graph
        targets: Table = self.problem.operations["target"].copy()
        earliness = graph.earliness[graph.variants.move_of] if graph.variants else graph.earliness
        targets[: len(earliness)] -= earliness
        unhurried = [first + step for companion, first in self._companions for step in companion.script.unhurried]
        targets[unhurried] = AS_LATE_AS_IT_CAN
        return targets

    def _lags(self, tables: Constraints) -> Table:
        """A lag of a move is one for each of its operations. The engine heeds those that are run."""
        variants = self.graph.variants
        index = self.graph.index
        is_open = [] if self._is_open is None else self._is_open.tolist()

        def ops_of(move: int) -> list[int]:
            if variants is None:
                return [move]
            return [op for op in variants.of_move(move) if is_open[op]]

        lags = []
        for before, after, seconds in tables.lags:
            lags += [(one, other, seconds) for one in ops_of(before) for other in ops_of(after)]
        for companion, first in self._companions:
            for move, step, seconds in companion.script.after:
                lags += [(op, first + step, seconds) for op in ops_of(index(move))]
            for step, move, seconds in companion.script.before:
                lags += [(first + step, op, seconds) for op in ops_of(index(move))]
        return np.array(lags, LAG)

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


def _with_closures(problem: Problem, closures: list[tuple[int, int, int]]) -> Problem:
    closed = problem.with_closures(closures)
    # A closure that lasts until NEVER has no end, so that no train can wait for it.
    ops = closed.operations[len(problem.operations) :]
    endless = np.flatnonzero(ops["earliest"] == NEVER) - 1
    ops["successor_end"][endless] = ops["successor_start"][endless]
    return closed
