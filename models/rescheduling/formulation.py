"""One problem for the engine, with the way from plans to its solutions and back."""

from dataclasses import dataclass

import numpy as np

from models.engine.polish import AS_LATE_AS_IT_CAN
from models.engine.problem import ABSENT, NONE, TICK_BITS, Problem, Solution, Table
from models.rescheduling.companions import Companion
from models.rescheduling.concessions import Wish
from models.rescheduling.graph import AlternativeGraph, Timings


@dataclass(frozen=True, eq=False)
class Formulation:
    """Its problem has the graph's operations, then those of the companions, and last the closures."""

    graph: AlternativeGraph
    problem: Problem
    # Which of the graph's operations can be run. None if there is one for each move.
    is_open: Table | None
    companions: list[Companion]
    # By train: when its stock went to a siding, if it has been formed into the next train since.
    past_sidings: dict[str, int]
    # The wishes that it does not ask for, besides those that were waived.
    unasked: set[Wish]
    # Whether the engine's bounds on it hold for every plan that keeps the same past and wishes.
    is_complete: bool

    def guide(self, plan: Timings) -> Solution:
        ops = self.problem.operations
        seconds = np.full(len(ops), ABSENT, np.int64)
        picks = np.full(len(ops), NONE, np.int32)
        taken = self._operations_of(plan)
        seconds[taken] = plan.seconds
        if variants := self.graph.variants:
            forks = np.flatnonzero(variants.is_fork)
            seconds[forks] = plan.seconds[variants.move_of[forks]]
        stands = taken[::2]
        picks[stands] = np.where(plan.ways[::2] == NONE, NONE, ops["choice_start"][stands] + plan.ways[::2])
        for companion in self.companions:
            for step, time, choice in companion.route(plan):
                seconds[step.op] = time
                if choice is not None:
                    picks[step.op] = ops["choice_start"][step.op] + choice
        return Solution(np.where(seconds == ABSENT, ABSENT, seconds << TICK_BITS), picks)

    def read(self, seconds: Table, picks: Table) -> Timings:
        plan = self.graph.read(seconds, picks)
        plan.sidings.update(self.past_sidings)
        if self.companions:
            choices = picks - self.problem.operations["choice_start"]
            for companion in self.companions:
                companion.read(seconds, choices, plan)
        return plan

    def targets(self) -> Table:
        """When each operation would best start. A train that may run early then does, as far as the orders let it."""
        graph = self.graph
        targets: Table = self.problem.operations["target"].copy()
        earliness = graph.earliness[graph.variants.move_of] if graph.variants else graph.earliness
        targets[: len(earliness)] -= earliness
        unhurried = [step.op for companion in self.companions for step in companion.steps if step.is_unhurried]
        targets[unhurried] = AS_LATE_AS_IT_CAN
        return targets

    def _operations_of(self, plan: Timings) -> Table:
        if self.graph.variants is None or self.is_open is None:
            return np.arange(len(plan.seconds))
        return self.graph.variants.matching(plan.ways, self.is_open)
