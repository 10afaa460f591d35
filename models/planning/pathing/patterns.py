"""Paths and rules from the railway model. A pattern is a train that has its calls, but no times yet."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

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
    stops_at_a_loss: bool = False,
) -> Path:
    """The path of a pattern that leaves within the window.

    It waits only between its ends, and never at a halt. It takes `stops_at_a_loss` for it to wait where a stop makes
    its running times longer.
    """
    journey = Journey.whole(pattern)
    most = list(journey.least)
    stop_losses = {}
    for call in range(journey.last_call):
        most[2 * call + 1] += run_margin
        if call == 0 or network.station[journey.stations[call]].is_halt:
            continue
        stopping, starting = network.stop_losses(journey, call)
        if stopping or starting:
            if not stops_at_a_loss:
                continue
            stop_losses[call] = stopping, starting
            most[2 * call - 1] += stopping
            most[2 * call + 1] += starting
        most[2 * call] += max_wait
    # A map's times begin at 00:00, and the train stands at its origin before it leaves.
    opens, closes = window
    opens = max(opens, min(pattern.calls[0].dwell, closes))
    path = Path.leaving(pattern.id, journey.stations, journey.least, most, (opens, closes), slack)
    tracks = [network.usable_tracks(journey, call) for call in range(len(journey.calls))]
    return replace(path, tracks=tracks, kind=pattern.kind, roads=roads_of(pattern, network), stop_losses=stop_losses)


def roads_of(train: Train, network: RunningMap) -> dict[int, str]:
    """By the call that it leaves: the timetabled track of the section, where that is not the usual one."""
    roads = {}
    for index, (here, there) in enumerate(pairwise(train.calls)):
        section = network.between[here.station, there.station]
        if there.section_track and there.section_track != section.usual_road(here.station):
            roads[index] = there.section_track
    return roads


def shortest_journey(pattern: Train) -> int:
    return sum(Journey.whole(pattern).least[1:-1])


def weight_of(priority: float) -> int:
    """A priority as the whole number that solvers need."""
    return round(priority * PRIORITY_SCALE)


def with_own_tracks(paths: Iterable[Path]) -> list[Path]:
    """Where a station has a track for each of the paths, sharing gains nothing, so none is left to choose."""
    copies = [replace(path, tracks=list(path.tracks)) for path in paths]
    for station in {station for path in copies for station in path.stations}:
        stands = [(path, call) for path in copies for call in path.calls_at.get(station, ())]
        given = _one_track_each([path.tracks[call] for path, call in stands])
        for number, track in given.items():
            path, call = stands[number]
            path.tracks[call] = [track]
    return copies


def _one_track_each(choices: list[list[str]]) -> dict[int, str]:
    """A different track for each list of choices, serving the shortest first. Empty if one would go without."""
    given: dict[int, str] = {}
    for number in sorted(range(len(choices)), key=lambda number: len(choices[number])):
        free = [track for track in choices[number] if track not in given.values()]
        if not free:
            return {}
        given[number] = free[0]
    return given
