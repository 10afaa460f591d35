"""A DISPLIB problem as the engine's, and the engine's solution as a DISPLIB one."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from models.engine.builder import ProblemBuilder, Use
from models.engine.problem import ABSENT, NEVER, NONE, Solution
from models.formats.displib import DisplibProblem, DisplibSolution, Operation

# For each operation of a train, its costs as the engine takes them: due time, weight and step.
_Costs = dict[int, list[tuple[int, int, int]]]


class Translation:
    """The engine's `problem` for a DISPLIB one, and the way back for its solutions."""

    def __init__(self, source: DisplibProblem) -> None:
        self._builder = ProblemBuilder()
        # The DISPLIB operation behind each of the engine's, and behind each use.
        self._of_operation: list[int] = []
        self._of_use: list[int] = []
        costs: dict[int, _Costs] = defaultdict(lambda: defaultdict(list))
        for part in source.objective:
            costs[part.train][part.operation].append((part.threshold, part.coeff, part.increment))
        for number, train in enumerate(source.trains):
            self._add_train(train, costs[number])
        self.problem = self._builder.build()

    def solution(self, solution: Solution) -> DisplibSolution:
        ops = np.flatnonzero(solution.ticks != ABSENT)
        # Ticks order the events of one second, so a resource is released before it is taken.
        ops = ops[np.argsort(solution.ticks[ops], kind="stable")]
        times = solution.seconds[ops].tolist()
        trains = self.problem.operations["train"][ops].tolist()
        picks = solution.picks[ops].tolist()
        events = []
        for op, time, train, pick in zip(ops.tolist(), times, trains, picks, strict=True):
            operation = self._of_operation[op] if pick == NONE else self._of_use[pick]
            events.append({"time": time, "train": train, "operation": operation})
        return DisplibSolution.model_validate({"objective_value": solution.cost, "events": events})

    def _add_train(self, train: list[Operation], costs: _Costs) -> None:
        groups = _parallel_tracks(train, costs)
        group_of = {index: number for number, group in enumerate(groups) for index in group}
        for group in groups:
            first = group[0]
            operation = train[first]
            uses: list[Use] = []
            choices: list[Use] = []
            if len(group) == 1:
                uses = self._uses(train, group, counted=True)
            else:
                choices = self._uses(train, group, counted=False)
            self._of_operation.append(first)
            self._builder.operation(
                successors=sorted({group_of[successor] for successor in operation.successors}),
                least=operation.min_duration,
                earliest=operation.start_lb,
                latest=NEVER if operation.start_ub is None else min(NEVER, operation.start_ub),
                uses=uses,
                choices=choices,
                costs=costs.get(first, ()),
            )
        self._builder.end_train()

    def _uses(self, train: list[Operation], group: list[int], *, counted: bool) -> list[Use]:
        """DISPLIB knows no directions, so every use has the same side, and both its gaps are the release time."""
        uses = []
        for index in group:
            for use in train[index].resources:
                resource = self._builder.resource(use.resource, counted=counted)
                uses.append(Use(resource, 0, use.release_time, use.release_time))
                self._of_use.append(index)
        return uses


def _parallel_tracks(train: list[Operation], costs: _Costs) -> list[list[int]]:
    """Operations that differ only in their one resource are the tracks of a station, and become one operation."""
    predecessors: list[list[int]] = [[] for _ in train]
    for index, operation in enumerate(train):
        for successor in operation.successors:
            predecessors[successor].append(index)
    groups: dict[Hashable, list[int]] = {}
    for index, op in enumerate(train):
        key: Hashable = index
        if len(op.resources) == 1:
            timing = op.start_lb, op.start_ub, op.min_duration, op.resources[0].release_time
            key = tuple(predecessors[index]), frozenset(op.successors), timing, tuple(costs.get(index, ()))
        groups.setdefault(key, []).append(index)
    return list(groups.values())
