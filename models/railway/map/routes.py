"""Shortest routes between stations, by Dijkstra's algorithm in rustworkx.

The library finds the distances. Among equally short routes the choice is made here, so that a map never depends on
the order in which the library happens to search. The library is loaded with the first graph, since a daemon seldom
needs one.
"""

import math
from collections import defaultdict

from models.railway.map.running_map import RunningMap

# A section's two stations, in alphabetical order.
Ends = tuple[str, str]


def ends(one: str, other: str) -> Ends:
    """A section's key, whichever way it is passed."""
    if one < other:
        return one, other
    return other, one


def fewest_sections(running_map: RunningMap, start: str, end: str) -> list[str] | None:
    """The stations from `start` to `end`, both included, or None if no sections join them.

    Where several routes have as few sections, it takes at each junction the section that the map lists first.
    """
    graph = Graph()
    for section in running_map.sections:
        graph.join(section.from_, section.to, 1)
    to_go = graph.distances(end, until=start)
    if start not in to_go:
        return None
    route = [start]
    while route[-1] != end:
        here = route[-1]
        route.append(next(there for there in graph.neighbours[here] if to_go.get(there) == to_go[here] - 1))
    return route


class Graph:
    """Stations joined by sections, each with a length above zero. Sections can be added and taken away."""

    def __init__(self) -> None:
        import rustworkx

        # For each station, the length of the section to each neighbour.
        self.neighbours: dict[str, dict[str, float]] = defaultdict(dict)
        self._graph: rustworkx.PyGraph[str, float] = rustworkx.PyGraph(multigraph=False)
        self._nodes: dict[str, int] = {}

    def join(self, one: str, other: str, length: float) -> None:
        self.neighbours[one][other] = length
        self.neighbours[other][one] = length
        self._graph.add_edge(self._node(one), self._node(other), length)

    def part(self, one: str, other: str) -> float:
        """Takes a section away, and returns its length."""
        self._graph.remove_edge(self._node(one), self._node(other))
        del self.neighbours[one][other]
        return self.neighbours[other].pop(one)

    def sections(self) -> dict[Ends, float]:
        return {(one, other): km for one, own in self.neighbours.items() for other, km in own.items() if one < other}

    def route(self, start: str, end: str, longest: float = math.inf) -> list[str] | None:
        """The stations of the shortest route, or None if there is none within `longest`.

        Neighbours are always joined by their own section. Of equally short routes it takes the one that, going back
        from the end, has the stations that come first in the alphabet.
        """
        if end in self.neighbours[start]:
            return [start, end]
        distances = self.distances(start, until=end, longest=longest)
        if end not in distances:
            return None
        backwards = [end]
        while backwards[-1] != start:
            backwards.append(self._station_before(backwards[-1], distances))
        return backwards[::-1]

    def distances(self, start: str, until: str, longest: float = math.inf) -> dict[str, float]:
        """How far each station is from `start`, nearest first, up to the station `until` or the distance `longest`."""
        import rustworkx

        stations = self._graph
        found: dict[str, float] = {}

        # Most searches of an import concern a small part of a large network, and only a visitor can stop one early.
        class _Visitor(rustworkx.visit.DijkstraVisitor[float]):
            def discover_vertex(self, node: int, distance: float) -> None:
                if distance > longest or until in found:
                    raise rustworkx.visit.StopSearch
                found[stations[node]] = distance

        rustworkx.graph_dijkstra_search(self._graph, [self._node(start)], float, _Visitor())
        return found

    def _station_before(self, station: str, distances: dict[str, float]) -> str:
        # Each distance is used up, so that a section too short to change the sum cannot lead round in a circle.
        distance = distances.pop(station)
        sections = self.neighbours[station].items()
        return min(other for other, km in sections if distances.get(other, math.inf) + km == distance)

    def _node(self, station: str) -> int:
        if station not in self._nodes:
            self._nodes[station] = self._graph.add_node(station)
        return self._nodes[station]
