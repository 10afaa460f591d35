"""Trains that exist only in the engine. Each holds a resource for as long as the moves of real trains say."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from models.engine.builder import ProblemBuilder, Use
from models.engine.problem import LAG, Problem, Table
from models.rescheduling.constraints import Constraints
from models.rescheduling.graph import Timings


@dataclass(eq=False)
class Step:
    """One operation of a companion. `then` has the steps that may follow it, which must come later in its list."""

    earliest: int
    least: int = 0
    uses: Sequence[Use] = ()
    choices: Sequence[Use] = ()
    costs: Iterable[tuple[int, int, int]] = ()
    then: list["Step"] = field(default_factory=list, repr=False)
    # Other fields of its operation. A `usual_pick` counts from its first choice.
    fields: dict[str, int] = field(default_factory=dict)
    # The moves that it comes after, and before, each with the least time between.
    after: list[tuple[int, int]] = field(default_factory=list)
    before: list[tuple[int, int]] = field(default_factory=list)
    # Whether it is published as late as those moves allow, so that it never keeps them from their own targets.
    is_unhurried: bool = True
    # Its index in the problem, once that is made.
    op: int = 0

    def as_fact(self, time: int) -> "Step":
        self.earliest = time
        self.fields |= {"latest": time, "fixed": True}
        return self


class Companion(ABC):
    """`steps` begins with its entry and ends with its exit."""

    steps: list[Step]

    @abstractmethod
    def route(self, plan: Timings) -> list[tuple[Step, int, int | None]]:
        """The steps that go with a plan, each with its time and its choice. Empty if the plan lacks its trains."""

    def read(self, seconds: Table, picks: Table, plan: Timings) -> None:  # noqa: B027, since most have nothing to add.
        """Writes what a solution has decided for it into the plan. Each pick counts from its step's first choice."""


def with_companions(tables: Constraints, problem: Problem, is_open: Table | None, all_of: list[Companion]) -> Problem:
    """The problem with the companions, and with the lags of both."""
    if all_of:
        problem = problem.with_trains(_as_problem(all_of, first_op=len(problem.operations)))
    variants = tables.graph.variants

    def ops_of(move: int) -> list[int]:
        if variants is None or is_open is None:
            return [move]
        return [op for op in variants.of_move(move) if is_open[op]]

    lags = [
        (one, other, seconds)
        for first, second, seconds in tables.lags
        for one in ops_of(first)
        for other in ops_of(second)
    ]
    for companion in all_of:
        for step in companion.steps:
            lags += [(op, step.op, seconds) for move, seconds in step.after for op in ops_of(move)]
            lags += [(step.op, op, seconds) for move, seconds in step.before for op in ops_of(move)]
    return replace(problem, lags=np.array(lags, LAG))


def _as_problem(companions: list[Companion], first_op: int) -> Problem:
    builder = ProblemBuilder()
    count = 0
    for companion in companions:
        for index, step in enumerate(companion.steps, first_op + count):
            step.op = index
        for step in companion.steps:
            builder.operation(
                successors=[following.op - first_op - count for following in step.then],
                earliest=step.earliest,
                least=step.least,
                uses=step.uses,
                choices=step.choices,
                costs=step.costs,
            )
        builder.end_train()
        count += len(companion.steps)
    problem = builder.build()
    ops = problem.operations
    for companion in companions:
        for step in companion.steps:
            for name, value in step.fields.items():
                offset = ops["choice_start"][step.op - first_op] if name == "usual_pick" else 0
                ops[name][step.op - first_op] = value + offset
    return problem
