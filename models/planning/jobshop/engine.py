"""The job shop as a problem for the daemon's engine, which never lets trains swap or rotate."""

from itertools import pairwise

from models.engine.builder import ProblemBuilder, Use
from models.planning.jobshop.model import Passage
from models.planning.jobshop.request import JobshopRequest
from models.planning.pathing.engine import dispatch
from models.solvers.limits import Limits


def least_tardiness(request: JobshopRequest, limits: Limits) -> tuple[list[Passage], int] | None:
    """A schedule without swaps or rotations, and a bound on the tardiness of any such."""
    builder = ProblemBuilder()
    for job in request.trains:
        for index, operation in enumerate(job.route):
            tracks = [Use(builder.resource(track, counted=True), 0, 0, 0) for track in request.tracks_for(operation)]
            uses, choices = (tracks, []) if len(tracks) == 1 else ([], tracks)
            builder.operation(
                successors=[index + 1], least=operation.time, earliest=job.release, uses=uses, choices=choices
            )
        builder.operation(successors=[], earliest=job.release, costs=[] if job.due is None else [(job.due, 1, 0)])
        builder.end_train()
    problem, tracks_by_resource = builder.build(), list(builder.resource_index)
    ops, firsts = problem.operations, problem.train_starts.tolist()
    for job, first in zip(request.trains, firsts, strict=False):
        exact = ops[first : first + len(job.route)][0 if request.cannot_wait(job) else -1 :]
        exact["most"] = exact["least"]
    progress = dispatch(problem, limits)
    if progress is None:
        return None
    uses = [pick if pick >= 0 else use for pick, use in zip(progress.best.picks, ops["use_start"], strict=True)]
    passages = [
        Passage(
            progress.best.seconds[first:end].tolist(),
            [tracks_by_resource[problem.uses["resource"][use]] for use in uses[first : end - 1]],
        )
        for first, end in pairwise(firsts)
    ]
    return passages, progress.bound
