"""The quickest ways that leave a route at one station and come back to it at another."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

from models.railway.map.journey import Via
from models.railway.map.routes import Ends, Graph, ends
from models.railway.map.running_map import RunningMap


class Bypasses:
    """Only by sections that some train runs through, since no other has a running time."""

    def __init__(self, running_map: RunningMap) -> None:
        self._map = running_map
        self._found: dict[tuple[str, str, frozenset[str], frozenset[str]], Via | None] = {}

    def between(self, forks: list[str], joins: list[str], route: frozenset[str], shut: frozenset[str]) -> Iterator[Via]:
        """One for each fork and join that has any. They pass no other station of the route, and no shut section."""
        junctions = [join for join in joins if self._is_junction(join, route)]
        for fork in forks:
            for join in junctions if self._is_junction(fork, route) else ():
                key = fork, join, route, shut
                if key not in self._found:
                    self._found[key] = self._quickest(*key)
                if via := self._found[key]:
                    yield via

    def _is_junction(self, station: str, route: frozenset[str]) -> bool:
        neighbours = self._neighbours[station]
        return len(neighbours) > 2 or not neighbours <= route

    @cached_property
    def _neighbours(self) -> dict[str, set[str]]:
        neighbours = defaultdict(set)
        for here, there in self._map.between:
            neighbours[here].add(there)
        return neighbours

    @cached_property
    def _runs(self) -> dict[Ends, int]:
        """The quickest of any train, and at least a second."""
        runs: dict[Ends, int] = {}
        for train in self._map.trains:
            for before, call in pairwise(train.calls):
                section = ends(before.station, call.station)
                run = max(1, call.run or 0)
                runs[section] = min(run, runs.get(section, run))
        return runs

    def _quickest(self, fork: str, join: str, route: frozenset[str], shut: frozenset[str]) -> Via | None:
        barred = route - {fork, join}
        graph = Graph()
        for section, seconds in self._runs.items():
            if barred.isdisjoint(section) and self._map.between[section].id not in shut:
                graph.join(*section, seconds)
        way = graph.route(fork, join) if fork != join else None
        return tuple(way) if way else None
