"""Checks a DISPLIB solution. It shares no logic with the engine."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from models.formats.displib import DisplibProblem, DisplibSolution, StartEvent

# An event, and its position in the solution's list, which orders events of the same time.
_Listed = tuple[int, StartEvent]


class _Stay(NamedTuple):
    position: int
    event: StartEvent
    left_position: float
    free_at: float


def faults(problem: DisplibProblem, solution: DisplibSolution) -> list[str]:
    """Every broken rule; none if the solution is valid."""
    routes: list[list[_Listed]] = [[] for _ in problem.trains]
    for position, event in enumerate(solution.events):
        if event.train >= len(routes) or event.operation >= len(problem.trains[event.train]):
            return [f"route: {_where(event)}: there is no such operation"]
        routes[event.train].append((position, event))
    found = [
        f"order: {_where(b)}: it is listed after {a.time}" for a, b in pairwise(solution.events) if b.time < a.time
    ]
    for number, route in enumerate(routes):
        found += _check_route(problem, number, [event for _, event in route])
    found += _check_resources(problem, routes)
    if (cost := cost_of(problem, solution)) != solution.objective_value:
        found.append(f"cost: the solution states {solution.objective_value}, but costs {cost}")
    return found


def cost_of(problem: DisplibProblem, solution: DisplibSolution) -> int:
    starts = {(event.train, event.operation): event.time for event in solution.events}
    lateness = ((part, starts.get((part.train, part.operation), -1) - part.threshold) for part in problem.objective)
    return sum(part.increment + part.coeff * late for part, late in lateness if late >= 0)


def _where(event: StartEvent) -> str:
    return f"train {event.train}, operation {event.operation}, time {event.time}"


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
    stays: dict[str, list[_Stay]] = defaultdict(list)
    for route in routes:
        ends = [(position, event.time) for position, event in route[1:]]
        for (position, event), (left, end) in zip(route, [*ends, (math.inf, math.inf)], strict=False):
            for use in problem.trains[event.train][event.operation].resources:
                stays[use.resource].append(_Stay(position, event, left, end + use.release_time))
    for resource, uses in stays.items():
        holding: list[_Stay] = []
        for stay in sorted(uses, key=lambda stay: stay.position):
            holding = [old for old in holding if old.left_position > stay.position or old.free_at > stay.event.time]
            for old in holding:
                if old.event.train != stay.event.train:
                    yield f"resource: {_where(stay.event)}: train {old.event.train} has not released {resource}"
            holding.append(stay)
