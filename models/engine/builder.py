"""Writes a problem's tables, one operation at a time."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from models.engine.problem import COST, HOLD, NEVER, NONE, RESOURCE, USE, Problem, Table, blank_operations, joined

# The fields of an operation, in the order of the rows that the builder collects.
_COLUMNS = (
    "train",
    "earliest",
    "latest",
    "least",
    "use_start",
    "choice_start",
    "choice_end",
    "successor_start",
    "successor_end",
    "cost_start",
    "cost_end",
)


class Use(NamedTuple):
    """A hold on a resource, with the fields of USE."""

    resource: int
    side: int
    same_gap: int
    other_gap: int
    own_gap: int = 0
    barred: bool = False
    brief: bool = False


class ProblemBuilder:
    """Add a train's operations in order, call `end_train`, and after the last train call `build`."""

    def __init__(self) -> None:
        self.resource_index: dict[Hashable, int] = {}
        self._resources: list[tuple[int, int, bool]] = []
        self._operations: list[tuple[int, ...]] = []
        self._uses: list[tuple[int, ...]] = []
        self._successors: list[int] = []
        self._costs: list[tuple[int, int, int]] = []
        self._train_starts = [0]

    def resource(self, key: Hashable, same_rule: int = HOLD, other_rule: int = HOLD, counted: bool = False) -> int:
        """The index of a resource, which is added if it is new. On a counted one, the order of trains is a decision."""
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
        costs: Iterable[tuple[int, int, int]] = (),
    ) -> int:
        """Adds an operation that holds all of `uses` and one of `choices`, and returns its index.

        Successors count from the train's first operation. A cost is a due time, a weight and a step.
        """
        op = len(self._operations)
        train = len(self._train_starts) - 1
        first_op = self._train_starts[train]

        use_start = len(self._uses)
        choice_start = use_start + len(uses)
        choice_end = choice_start + len(choices)
        self._uses += [(op, *use) for use in (*uses, *choices)]

        successor_start = len(self._successors)
        self._successors += [first_op + successor for successor in successors]
        successor_end = len(self._successors)

        cost_start = len(self._costs)
        self._costs += costs
        cost_end = len(self._costs)

        ranges = use_start, choice_start, choice_end, successor_start, successor_end, cost_start, cost_end
        self._operations.append((train, earliest, latest, least, *ranges))
        return op

    def end_train(self) -> None:
        self._train_starts.append(len(self._operations))

    def build(self, longest_detour: int = 0) -> Problem:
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
            longest_detour=longest_detour,
        )


def concatenate(parts: Sequence[Problem]) -> Problem:
    """The trains of all parts, with all else as in the first. The parts must number their resources alike."""
    operations = joined(*(part.operations for part in parts))
    uses = joined(*(part.uses for part in parts))
    op_counts = np.array([len(part.operations) for part in parts])
    use_counts = np.array([len(part.uses) for part in parts])
    successor_counts = np.array([len(part.successors) for part in parts])
    train_counts = np.array([len(part.train_starts) - 1 for part in parts])
    first_ops = _sums_before(op_counts)

    first_uses = np.repeat(_sums_before(use_counts), op_counts)
    operations["usual_pick"] += np.where(operations["usual_pick"] == NONE, 0, first_uses)
    for name in ("use_start", "choice_start", "choice_end"):
        operations[name] += first_uses
    first_successors = np.repeat(_sums_before(successor_counts), op_counts)
    operations["successor_start"] += first_successors
    operations["successor_end"] += first_successors
    first_costs = np.repeat(_sums_before(np.array([len(part.costs) for part in parts])), op_counts)
    operations["cost_start"] += first_costs
    operations["cost_end"] += first_costs
    operations["train"] += np.repeat(_sums_before(train_counts), op_counts)
    uses["op"] += np.repeat(first_ops, use_counts)

    successors = np.concatenate([part.successors for part in parts]) + np.repeat(first_ops, successor_counts)
    ends = np.concatenate([part.train_starts[1:] for part in parts]) + np.repeat(first_ops, train_counts)
    return replace(
        parts[0],
        operations=operations,
        uses=uses,
        successors=successors.astype(np.int32),
        costs=joined(parts[0].costs, *(part.costs for part in parts[1:] if len(part.costs))),
        train_starts=np.concatenate([[0], ends], dtype=np.int32),
        longest_detour=max(part.longest_detour for part in parts),
    )


def _sums_before(counts: Table) -> Table:
    sums: Table = (np.cumsum(counts) - counts).astype(np.int32)
    return sums
