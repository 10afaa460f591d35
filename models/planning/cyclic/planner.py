"""The cycle with the least total journey time, and its day."""

import math
from dataclasses import replace

from models.planning.clash import smallest_clash
from models.planning.cyclic.checker import faults
from models.planning.cyclic.day import roll_out, service_frequency
from models.planning.cyclic.model import CyclicModel, Requirement, requirements
from models.planning.cyclic.request import CyclicRequest
from models.planning.maps import timed
from models.planning.pathing.patterns import shortest_journey
from models.planning.result import PlanningResult
from models.solvers import cpsat
from models.solvers.answer import Answer
from models.solvers.limits import Limits

_SPREADING_SECONDS = 1


def plan(request: CyclicRequest, limits: Limits) -> PlanningResult:
    def is_feasible(kept: list[Requirement], limits: Limits) -> bool | None:
        return cpsat.solve(CyclicModel(request, kept).model, limits).feasible

    result = PlanningResult(kind="cyclic", unit="minutes", method=f"{request.order} order")
    model, answer = _solve(request, limits.share(0.92))
    if answer.feasible is False:
        return result.infeasible(need.text for need in smallest_clash(requirements(request), is_feasible, limits))
    if answer.values is None:
        return result
    timings = {name: timing for name, timing in model.paths.timings(_spread(model, answer, limits)).items() if timing}
    day = roll_out(request, timings, limits)
    cycle = [timed(request.patterns[name], name, timing) for name, timing in timings.items()]
    result.details = {
        "trains": len(day.trains),
        "service_frequency": service_frequency(day),
        "cycle": [train.model_dump(mode="json", exclude_defaults=True) for train in cycle],
    }
    result = result.found(day, answer.objective, answer.bound, 60)
    return result.checked(faults(request, result))


def _solve(request: CyclicRequest, limits: Limits) -> tuple[CyclicModel, Answer]:
    """Lets each train lose nothing at first, then more and more: narrow windows make a far smaller model.

    A cycle that a model leaves out has a train that loses more than was allowed, which bounds its journey time too.
    """
    shortest = {name: shortest_journey(pattern) for name, pattern in request.patterns.items()}
    widest = max((service.max_slack or request.max_slack).of(shortest[service.id]) for service in request.services)
    free_running, loss = sum(shortest.values()), 0
    bound: float = free_running
    best: tuple[CyclicModel, Answer] | None = None
    while True:
        model, is_whole = CyclicModel(request, requirements(request), loss), loss >= widest
        model.model.minimize(model.journeys)
        if best and best[1].values:
            model.model.add(model.journeys < int(best[1].objective))
        answer = cpsat.solve(model.model, limits.share(1 if is_whole else 0.4), **cpsat.QUICK_PRESOLVE)
        bound = max(bound, min(answer.bound, math.inf if is_whole else free_running + loss + request.step))
        best = (model, answer) if answer.values or not best else best
        if bound >= best[1].objective or is_whole or limits.left <= 0:
            return best[0], replace(best[1], bound=min(bound, best[1].objective))
        loss = 2 * loss + 2 * request.step


def _spread(model: CyclicModel, answer: Answer, limits: Limits) -> Answer:
    """Among cycles that are as quick, passengers want the one whose trains do not all leave at once."""
    for index, value in enumerate(answer.values or []):
        model.model.add_hint(model.model.get_int_var_from_proto_index(index), value)
    model.model.add(model.journeys == int(answer.objective))
    model.model.minimize(-model.spacing())
    spread = cpsat.solve(model.model, limits.share(0.5).at_most(_SPREADING_SECONDS), **cpsat.QUICK_PRESOLVE)
    return answer if spread.values is None else spread
