"""Checks a DISPLIB solution against the format's rules. It reads the two documents, and nothing of the engine."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from models.formats.displib import DisplibProblem, DisplibSolution, StartEvent


class _Listed(NamedTuple):
    """An event, and its position in the solution's list, which orders events of the same time."""

    position: int
    event: StartEvent


class _Stay(NamedTuple):
    """One operation's hold on one resource, from its event to the train's next. A last operation never ends."""

    position: int
    event: StartEvent
    end_position: float
    free_at: float

    def is_over_before(self, later: "_Stay") -> bool:
        return self.end_position < later.position and self.free_at <= later.event.time


def faults(problem: DisplibProblem, solution: DisplibSolution) -> list[str]:
    """Every broken rule; none if the solution is valid."""
    routes: list[list[_Listed]] = [[] for _ in problem.trains]
    for position, event in enumerate(solution.events):
        if event.train >= len(routes) or event.operation >= len(problem.trains[event.train]):
            return [f"route: {_where(event)}: there is no such operation"]
        routes[event.train].append(_Listed(position, event))
    found = list(_check_order(solution))
    for number, route in enumerate(routes):
        found += _check_route(problem, number, [listed.event for listed in route])
    found += _check_resources(problem, routes)
    cost = cost_of(problem, solution)
    if cost != solution.objective_value:
        found.append(f"cost: the solution states {solution.objective_value}, but costs {cost}")
    return found


def cost_of(problem: DisplibProblem, solution: DisplibSolution) -> int:
    """An operation that is not on its train's route costs nothing."""
    starts = {(event.train, event.operation): event.time for event in solution.events}
    cost = 0
    for part in problem.objective:
        start = starts.get((part.train, part.operation))
        if start is not None and start >= part.threshold:
            cost += part.increment + part.coeff * (start - part.threshold)
    return cost


def _where(event: StartEvent) -> str:
    return f"train {event.train}, operation {event.operation}, time {event.time}"


def _check_order(solution: DisplibSolution) -> Iterator[str]:
    for event, following in pairwise(solution.events):
        if following.time < event.time:
            yield f"order: {_where(following)}: it is listed after {event.time}"


def _check_route(problem: DisplibProblem, number: int, route: list[StartEvent]) -> Iterator[str]:
    train = problem.trains[number]
    if not route or route[0].operation != 0 or route[-1].operation != len(train) - 1:
        yield f"route: train {number}: it must run from operation 0 to operation {len(train) - 1}"
    for event in route:
        operation = train[event.operation]
        if event.time < operation.start_lb:
            yield f"bounds: {_where(event)}: it starts before {operation.start_lb}"
        if operation.start_ub is not None and event.time > operation.start_ub:
            yield f"bounds: {_where(event)}: it starts after {operation.start_ub}"
    for event, following in pairwise(route):
        operation = train[event.operation]
        if following.operation not in operation.successors:
            yield f"route: {_where(following)}: it is not a successor of operation {event.operation}"
        if following.time - event.time < operation.min_duration:
            yield f"duration: {_where(event)}: it ends at {following.time}, and needs {operation.min_duration}"


def _check_resources(problem: DisplibProblem, routes: list[list[_Listed]]) -> Iterator[str]:
    for resource, stays in _stays_by_resource(problem, routes).items():
        holding: list[_Stay] = []
        for stay in sorted(stays, key=lambda stay: stay.position):
            holding = [earlier for earlier in holding if not earlier.is_over_before(stay)]
            for earlier in holding:
                if earlier.event.train != stay.event.train:
                    yield f"resource: {_where(stay.event)}: train {earlier.event.train} has not released {resource}"
            holding.append(stay)


def _stays_by_resource(problem: DisplibProblem, routes: list[list[_Listed]]) -> dict[str, list[_Stay]]:
    stays: dict[str, list[_Stay]] = defaultdict(list)
    for route in routes:
        ends: list[tuple[float, float]] = [(position, event.time) for position, event in route[1:]]
        ends.append((math.inf, math.inf))
        for (position, event), (end_position, end) in zip(route, ends, strict=False):
            for use in problem.trains[event.train][event.operation].resources:
                stays[use.resource].append(_Stay(position, event, end_position, end + use.release_time))
    return stays
