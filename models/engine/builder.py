"""Writes a problem's tables, one operation at a time."""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from models.engine.problem import COST, HOLD, NEVER, RESOURCE, USE, Problem, blank_operations

_COLUMNS = (
    *("train", "earliest", "latest", "least", "use_start", "choice_start", "choice_end"),
    *("successor_start", "successor_end", "cost_start", "cost_end"),
)


class Use(NamedTuple):
    """The gaps are those that a train of the same or of another side must leave behind this use."""

    resource: int
    side: int
    same_gap: int
    other_gap: int


class ProblemBuilder:
    def __init__(self) -> None:
        self.resource_index: dict[Hashable, int] = {}
        self._resources: list[tuple[int, int, bool]] = []
        self._operations: list[tuple[int, ...]] = []
        self._uses: list[tuple[int, ...]] = []
        self._successors: list[int] = []
        self._costs: list[tuple[int, int, int]] = []
        self._train_starts = [0]

    def resource(self, key: Hashable, same_rule: int = HOLD, other_rule: int = HOLD, counted: bool = False) -> int:
        """A counted resource is one where the order of two trains is a crossing decision."""
        if key not in self.resource_index:
            self.resource_index[key] = len(self._resources)
            self._resources.append((same_rule, other_rule, counted))
        return self.resource_index[key]

    def operation(
        self,
        *,
        successors: Iterable[int],
        least: int = 0,
        earliest: int = 0,
        latest: int = NEVER,
        uses: Sequence[Use] = (),
        choices: Sequence[Use] = (),
        spare: Sequence[Use] = (),
        costs: Iterable[tuple[int, int, int]] = (),
    ) -> None:
        """Successors count from the train's first operation. A spare is a choice that only a fact can make."""
        op, first = len(self._operations), self._train_starts[-1]
        use_start, successor_start, cost_start = len(self._uses), len(self._successors), len(self._costs)
        self._uses += [(op, *use) for use in (*uses, *choices, *spare)]
        self._successors += [first + successor for successor in successors]
        self._costs += costs
        choice_start = use_start + len(uses)
        self._operations.append(
            (
                *(len(self._train_starts) - 1, earliest, latest, least),
                *(use_start, choice_start, choice_start + len(choices)),
                *(successor_start, len(self._successors), cost_start, len(self._costs)),
            )
        )

    def end_train(self) -> None:
        self._train_starts.append(len(self._operations))

    def build(self) -> Problem:
        operations = blank_operations(len(self._operations))
        rows = np.array(self._operations, np.int64).reshape(-1, len(_COLUMNS))
        for column, name in enumerate(_COLUMNS):
            operations[name] = rows[:, column]
        return Problem(
            operations=operations,
            successors=np.array(self._successors, np.int32),
            uses=np.array(self._uses, USE),
            resources=np.array(self._resources, RESOURCE),
            costs=np.array(self._costs, COST),
            train_starts=np.array(self._train_starts, np.int32),
        )
