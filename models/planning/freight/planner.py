"""Schedules the trains and allocates the freights, one step after the other or both together."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from models.planning.fields import PRIORITY_SCALE, window_text
from models.planning.freight.allocation import Allocation
from models.planning.freight.checker import faults
from models.planning.freight.corridor import Corridor
from models.planning.freight.request import FreightRequest, FreightTrain
from models.planning.pathing.best import Best
from models.planning.pathing.model import PathModel
from models.planning.pathing.path import Path, Timings
from models.planning.pathing.patterns import weight_of
from models.planning.pathing.search import search
from models.planning.result import PlanningResult, scaled
from models.railway.map.clock import clock_text, duration_text
from models.solvers import cpsat
from models.solvers.limits import Limits

_NEAREST = 6


@dataclass
class _Loading:
    """The train of each freight that is carried, and what the allocation costs."""

    cost: float
    bound: float = 0
    trains: dict[str, str] = field(default_factory=dict)


def plan(request: FreightRequest, limits: Limits) -> PlanningResult:
    corridor, together = Corridor(request), request.together and bool(request.freights)
    result = PlanningResult(kind="freight", unit="weighted minutes", method="together" if together else "in steps")
    best = Best(corridor.rules, corridor.paths)
    clashing = search(best, limits.share(0.3 if together else 0.55 if request.freights else 0.88))
    if best.bound == math.inf:
        return result.infeasible(_clash(request, clashing))
    if best.timings is None:
        return result
    timings, bound = (
        _tidy(best, best.timings, limits.share(0.1 if together else 0.3 if request.freights else 0.8)),
        best.bound,
    )
    loading = _allocate(request, best, timings, limits.share(0.35 if together else 0.9))
    if together:
        timings, loading, bound = _solve_together(request, best, timings, loading, limits)
    schedule = corridor.free_running + _cost(best, timings)
    result.details["schedule"] = scaled(schedule, PRIORITY_SCALE)
    if request.freights:
        result.details["allocation"] = _report(request, timings, loading, together)
    objective = schedule + together * loading.cost
    result = result.found(corridor.running_map(timings), objective, corridor.free_running + bound, PRIORITY_SCALE)
    return result.checked(faults(request, result))


def _cost(best: Best, timings: Timings) -> int:
    return sum(path.cost(timings[name]) for name, path in best.paths.items())


def _tidy(best: Best, timings: Timings, limits: Limits) -> Timings:
    """The objective leaves open where a train loses its time. It should run at speed, and wait in stations."""

    def hurried(path: Path, times: list[int]) -> Path:
        costs = dict.fromkeys(range(2, len(times), 2), 1)
        return replace(path, earliest=[*times[:2], *path.earliest[2:]], latest=list(times), costs=costs)

    paths = [hurried(best.paths[name], timing.times) for name, timing in timings.items() if timing]
    return best.solve(paths, limits, timings, guide=timings)[0] or timings


def _allocate(request: FreightRequest, best: Best, timings: Timings, limits: Limits) -> _Loading:
    """First among each freight's nearest trains, which is a far smaller model, and then among all."""
    loading = _Loading(_lateness(request, timings, {}))
    for nearest, share in ((_NEAREST, 0.6), (None, 1)):
        model = PathModel(best.rules, [best.paths[name].fixed(timing) for name, timing in timings.items() if timing])
        allocation = Allocation(model.model, request, model.timed, nearest)
        model.model.minimize(allocation.cost)
        allocation.hint(loading.trains)
        answer = cpsat.solve(model.model, limits.share(share if allocation.restricted else 1), **cpsat.QUICK_PRESOLVE)
        if answer.objective < loading.cost:
            loading = _Loading(answer.objective, 0, allocation.trains(answer))
        if not allocation.restricted:
            loading.bound = max(0, answer.bound)
        if not allocation.restricted or not answer.proved:
            break
    return loading


def _solve_together(
    request: FreightRequest, best: Best, timings: Timings, loading: _Loading, limits: Limits
) -> tuple[Timings, _Loading, float]:
    """Starts from the two steps' result. The whole model follows only if one that keeps the trains' order is solved."""
    bound = best.bound
    for is_whole in (False, True):
        model = PathModel(best.rules, best.paths.values())
        model.separate_all(None if is_whole else timings)
        allocation = Allocation(model.model, request, model.timed, None if is_whole else 2 * _NEAREST)
        model.model.minimize(model.cost + allocation.cost)
        model.hint(timings)
        allocation.hint(loading.trains)
        answer = cpsat.solve(model.model, limits.share(0.85), **cpsat.QUICK_PRESOLVE)
        if answer.objective < _cost(best, timings) + loading.cost:
            timings, trains = _tidy(best, model.timings(answer), limits.share(0.5)), allocation.trains(answer)
            loading = _Loading(_lateness(request, timings, trains), 0, trains)
        bound = max(bound, answer.bound) if is_whole else bound
        if not answer.proved:
            break
    return timings, loading, bound


def _minutes_late(request: FreightRequest, timings: Timings, trains: dict[str, str]) -> dict[str, int]:
    arrivals = {name: timing.times[-2] for name, timing in timings.items() if timing}
    return {f.id: max(0, arrivals[trains[f.id]] - f.due // 60) for f in request.freights if f.id in trains}


def _lateness(request: FreightRequest, timings: Timings, trains: dict[str, str]) -> int:
    late = _minutes_late(request, timings, trains)
    return sum(weight_of(f.priority) * late.get(f.id, request.left_behind // 60) for f in request.freights)


def _report(request: FreightRequest, timings: Timings, loading: _Loading, together: bool) -> dict[str, Any]:
    late, rows = _minutes_late(request, timings, loading.trains), []
    for freight in request.freights:
        train = loading.trains.get(freight.id)
        timing = timings[train] if train else None
        arrival = clock_text(60 * timing.times[-2]) if timing else None
        rows.append({"id": freight.id, "train": train, "arrival": arrival, "minutes_late": late.get(freight.id)})
    proof = {
        "bound": scaled(loading.bound, PRIORITY_SCALE),
        "status": "optimal" if loading.bound >= loading.cost else "feasible",
    }
    return {"objective": scaled(loading.cost, PRIORITY_SCALE), **({} if together else proof), "freights": rows}


def _clash(request: FreightRequest, names: list[str]) -> list[str]:
    def text(train: FreightTrain) -> str:
        return (
            f"{train.id} leaves {train.from_} {window_text(train.departure)}, and waits at most "
            f"{duration_text(request.max_wait_of(train))} on its way to {train.to}"
        )

    passed = {station for name in names for station in request.routes[name]}
    full = [s for s in request.stations if s.id in passed and s.tracks and s.tracks < len(names)]
    return [text(train) for train in request.trains if train.id in names] + [
        f"{s.id} has room for {s.tracks}" for s in full
    ]
