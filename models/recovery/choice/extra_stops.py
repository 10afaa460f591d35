"""Lets trains stop for passengers whose own train does not come, where that gains more than it costs those on board."""

from dataclasses import replace

import numpy as np

from models.recovery import prices
from models.recovery.connections import Whole
from models.recovery.passengers import Passengers
from models.recovery.service.circulation import Circulation, circulate, rough_delays
from models.recovery.service.scene import Scene
from models.recovery.service.trips import EXTRA_STOP_SECONDS, Working

# A driver needs to be told so long before.
_NOTICE = 120


def with_extra_stops(scene: Scene, passengers: Passengers, circulation: Circulation) -> Circulation | None:
    """Greedily, train by train. None if no stop pays."""
    delays = rough_delays(passengers, circulation)
    service = []
    for working in sorted(circulation.service, key=lambda own: own.leaves):
        while (call := _best_stop(scene, passengers, delays, working)) is not None:
            stopping = replace(working, extra_stops=working.extra_stops | {call})
            working = scene.timer.timed(stopping, working.leaves)
            rows, by_this_one = _riders(passengers, delays, working)
            is_served = _has_both_stops(passengers, working, rows)
            delays[rows[is_served]] = by_this_one[is_served]
        service.append(working)
    if set(service) == set(circulation.service):
        return None
    return circulate(scene, service)


def _best_stop(scene: Scene, passengers: Passengers, delays: Whole, working: Working) -> int | None:
    possible = _possible_stops(scene, working)
    if not possible:
        return None
    rows, by_this_one = _riders(passengers, delays, working)
    saved = np.maximum(0, delays[rows] - by_this_one - EXTRA_STOP_SECONDS) * passengers.size[rows]
    calls = _calls_by_station(passengers, working)
    boards = calls[passengers.origin[rows]]
    alights = calls[passengers.destination[rows]]
    stops = [call for call in range(working.first, working.last + 1) if working.stops_at(call)]
    own = passengers.of_train.get(working.trip.name, rows[:0])
    own_ends = calls[passengers.destination[own]]
    gains = {}
    for call in possible:
        is_helped = ((boards == call) & np.isin(alights, stops)) | ((alights == call) & np.isin(boards, stops))
        lost = EXTRA_STOP_SECONDS * passengers.size[own][own_ends > call].sum()
        gains[call] = (saved[is_helped].sum() - lost) / 60 - prices.EXTRA_STOP * passengers.trainload
    best = max(gains, key=gains.__getitem__)
    return best if gains[best] > 0 else None


def _possible_stops(scene: Scene, working: Working) -> list[int]:
    journey = working.route.journey
    if working.has_ended or working.trip.is_extra or not working.trip.is_divisible or journey.has_limits or journey.via:
        return []
    return [
        call
        for call in range(working.first + 1, working.last)
        if not working.stops_at(call)
        and working.arrival_at(call) > scene.now + _NOTICE
        and len(journey.calls_at(journey.stations[call])) == 1
        and scene.map.platform_tracks(journey, call)
    ]


def _calls_by_station(passengers: Passengers, working: Working) -> Whole:
    """By each station's number, or -1 if the working does not pass it."""
    calls = np.full(len(passengers.map.stations), -1, np.int64)
    for call in range(working.first, working.last + 1):
        calls[passengers.station_numbers[working.route.journey.stations[call]]] = call
    return calls


def _riders(passengers: Passengers, delays: Whole, working: Working) -> tuple[Whole, Whole]:
    """The parties that would gain by this working if it stopped for them, and their delays on it."""
    calls = _calls_by_station(passengers, working)
    boards = calls[passengers.origin]
    alights = calls[passengers.destination]
    rows = np.flatnonzero((delays > 0) & (boards >= 0) & (alights > boards))
    times = np.array(working.times, np.int64)
    leaves = times[2 * (boards[rows] - working.first) + 1]
    by_this_one = np.maximum(0, times[2 * (alights[rows] - working.first)] - passengers.due[rows])
    gains = (leaves >= passengers.ready[rows]) & (by_this_one < delays[rows])
    return rows[gains], by_this_one[gains]


def _has_both_stops(passengers: Passengers, working: Working, rows: Whole) -> Whole:
    stations = [stop.station for stop in working.stops(passengers.station_numbers)]
    return np.flatnonzero(np.isin(passengers.origin[rows], stations) & np.isin(passengers.destination[rows], stations))
