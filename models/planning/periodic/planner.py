"""The best periodic timetable."""

import math
from itertools import pairwise
from typing import Any

from models.planning.checking import journey_time
from models.planning.maps import running_map, timed
from models.planning.pathing.patterns import rules_of, weight_of
from models.planning.periodic.checker import faults
from models.planning.periodic.clash import clash, requirements, series_of
from models.planning.periodic.methods import Solving
from models.planning.periodic.model import Pattern, Series, scale_of
from models.planning.periodic.request import Method, Objective, PeriodicRequest
from models.planning.result import PlanningResult
from models.solvers.limits import Limits, SolverName

_UNITS = {"journey-time": "seconds", "stop-time": "seconds", "stop-count": "stops", "priority": "weighted seconds"}


def plan(
    request: PeriodicRequest, limits: Limits, method: Method = "auto", solver: SolverName = "cp-sat"
) -> PlanningResult:
    network, series = request.network, series_of(request, requirements(request))
    solving = Solving(
        rules_of(network), series, request.objective, solver, bound=_free_running(series, request.objective)
    )
    binaries = solving.binaries()
    used = solving.run(method, limits)
    details: dict[str, Any] = {"solver": solver, "binaries": binaries | {"after_filter_2": solving.corridor_binaries}}
    result = PlanningResult(kind="periodic", unit=_UNITS[request.objective], method=used, details=details)
    if solving.bound == math.inf:
        return result.infeasible(clash(request, limits))
    if solving.patterns is None:
        return result
    trains = [
        timed(request.patterns[name], f"{name}-{number}", pattern.timing, offset)
        for name, pattern in solving.patterns.items()
        for number, offset in enumerate(pattern.offsets, 1)
    ]
    result.details["mean_journey_time"] = round(sum(map(journey_time, trains)) / len(trains))
    result.details["services"] = [_summary(own, solving.patterns[own.path.name]) for own in series]
    planned = running_map(request, network.stations, network.sections, trains, network.clearance)
    result = result.found(planned, solving.cost, solving.bound, scale_of(request.objective))
    return result.checked(faults(request, result))


def _free_running(series: list[Series], objective: Objective) -> int:
    if objective in ("stop-count", "stop-time"):
        return 0
    weights = [weight_of(own.service.priority) if objective == "priority" else 1 for own in series]
    return sum(
        weight * own.service.trains * own.path.shortest_journey for own, weight in zip(series, weights, strict=True)
    )


def _summary(own: Series, pattern: Pattern) -> dict[str, Any]:
    times, path = pattern.timing.times, own.path
    waits = {station: times[2 * i + 1] - times[2 * i] - path.least[2 * i] for i, station in enumerate(path.stations)}
    gaps = [later - earlier for earlier, later in pairwise(pattern.offsets)]
    return {
        "id": path.name,
        "frequency": gaps[: len(own.frequency.in_turn or [0])],
        "journey_time": times[-2] - times[1],
        "technical_stops": {station: wait for station, wait in waits.items() if wait},
    }
