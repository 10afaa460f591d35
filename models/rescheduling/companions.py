"""Trains that exist only in the engine. Each holds a resource for as long as the moves of real trains say."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from models.engine.builder import ProblemBuilder, Use
from models.engine.problem import Table
from models.railway.map.journey import Move


@dataclass(eq=False)
class Step:
    """One operation of a companion. `then` has the steps that may follow it."""

    earliest: int
    least: int = 0
    uses: Sequence[Use] = ()
    choices: Sequence[Use] = ()
    costs: Iterable[tuple[int, int, int]] = ()
    then: list["Step"] = field(default_factory=list, repr=False)
    # Other fields of its operation. A `usual_pick` counts from its first choice.
    fields: dict[str, int] = field(default_factory=dict)
    # The moves that it comes after, and before, each with the least time between.
    after: list[tuple[Move, int]] = field(default_factory=list)
    before: list[tuple[Move, int]] = field(default_factory=list)
    # Its place in its script.
    index: int = 0

    def as_fact(self, time: int) -> "Step":
        self.earliest = time
        self.fields |= {"latest": time, "fixed": True}
        return self


class Script:
    """A companion's steps as a problem of one train. Each step must come before those that may follow it."""

    def __init__(self, steps: list[Step]) -> None:
        for index, step in enumerate(steps):
            step.index = index
        builder = ProblemBuilder()
        for step in steps:
            builder.operation(
                successors=[following.index for following in step.then],
                earliest=step.earliest,
                least=step.least,
                uses=step.uses,
                choices=step.choices,
                costs=step.costs,
            )
        builder.end_train()
        self.problem = builder.build()
        ops = self.problem.operations
        for step in steps:
            for name, value in step.fields.items():
                ops[name][step.index] = value
            if "usual_pick" in step.fields:
                ops["usual_pick"][step.index] += ops["choice_start"][step.index]
        self.after = [(move, step.index, seconds) for step in steps for move, seconds in step.after]
        self.before = [(step.index, move, seconds) for step in steps for move, seconds in step.before]


# Steps, each with its time, and with the place of its pick among its choices if it has one.
Route = list[tuple[Step, int, int | None]]


class Companion(ABC):
    """A script, and how it goes with the plans of one graph. Those are tables of seconds and of ways, by move."""

    script: Script

    @abstractmethod
    def route(self, seconds: list[int], ways: list[int], sidings: dict[str, int]) -> Route:
        """What it does in a plan. Empty if the plan lacks its trains."""

    def targets(self, seconds: Table) -> list[tuple[Step, int]]:
        """When steps would best be made, if the moves are at these times. The others come as late as they can."""
        return []

    def read(  # noqa: B027, since most have nothing to add.
        self, own_seconds: list[int], own_picks: list[int], seconds: Table, ways: Table, sidings: dict[str, int]
    ) -> None:
        """Writes what a solution has decided for its steps into the plan."""
