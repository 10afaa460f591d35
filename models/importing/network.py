"""Works out which stations are neighbours, from where trains stop."""

import heapq
from collections import defaultdict
from itertools import pairwise

from models.importing.infrastructure import Infrastructure
from models.importing.schedule import Place, Trip, crow_flies
from models.railway.map.routes import Ends, Graph, ends

# How much longer than the crow flies a way may be and still be the one that an express takes: with nothing else to
# go by, and if some train is seen to stop along it. Running times say less than distances do.
_DETOUR, _WITNESSED_DETOUR, _WITNESSED_BY_TIME = 1.35, 2.5, 4.0
# A station this nearly on the straight line between two others is taken to lie between them.
_ON_THE_WAY = 1.08
_SHORTEST_KM = 0.05


class Yardstick:
    """Lengths in km. With no positions to go by, a minute of the fastest train counts as one."""

    def __init__(self, places: dict[str, Place], trips: list[Trip]) -> None:
        self._places, self._minutes = places, dict[Ends, float]()
        for trip in trips:
            timed = [index for index, stop in enumerate(trip.stops) if stop.arrival is not None]
            for first, last in pairwise(timed):
                minutes = ((trip.stops[last].arrival or 0) - (trip.stops[first].departure or 0)) / 60 / (last - first)
                for here, there in pairwise(trip.stops[first : last + 1]):
                    key = ends(here.station, there.station)
                    self._minutes[key] = min(self._minutes.get(key, minutes), minutes)

    def measured(self, one: str, other: str) -> float | None:
        first, second = self._places[one], self._places[other]
        km = crow_flies(first, second) if first.km is None or second.km is None else abs(first.km - second.km)
        return None if km is None else round(max(_SHORTEST_KM, km), 3)

    def length(self, one: str, other: str) -> float:
        return self.measured(one, other) or round(max(0.5, self._minutes.get(ends(one, other), 3)), 3)


def find_network(places: dict[str, Place], trips: list[Trip], known: Infrastructure, yardstick: Yardstick) -> Graph:
    graph, given = Graph(), Graph()
    for section in known.sections:
        for each in (graph, given):
            each.join(section.from_, section.to, section.length or yardstick.length(section.from_, section.to))
    patterns = list({tuple(stop.station for stop in trip.stops): None for trip in trips})
    legs = {ends(*leg): None for pattern in patterns for leg in pairwise(pattern)}
    skips = _skips(patterns, list(legs), yardstick)
    # Short legs first, and those that are known to skip stations last, so that each finds its way already laid.
    waiting = [(leg in skips, yardstick.length(*leg), leg) for leg in legs if given.route(*leg) is None]
    heapq.heapify(waiting)
    while waiting:
        _, length, leg = heapq.heappop(waiting)
        if graph.route(*leg, longest=max(_DETOUR * length, 1.2 * skips.get(leg, 0))):
            continue
        # Where trains skip different stations, a second line would otherwise be laid beside the first.
        if graph.route(*leg, longest=_WITNESSED_DETOUR * length) and (rest := _rest_of_the_way(graph, places, leg)):
            heapq.heappush(waiting, (False, yardstick.length(*rest), rest))
        else:
            graph.join(*leg, length)
    _drop_shortcuts(graph, given, yardstick)
    return graph


def _drop_shortcuts(graph: Graph, given: Graph, yardstick: Yardstick) -> None:
    """A section that was laid before the stations along it were joined up."""
    for (one, other), length in sorted(graph.sections().items(), key=lambda section: -section[1]):
        if other not in given.neighbours[one] and yardstick.measured(one, other):
            graph.part(one, other)
            if graph.route(one, other, longest=_ON_THE_WAY * length) is None:
                graph.join(one, other, length)


def _skips(patterns: list[tuple[str, ...]], legs: list[Ends], yardstick: Yardstick) -> dict[Ends, float]:
    """The legs that another train covers with stops on the way, and how long that way is."""
    calling: dict[str, set[int]] = defaultdict(set)
    for number, pattern in enumerate(patterns):
        for station in pattern:
            calling[station].add(number)
    skips = {}
    for one, other in legs:
        ways = []
        for pattern in (patterns[number] for number in calling[one] & calling[other]):
            spans = [
                sorted((a, b)) for a, s in enumerate(pattern) if s == one for b, t in enumerate(pattern) if t == other
            ]
            first, last = min(spans, key=lambda span: span[1] - span[0])
            if last - first > 1:
                ways.append(sum(yardstick.length(*leg) for leg in pairwise(pattern[first : last + 1])))
        limit = _WITNESSED_DETOUR if yardstick.measured(one, other) else _WITNESSED_BY_TIME
        if plausible := [way for way in ways if way <= limit * yardstick.length(one, other)]:
            skips[one, other] = max(plausible)
    return skips


def _rest_of_the_way(graph: Graph, places: dict[str, Place], leg: Ends) -> Ends | None:
    """If a section that is already laid leads straight along the leg, what remains of the leg beyond it."""
    direct = crow_flies(places[leg[0]], places[leg[1]])
    for start, end in (leg, leg[::-1]) if direct else ():
        for between in graph.neighbours[start]:
            first, second = crow_flies(places[start], places[between]), crow_flies(places[between], places[end])
            # The detour is measured against the section, or any short one would pass.
            if first and second and direct and second < direct and first + second - direct <= 0.3 * first:
                return ends(between, end)
    return None
