"""A trip laid on the network, with an estimated time at each station that the source gives none for."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from models.errors import InputError
from models.importing.schedule import Stop, Trip
from models.railway.map.clock import clock_text
from models.railway.map.routes import Graph

# The two sides of a point: the places of its times.
ARRIVAL = 0
DEPARTURE = 1
# How far an estimated time may be off: as a share of the time to the nearest published one, and at most in seconds.
_DOUBT = 0.3
_MOST_DOUBT = 600
# Published times are rounded to minutes, and often leave out that a train arrives before it leaves.
_ROUNDING = 60
_USUAL_DWELL = 30

# The routes that have been looked up in a graph, by their first and last station.
_Routes = dict[tuple[str, str], list[str] | None]


@dataclass(slots=True)
class Point:
    """A station on a path. `stop` is None where the source does not mention it."""

    station: str
    # From the start of the path.
    km: float
    stop: Stop | None
    # Arrival and departure, as moved so far and as they first were.
    times: list[int]
    original: tuple[int, int] = (0, 0)
    # Whether the source gives its times.
    published: bool = False
    # Whether its times are published or have been moved. Those between two pinned points are interpolated.
    pinned: bool = False

    @property
    def arrival(self) -> int:
        return self.times[ARRIVAL]

    @property
    def departure(self) -> int:
        return self.times[DEPARTURE]


class Path:
    """A trip with a point at every station that it passes, on the shortest route from each stop to the next."""

    def __init__(self, trip: Trip, graph: Graph, routes: _Routes) -> None:
        """`routes` remembers what has been looked up in this graph."""
        self.trip = trip
        origin = trip.stops[0]
        self.points = [_point(origin.station, 0, origin)]
        for here, there in pairwise(trip.stops):
            leg = here.station, there.station
            if leg not in routes:
                routes[leg] = graph.route(*leg)
            route = routes[leg]
            if route is None:
                raise InputError(f"train {trip.id}: no line leads from {here.station} to {there.station}")
            for before, station in pairwise(route):
                km = self.points[-1].km + graph.neighbours[before][station]
                stop = there if station == there.station else None
                self.points.append(_point(station, km, stop))
        self._interpolate()
        for point in self.points:
            point.original = point.times[ARRIVAL], point.times[DEPARTURE]

    def room(self, index: int, side: int, *, later: bool) -> int:
        """How far the arrival or the departure at a point may yet be moved, to later or to earlier."""
        point = self.points[index]
        # Of published times, only an arrival may move, and only to earlier.
        if point.published and (side == DEPARTURE or later):
            return 0
        # `facing` is the side at which a time that moves this way would run into another point.
        if later:
            onward = self.points[index + 1 :]
            facing = ARRIVAL
            moved = point.times[side] - point.original[side]
        else:
            onward = self.points[:index][::-1]
            facing = DEPARTURE
            moved = point.original[side] - point.times[side]
        if point.pinned and side == facing:
            return point.departure - point.arrival
        next_published = next(each for each in onward if each.published)
        next_pinned = next(each for each in onward if each.pinned)
        most = _ROUNDING if point.published else _MOST_DOUBT
        doubt = min(most, int(_DOUBT * abs(next_published.original[facing] - point.original[side])))
        halfway = abs(next_pinned.times[facing] - point.times[side]) // 2
        return max(0, min(doubt - moved, halfway))

    def move(self, index: int, side: int, seconds: int) -> None:
        """Moves a time and pins it. The first move of a passing time takes both sides along."""
        if not seconds:
            return
        point = self.points[index]
        if point.pinned:
            point.times[side] += seconds
        else:
            point.times = [time + seconds for time in point.times]
            point.pinned = True
        self._interpolate()

    def calls(self, margin: float) -> list[dict[str, Any]]:
        """The calls for the map. A train can run faster than its timetable by the share `margin`."""
        calls = []
        before = None
        for point in self.points:
            calls.append(_call(point, before, margin))
            before = point
        return calls

    def _interpolate(self) -> None:
        """Between two pinned points, times are in proportion to distance."""
        pinned = [index for index, point in enumerate(self.points) if point.pinned]
        for first, last in pairwise(pinned):
            start = self.points[first]
            end = self.points[last]
            for point in self.points[first + 1 : last]:
                share = (point.km - start.km) / (end.km - start.km)
                left = start.times[DEPARTURE]
                time = left + round(share * (end.times[ARRIVAL] - left))
                point.times = [time, time]


def _point(station: str, km: float, stop: Stop | None) -> Point:
    if stop is None or stop.arrival is None or stop.departure is None:
        return Point(station, km, stop, [0, 0])
    return Point(station, km, stop, [stop.arrival, stop.departure], published=True, pinned=True)


def _call(point: Point, before: Point | None, margin: float) -> dict[str, Any]:
    """Published times stay as they were in the timetable, even where one was moved to work out a running time."""
    arrival, departure = point.original if point.published else point.times
    serves = point.stop is not None and point.stop.serves
    call = {"station": point.station, "stop": serves, "dwell": 0}
    if serves:
        call["dwell"] = min(_USUAL_DWELL, departure - arrival)
    if before:
        call["run"] = int((point.arrival - before.departure) * (1 - margin))
        call["arrival"] = clock_text(arrival)
    # An estimated time must not hold a train back.
    if point.published or serves or departure > arrival:
        call["departure"] = clock_text(departure)
    if point.stop:
        call |= point.stop.fields
    return call


def lay(trips: list[Trip], graph: Graph) -> list[Path]:
    """Each trip's path, with fresh estimates."""
    routes: _Routes = {}
    return [Path(trip, graph, routes) for trip in trips]
