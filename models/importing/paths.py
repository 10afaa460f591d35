"""A trip laid on the network, with an estimated time at each station that the source gives none for."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from models.errors import InputError
from models.importing.schedule import Stop, Trip
from models.railway.map.clock import clock_text
from models.railway.map.routes import Graph

# How far an estimated time may be off: a share of the time to the nearest given one, and in seconds.
_DOUBT, _MOST_DOUBT = 0.3, 600
# Published times are rounded to minutes, and often leave out that a train arrives before it leaves.
_ROUNDING = 60
_USUAL_DWELL = 30


@dataclass(slots=True)
class Point:
    station: str
    km: float
    stop: Stop | None
    # Arrival and departure, as moved so far and as they first were.
    times: list[int]
    first: tuple[int, int] = (0, 0)
    published: bool = False
    pinned: bool = False


class Path:
    def __init__(self, trip: Trip, graph: Graph, ways: dict[tuple[str, str], list[str] | None]) -> None:
        """`ways` remembers what has been looked up in this graph."""
        self.trip, self.points = trip, [_point(trip.stops[0].station, 0, trip.stops[0])]
        for here, there in pairwise(trip.stops):
            leg = here.station, there.station
            if leg not in ways:
                ways[leg] = graph.route(*leg)
            if (way := ways[leg]) is None:
                raise InputError(f"train {trip.id}: no line leads from {here.station} to {there.station}")
            for before, station in pairwise(way):
                km = self.points[-1].km + graph.neighbours[before][station]
                self.points.append(_point(station, km, there if station == there.station else None))
        self._spread()
        for point in self.points:
            point.first = point.times[0], point.times[1]

    def room(self, index: int, side: int, later: bool) -> int:
        """How far the arrival (side 0) or the departure (1) at a point may yet be moved."""
        point = self.points[index]
        if point.published and (side or later):
            return 0
        if point.pinned and side != later:
            return point.times[1] - point.times[0]
        onward = self.points[index + 1 :] if later else self.points[:index][::-1]
        anchor = next(each for each in onward if each.published)
        nearest = next(each for each in onward if each.pinned)
        doubt = min(
            _ROUNDING if point.published else _MOST_DOUBT,
            int(_DOUBT * abs(anchor.first[not later] - point.first[side])),
        )
        moved = (point.times[side] - point.first[side]) * (1 if later else -1)
        return max(0, min(doubt - moved, abs(nearest.times[not later] - point.times[side]) // 2))

    def move(self, index: int, side: int, seconds: int) -> None:
        point = self.points[index]
        if seconds:
            for each in [side] if point.pinned else [0, 1]:
                point.times[each] += seconds
            point.pinned = True
            self._spread()

    def calls(self, margin: float) -> list[dict[str, Any]]:
        """Published times stay as they are. A train can run faster than its timetable by the margin."""
        calls: list[dict[str, Any]] = []
        for index, point in enumerate(self.points):
            serves, (arrival, departure) = (
                bool(point.stop and point.stop.serves),
                point.first if point.published else point.times,
            )
            call = {
                "station": point.station,
                "stop": serves,
                "dwell": min(_USUAL_DWELL, departure - arrival) if serves else 0,
            }
            if index:
                call |= {"run": int((point.times[0] - self.points[index - 1].times[1]) * (1 - margin))}
                call |= {"arrival": clock_text(arrival)}
            # An estimated time must not hold a train back.
            call |= {"departure": clock_text(departure)} if point.published or serves or departure > arrival else {}
            calls.append(call | (point.stop.fields if point.stop else {}))
        return calls

    def _spread(self) -> None:
        pinned = [index for index, point in enumerate(self.points) if point.pinned]
        for first, last in pairwise(pinned):
            start, end = self.points[first], self.points[last]
            for point in self.points[first + 1 : last]:
                share = (point.km - start.km) / (end.km - start.km)
                point.times = [start.times[1] + round(share * (end.times[0] - start.times[1]))] * 2


def _point(station: str, km: float, stop: Stop | None) -> Point:
    if stop is None or stop.arrival is None or stop.departure is None:
        return Point(station, km, stop, [0, 0])
    return Point(station, km, stop, [stop.arrival, stop.departure], published=True, pinned=True)


def lay(trips: list[Trip], graph: Graph) -> list[Path]:
    ways: dict[tuple[str, str], list[str] | None] = {}
    return [Path(trip, graph, ways) for trip in trips]
