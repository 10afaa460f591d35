"""Checks a job shop's schedule against its request. In the map, each section is a station."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from models.planning.checking.timetable import misstated, rule_faults
from models.planning.jobshop.request import Job, JobshopRequest
from models.planning.result import PlanningResult
from models.railway.map.trains import Call

# Each train's calls, one for each step of its route.
Calls = dict[str, list[Call]]


class _Stay(NamedTuple):
    """A train on one track of a section."""

    enters: int
    leaves: int
    train: str


def faults(request: JobshopRequest, result: PlanningResult) -> Iterator[str]:
    assert result.map is not None
    running = {train.id: train.calls for train in result.map.trains}
    if not _are_the_trains_asked_for(request, running):
        yield "the trains or their routes are not those asked for"
        return
    calls = {job.id: running[job.id][: len(job.route)] for job in request.trains}
    for job in request.trains:
        yield from _route_faults(request, job, calls[job.id])
        yield from _time_faults(request, job, calls[job.id])
    yield from _track_faults(request, calls)
    yield from rule_faults(result.map)
    yield from _objective_faults(request, calls, result.objective)


def rings(calls: Calls) -> Iterator[tuple[int, list[str]]]:
    """Each minute at which some trains all take the track that another of them leaves, and those trains."""
    waits_for = {}
    for _, first, second in _handovers(calls):
        if second.enters == first.leaves:
            waits_for[second.enters, second.train] = first.train
    for time, start in sorted(waits_for):
        ring = [start]
        ahead = waits_for.get((time, start))
        while ahead is not None and ahead not in ring:
            ring.append(ahead)
            ahead = waits_for.get((time, ahead))
        # Each train of a ring finds it, and only the first tells.
        if ahead == start and start == min(ring):
            yield time // 60, ring


def _are_the_trains_asked_for(request: JobshopRequest, running: Calls) -> bool:
    if running.keys() != {job.id for job in request.trains}:
        return False
    # A map's train has at least two calls, so one with a single step gets a second.
    return all(len(running[job.id]) == max(2, len(job.route)) for job in request.trains)


def _route_faults(request: JobshopRequest, job: Job, calls: list[Call]) -> Iterator[str]:
    for call, operation in zip(calls, job.route, strict=True):
        tracks = request.tracks.get(call.station, 1)
        if call.station not in operation.sections or not 1 <= int(call.track or 0) <= tracks:
            yield f"{job.id} is off its route at {call.station}"
    for here, there in pairwise(calls):
        if here.departure != there.arrival:
            yield f"{job.id} is nowhere between {here.station} and {there.station}"


def _time_faults(request: JobshopRequest, job: Job, calls: list[Call]) -> Iterator[str]:
    if (calls[0].arrival or 0) < 60 * job.release:
        yield f"{job.id} starts before its release"
    may_wait = not job.no_wait and job.id not in request.no_wait
    for call, operation in zip(calls, job.route, strict=True):
        wait = (call.departure or 0) - (call.arrival or 0) - 60 * operation.time
        if wait < 0 or (wait > 0 and not may_wait):
            yield f"{job.id} does not keep its time in {call.station}"


def _track_faults(request: JobshopRequest, calls: Calls) -> Iterator[str]:
    for section, first, second in _handovers(calls):
        if second.enters < first.leaves:
            yield f"{first.train} and {second.train} are both in {section} at minute {second.enters // 60}"
    for minute, ring in rings(calls):
        is_swap = len(ring) == 2
        if request.no_rotation or (is_swap and not request.allow_swap):
            yield f"{', '.join(ring)} change places at minute {minute}"


def _objective_faults(request: JobshopRequest, calls: Calls, stated: float | None) -> Iterator[str]:
    ends = {name: (own[-1].departure or 0) / 60 for name, own in calls.items()}
    tardiness = [max(0, ends[job.id] - job.due) for job in request.trains if job.due is not None]
    if request.objective == "makespan" or not tardiness:
        return misstated("makespan", stated, max(ends.values()))
    return misstated("tardiness", stated, sum(tardiness))


def _handovers(calls: Calls) -> Iterator[tuple[str, _Stay, _Stay]]:
    """Each section, with two trains that take one of its tracks in a row."""
    stays = defaultdict(list)
    for name, own in calls.items():
        for call in own:
            stays[call.station, call.track].append(_Stay(call.arrival or 0, call.departure or 0, name))
    for (section, _), users in stays.items():
        for first, second in pairwise(sorted(users)):
            yield section, first, second
