"""Works out which stations are neighbours, from where trains stop.

A leg is a train's run from one stop to the next. It becomes a section unless the sections so far already give a route
that is not much longer: the greedy construction of a graph spanner.
"""

import heapq
from collections import defaultdict
from itertools import pairwise, product
from typing import NamedTuple

from models.importing.infrastructure import Infrastructure
from models.importing.schedule import Place, Trip, crow_flies
from models.railway.map.routes import Ends, Graph, ends

# How much longer than the crow flies a route may be and still be the one that an express takes.
_DETOUR = 1.35
# The same if some train is seen to stop along it; and that by running times, which say less than distances do.
_WITNESSED_DETOUR = 2.5
_WITNESSED_BY_TIME = 4.0
# How much longer than that train's route the express's may be.
_BEYOND_THE_WITNESS = 1.2
# A station this nearly on the straight line between two others is taken to lie between them.
_ON_THE_WAY = 1.08
# A section leads along a leg if the detour by its far end is at most this share of the section.
_SIDEWAYS = 0.3
_SHORTEST_KM = 0.05
# For lengths that go by minutes: the least, and that of a section where no train runs.
_SHORTEST_MINUTES = 0.5
_UNKNOWN_MINUTES = 3

# The stations at which a train stops, in order.
_Pattern = tuple[str, ...]


class _Leg(NamedTuple):
    """Short legs sort first, and those that are known to skip stations last, so that each finds its route laid."""

    skips_stations: bool
    length: float
    ends: Ends


class Yardstick:
    """Lengths in km. With no positions to go by, a minute of the fastest train counts as one."""

    def __init__(self, places: dict[str, Place], trips: list[Trip]) -> None:
        self._places = places
        self._minutes: dict[Ends, float] = {}
        for trip in trips:
            timed = [index for index, stop in enumerate(trip.stops) if stop.arrival is not None]
            for first, last in pairwise(timed):
                seconds = (trip.stops[last].arrival or 0) - (trip.stops[first].departure or 0)
                minutes = seconds / 60 / (last - first)
                for here, there in pairwise(trip.stops[first : last + 1]):
                    key = ends(here.station, there.station)
                    self._minutes[key] = min(self._minutes.get(key, minutes), minutes)

    def measured(self, one: str, other: str) -> float | None:
        """By the stations' km, or else by their positions."""
        first = self._places[one]
        second = self._places[other]
        km = crow_flies(first, second) if first.km is None or second.km is None else abs(first.km - second.km)
        if km is None:
            return None
        return round(max(_SHORTEST_KM, km), 3)

    def length(self, one: str, other: str) -> float:
        if km := self.measured(one, other):
            return km
        minutes = self._minutes.get(ends(one, other), _UNKNOWN_MINUTES)
        return round(max(_SHORTEST_MINUTES, minutes), 3)


def find_network(places: dict[str, Place], trips: list[Trip], known: Infrastructure, yardstick: Yardstick) -> Graph:
    """The known sections, and as few more as give every train a likely route."""
    given = _known_network(known, yardstick)
    graph = _known_network(known, yardstick)
    patterns = list(dict.fromkeys(tuple(stop.station for stop in trip.stops) for trip in trips))
    legs = list(dict.fromkeys(ends(*leg) for pattern in patterns for leg in pairwise(pattern)))
    witnessed = _witnessed_routes(patterns, legs, yardstick)
    waiting = [_Leg(leg in witnessed, yardstick.length(*leg), leg) for leg in legs if given.route(*leg) is None]
    heapq.heapify(waiting)
    while waiting:
        _, length, leg = heapq.heappop(waiting)
        if graph.route(*leg, longest=max(_DETOUR * length, _BEYOND_THE_WITNESS * witnessed.get(leg, 0))):
            continue
        # Where trains skip different stations, a second line would otherwise be laid beside the first.
        rest = None
        if graph.route(*leg, longest=_WITNESSED_DETOUR * length):
            rest = _rest_of_the_leg(graph, places, leg)
        if rest:
            heapq.heappush(waiting, _Leg(False, yardstick.length(*rest), rest))
        else:
            graph.join(*leg, length)
    _drop_shortcuts(graph, given, yardstick)
    return graph


def _known_network(known: Infrastructure, yardstick: Yardstick) -> Graph:
    graph = Graph()
    for section in known.sections:
        graph.join(section.from_, section.to, section.length or yardstick.length(section.from_, section.to))
    return graph


def _drop_shortcuts(graph: Graph, given: Graph, yardstick: Yardstick) -> None:
    """Takes out each section that was laid before the stations along it were joined up, the longest first."""
    lengths = graph.sections()
    for one, other in sorted(lengths, key=lambda section: -lengths[section]):
        if other not in given.neighbours[one] and yardstick.measured(one, other):
            length = graph.part(one, other)
            if graph.route(one, other, longest=_ON_THE_WAY * length) is None:
                graph.join(one, other, length)


def _witnessed_routes(patterns: list[_Pattern], legs: list[Ends], yardstick: Yardstick) -> dict[Ends, float]:
    """The legs that another train covers with stops on the way, and how long its route is."""
    calling: dict[str, set[int]] = defaultdict(set)
    for number, pattern in enumerate(patterns):
        for station in pattern:
            calling[station].add(number)
    witnessed = {}
    for one, other in legs:
        stretches = [_stretch(patterns[number], one, other) for number in calling[one] & calling[other]]
        lengths = [sum(yardstick.length(*leg) for leg in pairwise(stops)) for stops in stretches if len(stops) > 2]
        detour = _WITNESSED_DETOUR if yardstick.measured(one, other) else _WITNESSED_BY_TIME
        plausible = [length for length in lengths if length <= detour * yardstick.length(one, other)]
        if plausible:
            witnessed[one, other] = max(plausible)
    return witnessed


def _stretch(pattern: _Pattern, one: str, other: str) -> _Pattern:
    """The fewest of a train's stops that have these two stations at their ends."""
    at_one = [index for index, station in enumerate(pattern) if station == one]
    at_other = [index for index, station in enumerate(pattern) if station == other]
    return min((pattern[min(pair) : max(pair) + 1] for pair in product(at_one, at_other)), key=len)


def _rest_of_the_leg(graph: Graph, places: dict[str, Place], leg: Ends) -> Ends | None:
    """If a section that is already laid leads straight along the leg, what remains of the leg beyond it."""
    one, other = leg
    direct = crow_flies(places[one], places[other])
    if not direct:
        return None
    for start, end in ((one, other), (other, one)):
        for between in graph.neighbours[start]:
            section = crow_flies(places[start], places[between])
            rest = crow_flies(places[between], places[end])
            # The detour is measured against the section, or any short one would pass.
            if section and rest and rest < direct and section + rest - direct <= _SIDEWAYS * section:
                return ends(between, end)
    return None
