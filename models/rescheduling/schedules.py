"""A journey's times: when it may make each move, when it would like to, and what standing does to it."""

from dataclasses import dataclass

import numpy as np

from models.engine.problem import NEVER, NONE, Table, blank_operations
from models.railway.map.journey import Journey
from models.railway.map.kinds import PASSING_SECONDS
from models.railway.map.running_map import RunningMap
from models.railway.rules.running import standing_allowance


@dataclass(frozen=True, eq=False)
class Schedule:
    """Its tables have a row for each move."""

    # Operations with only their times.
    moves: Table
    # How long each may last before the train counts as standing where it should not.
    standing: Table
    # The index of the station's track or the number of the road, where the timetable names one; or NONE.
    ways: Table
    # Whether it is the arrival at a station that the train is only to pass.
    passes: Table
    # For each call, the tracks of its station, and the index of each.
    tracks: list[list[str]]
    track_indexes: list[dict[str, int]]


def schedule_of(running_map: RunningMap, journey: Journey) -> Schedule:
    calls = journey.calls
    moves = blank_operations(len(journey.timetable))
    moves["earliest"] = _earliest(journey, running_map.early_of(journey.train))
    moves["least"][:-1] = journey.least
    moves["target"] = journey.timetable
    standing = np.full(len(moves), NEVER, np.int64)
    _add_places_to_wait(running_map, journey, moves, standing)
    if running_map.is_heavy(journey):
        _add_stop_losses(running_map, journey, moves, standing)

    indexes = [running_map.station[station].track_index for station in journey.stations]
    ways = np.full(len(moves), NONE, np.int32)
    ways[::2] = [index[call.track] if call.track else NONE for call, index in zip(calls, indexes, strict=True)]
    ways[1:-1:2] = [int(call.section_track or NONE) for call in calls[1:]]
    passes = np.zeros(len(moves), np.bool_)
    passes[2:-2:2] = [not call.stop for call in calls[1:-1]]
    return Schedule(moves, standing, ways, passes, [list(index) for index in indexes], indexes)


def _earliest(journey: Journey, early: int) -> list[int]:
    timetable = journey.timetable
    times = [min(timetable[0], timetable[1] - journey.calls[0].dwell) - early, timetable[1] - early]
    for call in journey.calls[1:]:
        times += 0, 0 if call.departure is None else call.departure - early
    return times


def _add_places_to_wait(running_map: RunningMap, journey: Journey, moves: Table, standing: Table) -> None:
    """A train had better not wait in a section, at a halt, or where its passengers cannot get out."""
    least = moves["least"][:-1]
    nominal = np.maximum(np.diff(moves["target"]), least)
    allowance = standing_allowance(running_map, journey)
    if allowance is not None:
        standing[1:-1:2] = np.maximum(nominal, least + allowance)[1::2]
    can_wait = [not running_map.station[station].is_halt for station in journey.stations]
    if running_map.has_passengers(journey):
        _keep_to_platforms(running_map, journey, moves, standing, can_wait)
    nominal[2::2][can_wait[1:]] = NONE
    moves["nominal"][:-1] = nominal


def _keep_to_platforms(
    running_map: RunningMap, journey: Journey, moves: Table, standing: Table, can_wait: list[bool]
) -> None:
    for index in range(1, journey.last_call):
        call = journey.calls[index]
        station = running_map.station[call.station]
        if call.stop or not station.lacks_a_platform:
            continue
        move = 2 * index
        limit = max(call.dwell + running_map.longest_standing, journey.timetable[move + 1] - journey.timetable[move])
        fitting = running_map.fitting_tracks(journey.train, call)
        if any(track.platform and track.id in fitting for track in station.tracks):
            moves["brief"][move] = limit
        else:
            standing[move] = limit
            can_wait[index] = False


def _add_stop_losses(running_map: RunningMap, journey: Journey, moves: Table, standing: Table) -> None:
    losses = np.array([running_map.stop_losses(journey, index) for index in range(len(journey.calls))])
    stopping, starting = losses.T
    moves["stops_after"][::2] = np.where(losses.any(axis=1), PASSING_SECONDS, NONE)
    runs = moves[1:-1:2]
    runs["start_loss"] = starting[:-1]
    runs["stop_loss"] = stopping[1:]
    standing[1:-1:2] += starting[:-1] + stopping[1:]
