"""Tiny problems for the engine alone, and every plan of them by trying every order on every resource."""

import random
from dataclasses import dataclass, field, replace
from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np

from models.engine.builder import ProblemBuilder, Use
from models.engine.filters import Scope
from models.engine.problem import FOLLOW, HOLD, LAG, NEVER, NONE, SPACE, TICK_BITS, Solution
from models.engine.recombine import load
from models.engine.workspace import Workspace


class Train(NamedTuple):
    """It waits off the line, holds each resource of `legs` for at least so long, and pays for when it leaves."""

    legs: dict[str, int]
    ready: int = 0
    due: int = 0
    weight: int = 1
    step: int = 0
    latest: int = NEVER


class Plan(NamedTuple):
    cost: int
    # The start of each operation: for each train its entry, its legs, and its exit.
    seconds: list[int]


@dataclass
class Line:
    trains: list[Train]
    # Above 0, so that no two moves on a resource share a second.
    gap: int = 1
    # A resource that is not named here takes one train at a time.
    rules: dict[str, int] = field(default_factory=dict)
    # The operation before, the one after, and the seconds between them.
    lags: list[tuple[int, int, int]] = field(default_factory=list)

    def problem(self):
        builder = ProblemBuilder()
        for train in self.trains:
            builder.operation(successors=[1], earliest=train.ready)
            for following, (name, seconds) in enumerate(train.legs.items(), start=2):
                rule = self.rules.get(name, HOLD)
                use = Use(builder.resource(name, rule, rule, counted=True), 0, self.gap, self.gap)
                builder.operation(successors=[following], least=seconds, uses=[use])
            builder.operation(successors=[], latest=train.latest, costs=[(train.due, train.weight, train.step)])
            builder.end_train()
        return replace(builder.build(), lags=np.array(self.lags, LAG))

    def plans(self):
        """Each at its earliest times, the cheapest first."""
        floors, exits, arcs, users = [], [], list(self.lags), {}
        for train in self.trains:
            entry = len(floors)
            floors += [train.ready] * (len(train.legs) + 2)
            exits.append(len(floors) - 1)
            arcs.append((entry, entry + 1, 0))
            for op, (name, seconds) in enumerate(train.legs.items(), start=entry + 1):
                arcs.append((op, op + 1, seconds))
                users.setdefault(name, []).append(op)
        plans = []
        for orders in product(*map(permutations, users.values())):
            chosen = [arc for name, order in zip(users, orders, strict=True) for arc in self._arcs(name, order)]
            seconds = _longest_paths(floors, arcs + chosen)
            if seconds is None:
                continue
            ends = [(train, seconds[op]) for train, op in zip(self.trains, exits, strict=True)]
            if all(end <= train.latest for train, end in ends):
                cost = sum(train.step + train.weight * (end - train.due) for train, end in ends if end >= train.due)
                plans.append(Plan(cost, seconds))
        return sorted(plans)

    def _arcs(self, name, order):
        rule = self.rules.get(name, HOLD)
        for first, second in combinations(order, 2):
            if rule == HOLD:
                yield first + 1, second, self.gap
            else:
                yield first, second, self.gap
            if rule == FOLLOW:
                yield first + 1, second + 1, self.gap


def _longest_paths(floors, arcs):
    seconds = list(floors)
    for _ in floors:
        before = list(seconds)
        for first, second, gap in arcs:
            seconds[second] = max(seconds[second], seconds[first] + gap)
        if seconds == before:
            return seconds
    return None


def random_line(seed):
    """Three trains over three resources, with every kind of rule and of cost."""
    chance = random.Random(seed)

    def train():
        legs = {name: chance.randint(1, 9) for name in chance.choice(["abc", "cba", "ab", "cb"])}
        ready = chance.randint(0, 6)
        due = ready + sum(legs.values()) + chance.randint(-2, 6)
        return Train(legs, ready, due, weight=chance.randint(0, 3), step=chance.choice([0, 0, 9]))

    rules = {name: chance.choice([HOLD, HOLD, FOLLOW, SPACE]) for name in "abc"}
    return Line([train(), train(), train()], chance.randint(1, 3), rules)


def slow_and_quick(pairs=1):
    """Pairs of trains that want one resource at once. A pair costs 15 with the quick one first, and else 35."""
    trains = []
    for ready in range(0, 1000 * pairs, 1000):
        trains.append(Train({"x": 30}, ready, due=ready + 30))
        trains.append(Train({"x": 10}, ready, due=ready + 10))
    return Line(trains, gap=5)


def on_board(problem, plan):
    """A workspace with the plan on its board, and the plan as the engine's solution."""
    workspace = Workspace(problem)
    ticks = np.array(plan.seconds, np.int64) << TICK_BITS
    return workspace, load(workspace, Solution(ticks, np.full(len(ticks), NONE, np.int32)))


def with_usual(problem, plan, change_penalty):
    """The problem, with changes counted against this plan."""
    operations = problem.operations.copy()
    operations["usual"] = plan.seconds
    return replace(problem, operations=operations, change_penalty=change_penalty)


def everyone(workspace):
    return np.ones(workspace.problem.train_count, np.bool_)


def complete(workspace, by_windows=True):
    return Scope(everyone(workspace), everyone(workspace), by_windows=by_windows)
