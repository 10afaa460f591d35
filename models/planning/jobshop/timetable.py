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
    links = [Section(id=f"{one}|{other}", from_=one, to=other, tracks=tracks) for one, other in sorted(ends)]
    return running_map(request, stations, links, trains)


def _train(request: JobshopRequest, job: Job, passage: Passage) -> Train:
    calls: list[Call] = []
    for track, minutes in zip(passage.tracks, job.times, strict=True):
        if calls:
            calls.append(Call(station=track.section, run=0, max_run=0, dwell=60 * minutes))
        else:
            calls.append(origin(track.section, 60 * minutes))
    times = [60 * minute for stay in pairwise(passage.times) for minute in stay]
    tracks = [str(track.number) for track in passage.tracks]
    if len(calls) == 1:
        calls.append(Call(station=OUTSIDE, run=0))
        times += [60 * passage.end, 60 * passage.end]
        tracks.append("1")
    pattern = Train(id=job.id, no_wait=request.cannot_wait(job), calls=calls)
    return timed(pattern, job.id, Timing(times, tracks))
