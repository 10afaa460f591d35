"""The cycle with the least total journey time, and its day."""

from typing import NamedTuple

from models.planning.clash import smallest_clash
from models.planning.cyclic.checker import faults
from models.planning.cyclic.day import roll_out, service_frequency
from models.planning.cyclic.model import CyclicModel
from models.planning.cyclic.request import CyclicRequest
from models.planning.cyclic.requirements import Requirement, requirements
from models.planning.maps import timed
from models.planning.pathing.path import Timing, running
from models.planning.pathing.patterns import shortest_journey
from models.planning.result import PlanningResult
from models.solvers import cpsat
from models.solvers.answer import Answer
from models.solvers.incumbent import Incumbent
from models.solvers.limits import Limits

_SPREADING_SECONDS = 1


class _Cycle(NamedTuple):
    """A solution, with the model that it solves."""

    model: CyclicModel
    answer: Answer


def plan(request: CyclicRequest, limits: Limits) -> PlanningResult:
    result = PlanningResult(kind="cyclic", unit="minutes", method=f"{request.order} order")
    best = _solve(request, limits.share(0.92))
    if best.plan is None:
        return result.infeasible(_clash(request, limits)) if best.proved else result
    timings = _spread(best.plan, limits)
    day = roll_out(request, timings, limits)
    cycle = [timed(request.patterns[name], name, timing) for name, timing in timings.items()]
    result.details = {
        "trains": len(day.trains),
        "service_frequency": service_frequency(day),
        "cycle": [train.model_dump(mode="json", exclude_defaults=True) for train in cycle],
    }
    result = result.found(day, best.cost, best.bound, scale=60)
    return result.checked(faults(request, result))


def _solve(request: CyclicRequest, limits: Limits) -> Incumbent[_Cycle]:
    """Lets each train lose nothing at first, then more and more: narrow windows make a far smaller model."""
    best: Incumbent[_Cycle] = Incumbent(lambda cycle: (cycle.answer.objective, 0))
    free_running = sum(map(shortest_journey, request.patterns.values()))
    best.learn(free_running)
    widest = max(map(request.slack_of, request.services))
    loss = 0
    while loss < widest and limits.left > 0 and not best.proved:
        bound = _improve(request, best, loss, limits.share(0.4))
        # In a cycle that this model leaves out, some train loses at least a step more.
        best.learn(min(bound, free_running + loss + request.step))
        loss = 2 * loss + 2 * request.step
    if limits.left > 0 and not best.proved:
        best.learn(_improve(request, best, widest, limits))
    return best


def _improve(request: CyclicRequest, best: Incumbent[_Cycle], loss: int, limits: Limits) -> float:
    """Looks for a better cycle in which no train loses more than `loss`. Returns a bound on such cycles."""
    model = CyclicModel(request, requirements(request), loss)
    model.model.minimize(model.journeys)
    if best.plan:
        model.model.add(model.journeys < int(best.cost))
    answer = cpsat.solve(model.model, limits, **cpsat.QUICK_PRESOLVE)
    if answer.feasible:
        best.offer(_Cycle(model, answer))
    return answer.bound


def _spread(cycle: _Cycle, limits: Limits) -> dict[str, Timing]:
    """Among cycles that are as quick, passengers want the one whose trains do not all leave at once."""
    model, answer = cycle
    for index, value in enumerate(answer.values or []):
        model.model.add_hint(model.model.get_int_var_from_proto_index(index), value)
    model.model.add(model.journeys == int(answer.objective))
    model.model.minimize(-model.spacing())
    spread = cpsat.solve(model.model, limits.share(0.5).at_most(_SPREADING_SECONDS), **cpsat.QUICK_PRESOLVE)
    if spread.feasible:
        answer = spread
    return running(model.paths.timings(answer))


def _clash(request: CyclicRequest, limits: Limits) -> list[str]:
    def is_feasible(kept: list[Requirement], limits: Limits) -> bool | None:
        return cpsat.solve(CyclicModel(request, kept).model, limits).feasible

    return [need.text for need in smallest_clash(requirements(request), is_feasible, limits)]
