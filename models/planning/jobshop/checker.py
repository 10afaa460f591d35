"""Checks a job shop's schedule against its request."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from models.planning.checking import rule_faults
from models.planning.jobshop.request import Job, JobshopRequest
from models.planning.result import PlanningResult, misstated
from models.railway.map.trains import Call

# Entry, exit and train.
Stay = tuple[int, int, str]


def faults(request: JobshopRequest, result: PlanningResult) -> Iterator[str]:
    assert result.map is not None
    running = {train.id: train.calls for train in result.map.trains}
    if sorted(running) != sorted(job.id for job in request.trains) or any(
        len(running[j.id]) < len(j.route) for j in request.trains
    ):
        yield "the trains or their routes are not those asked for"
        return
    calls = {job.id: running[job.id][: len(job.route)] for job in request.trains}
    for job in request.trains:
        yield from _train_faults(request, job, calls[job.id])
    yield from _track_faults(request, calls)
    yield from rule_faults(result.map)
    ends = [(job, (calls[job.id][-1].departure or 0) / 60) for job in request.trains]
    tardiness = sum(max(0, end - job.due) for job, end in ends if job.due is not None)
    yield from misstated(
        request.goal, result.objective, tardiness if request.goal == "tardiness" else max(e for _, e in ends)
    )


def _train_faults(request: JobshopRequest, job: Job, calls: list[Call]) -> Iterator[str]:
    if (calls[0].arrival or 0) < 60 * job.release:
        yield f"{job.id} starts before its release"
    for call, operation in zip(calls, job.route, strict=True):
        wait = (call.departure or 0) - (call.arrival or 0) - 60 * operation.time
        if call.station not in operation.sections or not 1 <= int(call.track or 0) <= request.tracks.get(
            call.station, 1
        ):
            yield f"{job.id} is off its route at {call.station}"
        if wait < 0 or (wait and request.cannot_wait(job)):
            yield f"{job.id} does not keep its time in {call.station}"
    for here, there in pairwise(calls):
        if here.departure != there.arrival:
            yield f"{job.id} is nowhere between {here.station} and {there.station}"


def _track_faults(request: JobshopRequest, calls: dict[str, list[Call]]) -> Iterator[str]:
    for section, (_, leaves, first), (enters, _, second) in _handovers(calls):
        if enters < leaves:
            yield f"{first} and {second} are both in {section} at minute {enters // 60}"
    for minute, ring in rings(calls):
        if request.no_rotation or (len(ring) == 2 and not request.allow_swap):
            yield f"{', '.join(ring)} change places at minute {minute}"


def rings(calls: dict[str, list[Call]]) -> Iterator[tuple[int, list[str]]]:
    """Each minute at which some trains all take the track that another of them leaves, and those trains."""
    waits_for = {
        (enters, second): first for _, (_, leaves, first), (enters, _, second) in _handovers(calls) if enters == leaves
    }
    for time, start in sorted(waits_for):
        ring = [start]
        while (ahead := waits_for.get((time, ring[-1]))) is not None and ahead not in ring:
            ring.append(ahead)
        if ahead == start == min(ring):
            yield time // 60, ring


def _handovers(calls: dict[str, list[Call]]) -> Iterator[tuple[str, Stay, Stay]]:
    stays = defaultdict(list)
    for name, own in calls.items():
        for call in own:
            stays[call.station, call.track].append((call.arrival or 0, call.departure or 0, name))
    for (section, _), users in stays.items():
        yield from ((section, first, second) for first, second in pairwise(sorted(users)))
