"""The job shop as a problem for the daemon's engine, which never lets trains swap or rotate."""

from itertools import pairwise
from typing import cast

from models.engine.builder import ProblemBuilder, Use
from models.engine.problem import Problem
from models.planning.jobshop.model import Passage
from models.planning.jobshop.request import Job, JobshopRequest, Track
from models.planning.pathing.engine import dispatch
from models.solvers.limits import Limits


def least_tardiness(request: JobshopRequest, limits: Limits) -> tuple[list[Passage], int] | None:
    """A schedule without swaps or rotations, and a bound on the tardiness of any such. None if it finds none."""
    builder = ProblemBuilder()
    for job in request.trains:
        _add_train(builder, request, job)
    problem = builder.build()
    _forbid_waits(problem, request)
    progress = dispatch(problem, limits)
    if progress is None:
        return None
    tracks = cast(list[Track], list(builder.resource_index))
    passages = []
    for first, end in pairwise(problem.train_starts.tolist()):
        taken = []
        for operation in range(first, end - 1):
            use = progress.best.picks[operation]
            if use < 0:
                # It had one track, and so nothing to pick.
                use = problem.operations["use_start"][operation]
            taken.append(tracks[problem.uses["resource"][use]])
        passages.append(Passage(progress.best.seconds[first:end].tolist(), taken))
    return passages, progress.bound


def _add_train(builder: ProblemBuilder, request: JobshopRequest, job: Job) -> None:
    """An operation for each step of its route, and one for leaving the line."""
    for index, step in enumerate(job.route):
        tracks = [Use(builder.resource(track, counted=True), 0, 0, 0) for track in request.tracks_for(step)]
        if len(tracks) == 1:
            builder.operation(successors=[index + 1], least=step.time, earliest=job.release, uses=tracks)
        else:
            builder.operation(successors=[index + 1], least=step.time, earliest=job.release, choices=tracks)
    costs = []
    if job.due is not None:
        costs.append((job.due, 1, 0))
    builder.operation(successors=[], earliest=job.release, costs=costs)
    builder.end_train()


def _forbid_waits(problem: Problem, request: JobshopRequest) -> None:
    """No train waits in its last section, and a no-wait train in none."""
    for job, first in zip(request.trains, problem.train_starts.tolist(), strict=False):
        exact = problem.operations[first : first + len(job.route)]
        if not request.cannot_wait(job):
            exact = exact[-1:]
        exact["most"] = exact["least"]
