"""The earliest arrival from any station and time at any other, by the profile form of the connection scan algorithm."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# A passenger needs so long to change trains.
CHANGE_SECONDS = 120
NEVER = 1 << 30

Whole = NDArray[np.int64]


class Stop(NamedTuple):
    """Where passengers can get on and off a train. Stations are numbered."""

    station: int
    arrives: int
    leaves: int


class _Hop(NamedTuple):
    """From one stop of a train to its next. Hops sort by time, and then along their train."""

    leaves: int
    arrives: int
    place_in_train: int
    train: int
    origin: int
    destination: int


class Connections:
    """For each departure from each station, when a passenger who is ready by then can be at every other."""

    def __init__(self, trains: Iterable[list[Stop]], stations: int, since: int = -NEVER) -> None:
        """Departures before `since` are left out."""
        self._nowhere = np.full(stations, NEVER, np.int64)
        # By station, the latest departure first: each time negated, so that the list is sorted, and its arrivals.
        self._negated: dict[int, list[int]] = defaultdict(lambda: [-NEVER])
        self._arrivals: dict[int, list[Whole]] = defaultdict(lambda: [self._nowhere])
        by_staying_aboard: dict[int, Whole] = {}
        for hop in sorted(_hops(trains, since), reverse=True):
            by_changing = self._from(hop.destination, hop.arrives + CHANGE_SECONDS)
            best = np.minimum(by_staying_aboard.get(hop.train, self._nowhere), by_changing)
            best[hop.destination] = hop.arrives
            by_staying_aboard[hop.train] = best
            arrivals = self._arrivals[hop.origin]
            arrivals.append(np.minimum(arrivals[-1], best))
            self._negated[hop.origin].append(-hop.leaves)

    def arrivals(self, origin: int, destinations: Whole, ready: Whole) -> Whole:
        """For passengers at one station. It is NEVER for those who do not get there."""
        rows = np.searchsorted(self._negated[origin], -ready, side="right") - 1
        found: Whole = np.array(self._arrivals[origin])[rows, destinations]
        return found

    def journeys(self, origin: int, destination: int) -> list[tuple[int, int]]:
        """The departure and the arrival of each that no later one matches."""
        arrivals = [int(own[destination]) for own in self._arrivals[origin]]
        steps = zip(self._negated[origin][1:], pairwise(arrivals), strict=True)
        return [(-negated, arrives) for negated, (by_later, arrives) in steps if arrives < by_later]

    def _from(self, station: int, time: int) -> Whole:
        return self._arrivals[station][bisect_right(self._negated[station], -time) - 1]


def _hops(trains: Iterable[list[Stop]], since: int) -> list[_Hop]:
    return [
        _Hop(here.leaves, there.arrives, place, train, here.station, there.station)
        for train, stops in enumerate(trains)
        for place, (here, there) in enumerate(pairwise(stops))
        if here.leaves >= since
    ]
