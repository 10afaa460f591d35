"""Paths and rules from the railway model."""

from collections.abc import Iterable
from dataclasses import replace

from models.planning.fields import PRIORITY_SCALE
from models.planning.pathing.path import ENDLESS, Path
from models.planning.pathing.rules import Rules
from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Train


def rules_of(network: RunningMap) -> Rules:
    return Rules(network.stations, network.sections, network.clearance)


def path_of(
    pattern: Train,
    network: RunningMap,
    window: tuple[int, int],
    slack: int,
    *,
    run_margin: int = 0,
    max_wait: int = ENDLESS,
) -> Path:
    """It waits only between its ends, and never at a halt."""
    journey = Journey.whole(pattern)
    most = [least + (run_margin if move % 2 else 0) for move, least in enumerate(journey.least)]
    for call, station in list(enumerate(journey.stations))[1:-1]:
        most[2 * call] += 0 if network.station[station].is_halt else max_wait
    # A map's times begin at 00:00, and the train stands at its origin before it leaves.
    window = (max(window[0], min(journey.least[0], window[1])), window[1])
    path = Path.leaving(pattern.id, journey.stations, journey.least, most, window, slack)
    return replace(path, tracks=[network.fitting_tracks(pattern, call) for call in pattern.calls])


def shortest_journey(pattern: Train) -> int:
    return sum(Journey.whole(pattern).least[1:-1])


def weight_of(priority: float) -> int:
    return round(priority * PRIORITY_SCALE)


def with_own_tracks(paths: Iterable[Path]) -> list[Path]:
    """Where a station has a track for each of the paths, sharing gains nothing, so none is left to choose."""
    own = [replace(path, tracks=list(path.tracks)) for path in paths]
    for station in {station for path in own for station in path.stations}:
        calls = [(path, call) for path in own for call in path.calls_at.get(station, ())]
        calls.sort(key=lambda stand: len(stand[0].tracks[stand[1]]))
        given: list[str] = []
        for path, call in calls:
            given += [track for track in path.tracks[call] if track not in given][:1]
        if len(given) == len(calls):
            for (path, call), track in zip(calls, given, strict=True):
                path.tracks[call] = [track]
    return own
