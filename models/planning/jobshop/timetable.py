"""A job shop's schedule as a running map.

Trains wait in the sections themselves, so each becomes a station, and links that take no time join them.
"""

from itertools import pairwise

from models.planning.jobshop.model import Passage
from models.planning.jobshop.request import Job, JobshopRequest
from models.planning.maps import origin, plain_station, running_map, timed
from models.planning.pathing.path import Timing
from models.railway.map.network import Section
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Call, Train

# A train needs two calls, so one that uses a single section ends here.
OUTSIDE = "(outside)"


def as_map(request: JobshopRequest, passages: list[Passage]) -> RunningMap:
    trains = [_train(request, job, passage) for job, passage in zip(request.trains, passages, strict=True)]
    stations = [plain_station(name, request.tracks.get(name, 1)) for name in request.sections]
    if any(len(job.route) == 1 for job in request.trains):
        stations.append(plain_station(OUTSIDE, 1))
    ends = {tuple(sorted(pair)) for train in trains for pair in pairwise(call.station for call in train.calls)}
    tracks = 2 if request.allow_swap else 1
    links = [Section(id=f"{a}|{b}", from_=a, to=b, tracks=tracks) for a, b in sorted(ends)]
    return running_map(request, stations, links, trains)


def _train(request: JobshopRequest, job: Job, passage: Passage) -> Train:
    (first, _), *rest = passage.tracks
    calls = [origin(first, 60 * job.route[0].time)]
    calls += [
        Call(station=s, run=0, max_run=0, dwell=60 * step.time)
        for (s, _), step in zip(rest, job.route[1:], strict=True)
    ]
    times = [60 * time for pair in pairwise(passage.times) for time in pair]
    tracks = [str(number) for _, number in passage.tracks]
    if len(calls) == 1:
        calls, times, tracks = [*calls, Call(station=OUTSIDE, run=0)], times + times[-1:] * 2, [*tracks, "1"]
    return timed(Train(id=job.id, no_wait=request.cannot_wait(job), calls=calls), job.id, Timing(times, tracks))
