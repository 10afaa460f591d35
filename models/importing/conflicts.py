"""Where an imported timetable does not fit its infrastructure."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from models.importing.paths import Path
from models.railway.checker import Violation, check_runs
from models.railway.constraints import Berth
from models.railway.map.journey import Move, Run, Runs, time_of
from models.railway.map.running_map import RunningMap
from models.railway.state.ledger import Ledger
from models.railway.state.situation import Situation

_LONG_AGO = -(1 << 40)


class _Need(NamedTuple):
    """One of these tracks is needed for a while: by one train, or by several that pass their stock on."""

    start: int
    end: int
    stands: tuple[Move, ...]
    tracks: list[str]


def find_conflicts(running_map: RunningMap, paths: list[Path]) -> list[Violation]:
    """What the checker finds when each train keeps its times, and takes a track that is free if there is one."""
    situation = Ledger(running_map).situation(None)
    runs = {}
    for path in paths:
        times = [time for point in path.points for time in point.times]
        runs[path.trip.id] = Run(times, tracks=[""] * len(path.points))
    on_tracks = _send_to_sidings(situation, runs)
    free_from: dict[tuple[str, str], int] = defaultdict(lambda: _LONG_AGO)
    for need in sorted(_needs(situation, runs, on_tracks)):
        station = situation.station_of(need.stands[0])
        track = _best_track(running_map, station, need, free_from)
        free_from[station, track] = max(need.end, free_from[station, track])
        for stand in need.stands:
            runs[stand.train].tracks[stand.call] = track
    return check_runs(situation, runs)


def _send_to_sidings(situation: Situation, runs: Runs) -> list[Berth]:
    """Each unit goes to one if it has the time and one is free. Returns the berths whose stock stays on its track."""
    staying = []
    # By station: when each unit is back from its siding.
    returns: dict[str, list[int]] = defaultdict(list)
    for berth in sorted(situation.berths, key=lambda berth: time_of(berth.stands[0].plus(1), runs)):
        station = situation.map.station[berth.station]
        inward = berth.stands[0]
        ends = time_of(inward.plus(1), runs)
        is_formed = time_of(berth.stands[-1], runs)
        taken = sum(back + situation.map.clearance > ends for back in returns[station.id])
        if berth.has_siding and is_formed - ends >= station.shunting and taken < (station.sidings or 0):
            runs[inward.train] = replace(runs[inward.train], to_siding=ends)
            returns[station.id].append(is_formed)
        else:
            staying.append(berth)
    return staying


def _needs(situation: Situation, runs: Runs, berths: list[Berth]) -> list[_Need]:
    def need(stands: tuple[Move, ...], tracks: list[str]) -> _Need:
        start = min(time_of(stand, runs) for stand in stands)
        end = max(time_of(stand.plus(1), runs) for stand in stands)
        return _Need(start, end, stands, tracks)

    needs = []
    for berth in berths:
        if tracks := berth.common_tracks:
            needs.append(need(berth.stands, tracks))
    in_berths = {stand for each in needs for stand in each.stands}
    for name, journey in situation.journeys.items():
        for call in range(len(journey.calls)):
            stand = Move(name, 2 * call)
            if stand not in in_berths:
                needs.append(need((stand,), situation.map.usable_tracks(journey, call)))
    return needs


def _best_track(running_map: RunningMap, station: str, need: _Need, free_from: dict[tuple[str, str], int]) -> str:
    """One of its own direction if that is free, which leaves the others to all; or else the one free longest."""
    for track in running_map.station[station].tracks:
        is_free = free_from[station, track.id] + max(1, running_map.clearance) <= need.start
        if track.towards and track.id in need.tracks and is_free:
            return track.id
    return min(need.tracks, key=lambda track: free_from[station, track])
