"""The schedule with the least tardiness or makespan."""

from itertools import accumulate

from models.planning.jobshop.bound import least_possible_tardiness
from models.planning.jobshop.checker import faults, rings
from models.planning.jobshop.engine import least_tardiness
from models.planning.jobshop.model import JobshopModel, Passage
from models.planning.jobshop.request import JobshopRequest, Method
from models.planning.jobshop.timetable import OUTSIDE, as_map
from models.planning.result import PlanningResult
from models.solvers import cpsat, mip
from models.solvers.limits import Limits, SolverName

# So few trains are usually proved before the engine has loaded.
_FEW_TRAINS = 12


def plan(
    request: JobshopRequest, limits: Limits, method: Method = "auto", solver: SolverName = "highs"
) -> PlanningResult:
    passages = _one_at_a_time(request)
    bound: float = _cost(request, _one_at_a_time(request, alone=True))
    # In a best schedule, some train is running at every moment after the last release.
    horizon = max(job.release for job in request.trains) + sum(
        step.time for job in request.trains for step in job.route
    )
    model = JobshopModel(request, horizon, plain=method == "mip")
    result = PlanningResult(kind="jobshop", unit="minutes", method=method, details={"binaries": model.binaries})
    if method == "auto" and request.goal == "tardiness":
        bound = max(bound, least_possible_tardiness(request))
    if method == "auto" and request.goal == "tardiness" and len(request.trains) > _FEW_TRAINS:
        passages, strict_bound = least_tardiness(request, limits.share(0.2)) or (passages, 0)
        bound = max(bound, strict_bound if request.no_rotation else 0)
    if method == "mip" and solver != "cp-sat":
        answer = mip.solve(model.model, limits, solver, model.continuous)
    else:
        model.hint(passages)
        answer = cpsat.solve(model.model, limits.share(0.98), ["no_lp"])
    if answer.objective <= _cost(request, passages):
        passages = model.passages(answer)
    result.details["trains"] = [
        {"id": job.id, "start": own.times[0], "end": own.times[-1], "tardiness": _tardiness(job.due, own)}
        for job, own in zip(request.trains, passages, strict=True)
    ]
    planned = as_map(request, passages)
    calls = {train.id: [call for call in train.calls if call.station != OUTSIDE] for train in planned.trains}
    result.details["rings"] = [{"minute": minute, "trains": trains} for minute, trains in rings(calls)]
    result = result.found(planned, _cost(request, passages), max(bound, answer.bound))
    return result.checked(faults(request, result))


def _one_at_a_time(request: JobshopRequest, *, alone: bool = False) -> list[Passage]:
    """Each train waits until the line is empty, which always works; or runs as if it were `alone`."""
    passages, free = {}, 0
    for job in sorted(request.trains, key=lambda job: job.release):
        times = list(accumulate((step.time for step in job.route), initial=max(job.release, 0 if alone else free)))
        passages[job.id], free = Passage(times, [request.tracks_for(step)[0] for step in job.route]), times[-1]
    return [passages[job.id] for job in request.trains]


def _tardiness(due: int | None, passage: Passage) -> int:
    return 0 if due is None else max(0, passage.times[-1] - due)


def _cost(request: JobshopRequest, passages: list[Passage]) -> int:
    if request.goal == "makespan":
        return max(passage.times[-1] for passage in passages)
    return sum(_tardiness(job.due, passage) for job, passage in zip(request.trains, passages, strict=True))
