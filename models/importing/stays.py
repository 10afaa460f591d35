"""Trains at stations, and how many are there at once."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

from models.importing.paths import Path

# In this order, so that a train that comes is counted before one that goes in the same second.
_COMES = 0
_GOES = 1


class Period(NamedTuple):
    """From when to when something takes up a track or a siding."""

    start: int
    end: int


class Stay(NamedTuple):
    """A train at a station. It comes from no neighbour if it starts there, and goes to none if it ends there."""

    train: str
    period: Period
    comes_from: str | None
    goes_to: str | None
    # As the source has it.
    track: str | None


def stays_by_station(paths: list[Path]) -> dict[str, list[Stay]]:
    stays: dict[str, list[Stay]] = defaultdict(list)
    for path in paths:
        stations = [None, *(point.station for point in path.points), None]
        for index, point in enumerate(path.points):
            track = point.stop.fields.get("track") if point.stop else None
            period = Period(point.arrival, point.departure)
            stays[point.station].append(Stay(path.trip.id, period, stations[index], stations[index + 2], track))
    return stays


def most_at_once(periods: Iterable[Period], clearance: int) -> int:
    """A sweep over starts and ends. Trains that are there in the same second count as there together."""
    changes = []
    for period in periods:
        changes += [(period.start, _COMES), (period.end + max(0, clearance - 1), _GOES)]
    return max(accumulate(1 if change == _COMES else -1 for _, change in sorted(changes)), default=0)
