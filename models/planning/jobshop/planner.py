"""The schedule with the least tardiness or makespan."""

from itertools import accumulate

from models.planning.jobshop.bound import least_possible_tardiness
from models.planning.jobshop.checker import faults, rings
from models.planning.jobshop.engine import least_tardiness
from models.planning.jobshop.model import JobshopModel, Passage
from models.planning.jobshop.request import Job, JobshopRequest, Method
from models.planning.jobshop.timetable import OUTSIDE, as_map
from models.planning.result import PlanningResult
from models.solvers import cpsat, mip
from models.solvers.incumbent import Incumbent
from models.solvers.limits import Limits, SolverName

# So few trains are usually proved before the engine has loaded.
_FEW_TRAINS = 12

# A passage for each train, in the order of the request.
Schedule = list[Passage]


def plan(
    request: JobshopRequest, limits: Limits, method: Method = "auto", solver: SolverName = "highs"
) -> PlanningResult:
    best: Incumbent[Schedule] = Incumbent(lambda schedule: (_cost(request, schedule), 0), takes_ties=True)
    best.offer(_one_at_a_time(request))
    best.learn(_cost(request, [_without_waits(request, job, job.release) for job in request.trains]))
    model = JobshopModel(request, plain=method == "mip")
    if method == "auto" and request.goal == "tardiness":
        best.learn(least_possible_tardiness(request))
        if len(request.trains) > _FEW_TRAINS:
            _start_with_engine(request, best, limits.share(0.2))
    assert best.plan is not None
    if method == "mip" and solver != "cp-sat":
        answer = mip.solve(model.model, limits, solver, model.continuous)
    else:
        model.hint(best.plan)
        answer = cpsat.solve(model.model, limits.share(0.98), ["no_lp"])
    if answer.feasible:
        best.offer(model.passages(answer))
    best.learn(answer.bound)

    planned = as_map(request, best.plan)
    calls = {train.id: [call for call in train.calls if call.station != OUTSIDE] for train in planned.trains}
    details = {
        "binaries": model.binaries,
        "trains": [
            {"id": job.id, "start": passage.start, "end": passage.end, "tardiness": _tardiness(job, passage)}
            for job, passage in zip(request.trains, best.plan, strict=True)
        ],
        "rings": [{"minute": minute, "trains": trains} for minute, trains in rings(calls)],
    }
    result = PlanningResult(kind="jobshop", unit="minutes", method=method, details=details)
    result = result.found(planned, best.cost, best.bound)
    return result.checked(faults(request, result))


def _start_with_engine(request: JobshopRequest, best: Incumbent[Schedule], limits: Limits) -> None:
    found = least_tardiness(request, limits)
    if found is None:
        return
    schedule, bound = found
    best.offer(schedule)
    # The engine knows no swaps or rings, so its bound holds only where both are forbidden.
    if request.no_rotation:
        best.learn(bound)


def _one_at_a_time(request: JobshopRequest) -> Schedule:
    """Each train waits until the line is empty, which always works."""
    passages = {}
    empty_from = 0
    for job in sorted(request.trains, key=lambda job: job.release):
        passages[job.id] = _without_waits(request, job, max(job.release, empty_from))
        empty_from = passages[job.id].end
    return [passages[job.id] for job in request.trains]


def _without_waits(request: JobshopRequest, job: Job, start: int) -> Passage:
    tracks = [request.tracks_for(operation)[0] for operation in job.route]
    return Passage(list(accumulate(job.times, initial=start)), tracks)


def _tardiness(job: Job, passage: Passage) -> int:
    if job.due is None:
        return 0
    return max(0, passage.end - job.due)


def _cost(request: JobshopRequest, schedule: Schedule) -> int:
    if request.goal == "makespan":
        return max(passage.end for passage in schedule)
    return sum(_tardiness(job, passage) for job, passage in zip(request.trains, schedule, strict=True))
