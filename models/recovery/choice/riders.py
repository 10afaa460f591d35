"""What each candidate is worth to passengers, in a form that a linear model can hold.

A train's passengers are grouped by the stretch that they need. A group rides its own train if that runs, and otherwise
the best other that does. This leaves changes of train out, so it only guides the choice: `passengers.py` judges it.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from models.recovery.choice.candidates import Candidates
from models.recovery.connections import NEVER, Whole
from models.recovery.passengers import LONGEST_DELAY, Passengers, Real
from models.recovery.service.trips import Service, Trip

_MOST_FALLBACKS = 3
# Two fallbacks count as one if they differ by less than so many seconds for each passenger.
_LEAST_STEP = 180


class Fallback(NamedTuple):
    """If none of these workings runs, nor any that is better, the group loses so many more passenger minutes."""

    workings: list[int]
    loss: float


class Group(NamedTuple):
    """`gains` are by the index of each working of its own train, against the first fallback."""

    gains: dict[int, float]
    fallbacks: list[Fallback]


class Riders:
    """Workings are known by their index in the list."""

    def __init__(self, passengers: Passengers, workings: Service, candidates: Candidates) -> None:
        self._passengers = passengers
        self._candidates = candidates
        shape = len(workings), len(passengers.map.stations)
        self._leaves = np.full(shape, -NEVER, np.int64)
        self._arrives = np.full(shape, NEVER, np.int64)
        for index, working in enumerate(workings):
            if stops := working.stops(passengers.station_numbers):
                stations, arrives, leaves = map(list, zip(*stops, strict=True))
                self._leaves[index, stations[:-1]] = leaves[:-1]
                self._arrives[index, stations[1:]] = arrives[1:]
        self._starts = np.array([working.leaves for working in workings], np.int64)
        self._ends = np.array([working.arrives for working in workings], np.int64)
        self._trips = np.array([working.trip.name for working in workings])
        # Fallbacks are trains as passengers can expect them, and not ones that might happen to be late.
        self._is_expected = np.array(
            [not own.trip.is_extra and _is_unheld(own.leaves, own.due, own.has_left) for own in workings]
        )

    def groups(self, trip: Trip) -> Iterator[Group]:
        passengers = self._passengers
        rows = passengers.of_train.get(trip.name)
        if rows is None:
            return
        latest = passengers.due[rows].max() + LONGEST_DELAY
        near = np.flatnonzero((self._starts < latest) & (self._ends > passengers.ready[rows].min()))
        losses = self._delays(near, rows) * passengers.size[rows] / 60
        stretches = self._stretches(trip, rows)
        for stretch in np.unique(stretches):
            members = stretches == stretch
            size = float(passengers.size[rows][members].sum())
            yield self._group(trip, near, losses[:, members].sum(axis=1), size)

    def _delays(self, workings: Whole, rows: Whole) -> Whole:
        """For each working and party, if it rode that one all the way."""
        passengers = self._passengers
        leaves = self._leaves[workings][:, passengers.origin[rows]]
        arrives = self._arrives[workings][:, passengers.destination[rows]]
        delays = np.clip(arrives - passengers.due[rows], 0, LONGEST_DELAY)
        return np.where((leaves >= passengers.ready[rows]) & (leaves <= arrives), delays, LONGEST_DELAY)

    def _stretches(self, trip: Trip, rows: Whole) -> Whole:
        """Short of a blockage, what counts is how far the train gets; and beyond it, where it starts."""
        passengers = self._passengers
        route = trip.routes[0]
        calls = np.zeros(len(passengers.map.stations), np.int64)
        calls[[passengers.station_numbers[station] for station in route.journey.stations]] = range(
            len(route.journey.stations)
        )
        boards = calls[passengers.origin[rows]]
        alights = calls[passengers.destination[rows]]
        points = self._candidates.points(trip, route)
        blocked = self._candidates.blocked_calls(route) or [route.journey.last_call]
        short_of_it = 1 + np.searchsorted(points, alights, side="left")
        beyond_it = -1 - np.searchsorted(points, boards, side="right")
        stretches: Whole = np.select([alights <= blocked[0], boards > blocked[-1]], [short_of_it, beyond_it], 0)
        return stretches if points else np.zeros_like(stretches)

    def _group(self, trip: Trip, workings: Whole, losses: Real, size: float) -> Group:
        is_own = self._trips[workings] == trip.name
        worst = size * LONGEST_DELAY / 60
        levels = _levels(losses[~is_own & self._is_expected[workings]], worst, size * _LEAST_STEP / 60)
        is_preferred = is_own & (losses < levels[0])
        gains = dict(zip(workings[is_preferred].tolist(), (levels[0] - losses[is_preferred]).tolist(), strict=True))
        fallbacks = []
        is_counted = is_preferred
        for level, next_level in pairwise(levels):
            is_as_good = ~is_counted & (losses < (level + next_level) / 2)
            fallbacks.append(Fallback(workings[is_as_good].tolist(), next_level - level))
            is_counted = is_counted | is_as_good
        return Group(gains, fallbacks)


def _is_unheld(leaves: int, due: int, has_left: bool) -> bool:
    return has_left or leaves <= due


def _levels(losses: Real, worst: float, least_step: float) -> list[float]:
    """The few lowest that really differ, and then the worst."""
    levels: list[float] = []
    for loss in np.unique(losses).tolist():
        is_new = not levels or loss >= levels[-1] + least_step
        if is_new and loss <= worst - least_step and len(levels) < _MOST_FALLBACKS:
            levels.append(loss)
    return [*levels, worst]
