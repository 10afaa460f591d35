"""The best periodic timetable."""

from itertools import pairwise
from typing import Any

from models.planning.fields import PRIORITY_SCALE
from models.planning.maps import running_map, timed
from models.planning.pathing.patterns import rules_of
from models.planning.periodic.checker import faults
from models.planning.periodic.clash import clash, requirements, series_of
from models.planning.periodic.methods import Solving
from models.planning.periodic.model import Pattern, Series
from models.planning.periodic.request import Method, PeriodicRequest
from models.planning.result import PlanningResult
from models.railway.map.running_map import RunningMap
from models.solvers.limits import Limits, SolverName

_UNITS = {"journey-time": "seconds", "stop-time": "seconds", "stop-count": "stops", "priority": "weighted seconds"}


def plan(
    request: PeriodicRequest, limits: Limits, method: Method = "auto", solver: SolverName = "cp-sat"
) -> PlanningResult:
    series = series_of(request, requirements(request))
    solving = Solving(rules_of(request.network), series, request.objective, solver)
    binaries = solving.binaries()
    used = solving.run(method, limits)
    binaries["after_filter_2"] = solving.corridor_binaries
    details = {"solver": solver, "binaries": binaries}
    result = PlanningResult(kind="periodic", unit=_UNITS[request.objective], method=used, details=details)
    best = solving.best
    if best.plan is None:
        return result.infeasible(clash(request, limits)) if best.proved else result
    patterns = best.plan.patterns
    journeys = [pattern.timing.journey for pattern in patterns.values() for _ in pattern.offsets]
    result.details["mean_journey_time"] = round(sum(journeys) / len(journeys))
    result.details["services"] = [_summary(own, patterns[own.name]) for own in series]
    scale = PRIORITY_SCALE if request.objective == "priority" else 1
    result = result.found(_as_map(request, patterns), best.cost, best.bound, scale)
    return result.checked(faults(request, result))


def _as_map(request: PeriodicRequest, patterns: dict[str, Pattern]) -> RunningMap:
    trains = [
        timed(request.patterns[name], f"{name}-{number}", pattern.timing, offset)
        for name, pattern in patterns.items()
        for number, offset in enumerate(pattern.offsets, 1)
    ]
    network = request.network
    return running_map(request, network.stations, network.sections, trains, network.clearance)


def _summary(own: Series, pattern: Pattern) -> dict[str, Any]:
    times = pattern.timing.times
    technical_stops = {}
    for call, station in enumerate(own.path.stations):
        wait = times[2 * call + 1] - times[2 * call] - own.path.least[2 * call]
        if wait:
            technical_stops[station] = wait
    gaps = [later - earlier for earlier, later in pairwise(pattern.offsets)]
    distinct_gaps = len(own.frequency.in_turn) if own.frequency.in_turn else 1
    return {
        "id": own.name,
        "frequency": gaps[:distinct_gaps],
        "journey_time": pattern.timing.journey,
        "technical_stops": technical_stops,
    }
