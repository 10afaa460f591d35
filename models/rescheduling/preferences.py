"""What a train would like, and what standing does to it: the fields of its moves that claim nothing."""

import numpy as np

from models.engine.problem import NEVER, NONE, Table
from models.railway.map.journey import Journey
from models.railway.map.kinds import PASSING_SECONDS
from models.railway.map.running_map import RunningMap
from models.railway.rules.running import standing_allowance


def add_preferences(running_map: RunningMap, journey: Journey, moves: Table, standing: Table) -> None:
    """`moves` are the train's rows. `standing` gets the longest that each should last."""
    moves["target"] = journey.timetable
    nominal = np.maximum(np.diff(journey.timetable), journey.least)
    allowance = standing_allowance(running_map, journey)
    if allowance is not None:
        standing[1:-1:2] = np.maximum(nominal, np.add(journey.least, allowance))[1::2]
    # It had better not wait in a section, at a halt, or where its passengers cannot get out.
    can_wait = [not running_map.station[station].is_halt for station in journey.stations]
    if running_map.has_passengers(journey):
        _keep_to_platforms(running_map, journey, moves, standing, can_wait)
    nominal[2::2][can_wait[1:]] = NONE
    moves["nominal"][:-1] = nominal
    if running_map.is_heavy(journey):
        _add_stop_losses(running_map, journey, moves, standing)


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
    standing[1:-1:2] = np.minimum(NEVER, standing[1:-1:2] + starting[:-1] + stopping[1:])
