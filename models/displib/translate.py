"""A DISPLIB problem as the engine's, and the engine's solution as a DISPLIB one."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from models.engine.builder import ProblemBuilder, Use
from models.engine.problem import ABSENT, NEVER, NONE, Solution
from models.formats.displib import DisplibProblem, DisplibSolution, Operation

_Costs = dict[int, list[tuple[int, int, int]]]


class Translation:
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
        columns = solution.seconds[ops], self.problem.operations["train"][ops], solution.picks[ops], ops
        events = [
            {"time": time, "train": train, "operation": self._of_operation[op] if pick == NONE else self._of_use[pick]}
            for time, train, pick, op in zip(*(column.tolist() for column in columns), strict=True)
        ]
        return DisplibSolution.model_validate({"objective_value": solution.cost, "events": events})

    def _add_train(self, train: list[Operation], costs: _Costs) -> None:
        groups = _parallel_tracks(train, costs)
        group_of = {index: number for number, group in enumerate(groups) for index in group}
        for group in groups:
            operation = train[group[0]]
            uses = [
                Use(
                    self._builder.resource(use.resource, counted=len(group) == 1), 0, use.release_time, use.release_time
                )
                for index in group
                for use in train[index].resources
            ]
            self._of_operation.append(group[0])
            self._of_use += group if len(group) > 1 else group * len(uses)
            self._builder.operation(
                successors=sorted({group_of[successor] for successor in operation.successors}),
                least=operation.min_duration,
                earliest=operation.start_lb,
                latest=NEVER if operation.start_ub is None else min(NEVER, operation.start_ub),
                uses=uses if len(group) == 1 else (),
                choices=uses if len(group) > 1 else (),
                costs=costs.get(group[0], ()),
            )
        self._builder.end_train()


def _parallel_tracks(train: list[Operation], costs: _Costs) -> list[list[int]]:
    """Operations that differ only in their one resource are the tracks of a station, and become one operation."""
    before: list[list[int]] = [[] for _ in train]
    for index, operation in enumerate(train):
        for successor in operation.successors:
            before[successor].append(index)
    groups: dict[Hashable, list[int]] = {}
    for index, op in enumerate(train):
        key: Hashable = index
        if len(op.resources) == 1:
            timing = op.start_lb, op.start_ub, op.min_duration, op.resources[0].release_time
            key = tuple(before[index]), frozenset(op.successors), timing, tuple(costs.get(index, ()))
        groups.setdefault(key, []).append(index)
    return list(groups.values())
