"""Schedules the trains and allocates the freights, one step after the other or both together."""

from dataclasses import replace
from typing import Any, NamedTuple

from models.planning.fields import PRIORITY_SCALE, window_text
from models.planning.freight.allocation import Allocation, Carriers, lateness, minutes_late
from models.planning.freight.checker import faults
from models.planning.freight.corridor import Corridor
from models.planning.freight.request import FreightRequest
from models.planning.pathing.best import Best
from models.planning.pathing.model import PathModel
from models.planning.pathing.path import Timings, running
from models.planning.pathing.search import search
from models.planning.result import PlanningResult, scaled
from models.railway.map.clock import clock_text, duration_text
from models.solvers import cpsat
from models.solvers.incumbent import Incumbent, Score
from models.solvers.limits import Limits

# How many trains a freight chooses from at first.
_NEAREST = 6


class _Shares(NamedTuple):
    """Of the time that is left, the part that each step gets."""

    schedule: float
    tidy: float
    allocate: float


_TRAINS_ONLY = _Shares(schedule=0.88, tidy=0.8, allocate=0.9)
_IN_STEPS = _Shares(schedule=0.55, tidy=0.3, allocate=0.9)
_TOGETHER = _Shares(schedule=0.3, tidy=0.1, allocate=0.35)


class _Solution(NamedTuple):
    """When the trains run, and what they carry."""

    timings: Timings
    carriers: Carriers


def plan(request: FreightRequest, limits: Limits) -> PlanningResult:
    together = request.together and bool(request.freights)
    result = PlanningResult(kind="freight", unit="weighted minutes", method="together" if together else "in steps")
    shares = _shares(request)
    corridor = Corridor(request)
    best = Best(corridor.rules, corridor.paths)
    clashing = search(best, limits.share(shares.schedule))
    if best.timings is None:
        return result.infeasible(_clash(request, clashing)) if best.proved else result
    timings = _tidy(best, best.timings, limits.share(shares.tidy))
    loading = _allocate(request, best, timings, limits.share(shares.allocate))
    solution = _Solution(timings, loading.plan or {})
    if together:
        both = _solve_together(request, best, solution, limits)
        solution = both.plan or solution
        cost = both.cost
        bound = both.bound
    else:
        cost = _schedule_cost(best, timings)
        bound = best.bound
    result.details["schedule"] = scaled(corridor.free_running + _schedule_cost(best, solution.timings), PRIORITY_SCALE)
    if request.freights:
        result.details["allocation"] = _report(request, solution, None if together else loading)
    planned = corridor.running_map(solution.timings)
    result = result.found(planned, corridor.free_running + cost, corridor.free_running + bound, PRIORITY_SCALE)
    return result.checked(faults(request, result))


def _shares(request: FreightRequest) -> _Shares:
    if not request.freights:
        return _TRAINS_ONLY
    if request.together:
        return _TOGETHER
    return _IN_STEPS


def _schedule_cost(best: Best, timings: Timings) -> int:
    return sum(path.cost(timings[name]) for name, path in best.paths.items())


def _tidy(best: Best, timings: Timings, limits: Limits) -> Timings:
    """The objective leaves open where a train loses its time. It should run at speed, and wait in stations."""
    hurried = []
    for name, timing in running(timings).items():
        path = best.paths[name]
        # It leaves as before, is nowhere later than before, and pays for each arrival on its way.
        earliest = timing.times[:2] + path.earliest[2:]
        arrivals = range(2, len(timing.times), 2)
        hurried.append(replace(path, earliest=earliest, latest=list(timing.times), costs=dict.fromkeys(arrivals, 1)))
    tidied, _ = best.solve(hurried, limits, timings, guide=timings)
    return tidied or timings


def _allocate(request: FreightRequest, best: Best, timings: Timings, limits: Limits) -> Incumbent[Carriers]:
    """For given times: first among each freight's nearest trains, which is a far smaller model, and then among all."""
    loading: Incumbent[Carriers] = Incumbent(lambda carriers: (lateness(request, timings, carriers), 0))
    loading.offer({})
    paths = [best.paths[name].fixed(timing) for name, timing in running(timings).items()]
    for nearest in (_NEAREST, None):
        model = PathModel(best.rules, paths)
        allocation = Allocation(model.model, request, model.timed, nearest)
        model.model.minimize(allocation.cost)
        allocation.hint(loading.plan or {})
        answer = cpsat.solve(model.model, limits.share(0.6 if allocation.restricted else 1), **cpsat.QUICK_PRESOLVE)
        if answer.feasible:
            loading.offer(allocation.carriers(answer))
        if not allocation.restricted:
            loading.learn(answer.bound)
            break
        if not answer.proved:
            break
    return loading


def _solve_together(request: FreightRequest, best: Best, start: _Solution, limits: Limits) -> Incumbent[_Solution]:
    """Starts from the two steps' result. The whole model follows only if one that keeps the trains' order is solved."""

    def score(solution: _Solution) -> Score:
        return _schedule_cost(best, solution.timings) + lateness(request, solution.timings, solution.carriers), 0

    both = Incumbent(score)
    both.offer(start)
    # No allocation costs less than nothing.
    both.learn(best.bound)
    for is_whole in (False, True):
        timings, carriers = both.plan or start
        model = PathModel(best.rules, best.paths.values())
        if is_whole:
            model.separate_all()
            allocation = Allocation(model.model, request, model.timed)
        else:
            model.separate_all(guide=timings)
            allocation = Allocation(model.model, request, model.timed, 2 * _NEAREST)
        model.model.minimize(model.cost + allocation.cost)
        model.hint(timings)
        allocation.hint(carriers)
        answer = cpsat.solve(model.model, limits.share(0.85), **cpsat.QUICK_PRESOLVE)
        if answer.objective < both.cost:
            tidied = _tidy(best, model.timings(answer), limits.share(0.5))
            both.offer(_Solution(tidied, allocation.carriers(answer)))
        if is_whole:
            both.learn(answer.bound)
        if not answer.proved:
            break
    return both


def _report(request: FreightRequest, solution: _Solution, proof: Incumbent[Carriers] | None) -> dict[str, Any]:
    """The allocation has a bound and a status of its own only if it was a step of its own."""
    timings, carriers = solution
    report: dict[str, Any] = {"objective": scaled(lateness(request, timings, carriers), PRIORITY_SCALE)}
    if proof:
        report["bound"] = scaled(proof.bound, PRIORITY_SCALE)
        report["status"] = "optimal" if proof.proved else "feasible"
    arrivals = {name: clock_text(60 * timing.arrival) for name, timing in running(timings).items()}
    late = minutes_late(request, timings, carriers)
    report["freights"] = []
    for freight in request.freights:
        row: dict[str, Any] = {"id": freight.id, "train": None, "arrival": None, "minutes_late": None}
        if freight.id in carriers:
            train = carriers[freight.id]
            row |= {"train": train, "arrival": arrivals[train], "minutes_late": late[freight.id]}
        report["freights"].append(row)
    return report


def _clash(request: FreightRequest, names: list[str]) -> list[str]:
    """These trains in words, and the stations on their way that could not hold them all."""
    texts = [
        f"{train.id} leaves {train.from_} {window_text(train.departure)}, and waits at most "
        f"{duration_text(request.max_wait_of(train))} on its way to {train.to}"
        for train in request.trains
        if train.id in names
    ]
    passed = {station for name in names for station in request.routes[name]}
    for station in request.stations:
        if station.id in passed and station.tracks and station.tracks < len(names):
            texts.append(f"{station.id} has room for {station.tracks}")
    return texts
