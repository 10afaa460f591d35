"""Writes planned times as a running map."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from models.errors import InputError
from models.planning.fields import LAST_TIME, MapRequest
from models.planning.pathing.path import Timing
from models.railway.map.clock import clock_text
from models.railway.map.network import MOST_TRACKS, Section, Station
from models.railway.map.running_map import RunningMap
from models.railway.map.ties import Connection
from models.railway.map.trains import Call, Train


def origin(station: str, dwell: int = 0, *, stop: bool = False) -> Call:
    """The first call of a pattern: a train whose times are still to be filled in."""
    return Call.model_validate({"station": station, "departure": "00:00", "dwell": dwell, "stop": stop})


def timed(pattern: Train, name: str, timing: Timing, shift: int = 0) -> Train:
    """A train like the pattern, with these times and tracks."""
    times = [time + shift for time in timing.times]
    if times[0] < 0:
        raise InputError(f"train {name} would be at {pattern.calls[0].station} before 00:00; let it leave later")
    if times[-1] > LAST_TIME:
        raise InputError(f"train {name} would run until {clock_text(times[-1])}, and a map ends at 1000 hours")
    calls = [
        call.model_copy(update={"arrival": arrival, "departure": departure, "track": track})
        for call, arrival, departure, track in zip(pattern.calls, times[::2], times[1::2], timing.tracks, strict=True)
    ]
    return pattern.model_copy(update={"id": name, "calls": calls})


def running_map(
    request: MapRequest,
    stations: Sequence[Station],
    sections: Sequence[Section],
    trains: Iterable[Train],
    clearance: int = 0,
    connections: Sequence[Connection] = (),
) -> RunningMap:
    return RunningMap(
        line=request.line,
        note=request.note,
        service_date=request.service_date,
        timezone=request.timezone,
        clearance=clearance,
        turning_seconds=request.turning_seconds,
        stations=list(stations),
        sections=list(sections),
        trains=sorted(trains, key=lambda train: train.calls[0].departure or 0),
        connections=list(connections),
    )


def with_tracks(
    routes: Mapping[str, Sequence[str]], times: Mapping[str, list[int]]
) -> tuple[dict[str, Timing], dict[str, int]]:
    """Gives each stand the lowest free track, in order of arrival: the greedy colouring of an interval graph.

    Returns the timings, and how many tracks each station needs.
    """
    timings = {name: Timing(own, [""] * len(routes[name])) for name, own in times.items()}
    arrivals = [(own[2 * call], name, call) for name, own in times.items() for call in range(len(routes[name]))]
    # By station and track: when the last train left it.
    departures: dict[str, dict[int, int]] = defaultdict(dict)
    for arrival, name, call in sorted(arrivals):
        station = routes[name][call]
        free = (track for track, departure in departures[station].items() if departure < arrival)
        track = next(free, len(departures[station]) + 1)
        if track > MOST_TRACKS:
            raise InputError(f"more than {MOST_TRACKS} trains would stand at {station} at once")
        departures[station][track] = times[name][2 * call + 1]
        timings[name].tracks[call] = str(track)
    return timings, {station: len(tracks) for station, tracks in departures.items()}


def plain_station(name: str, tracks: int, km: float | None = None) -> Station:
    return Station.model_validate({"id": name, "tracks": tracks, "km": km})
