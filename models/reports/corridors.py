"""A diagram shows one row of stations. These are the rows that a network offers."""

from collections import defaultdict
from itertools import accumulate, pairwise
from math import sqrt
from typing import NamedTuple

from models.errors import InputError
from models.railway.map.routes import fewest_sections
from models.railway.map.running_map import RunningMap

_MOST_OFFERED = 40


class Corridor(NamedTuple):
    name: str
    stations: list[str]
    # From 0 at the first station to 1 at the last.
    positions: list[float]


class Corridors:
    def __init__(self, running_map: RunningMap) -> None:
        self._map = running_map
        self._neighbours: dict[str, list[str]] = defaultdict(list)
        for one, other in running_map.between:
            self._neighbours[one].append(other)
        self._runs: dict[str, int] = {}
        for train in running_map.trains:
            for here, there in pairwise(train.calls):
                section = running_map.between[here.station, there.station].id
                self._runs[section] = min(self._runs.get(section, there.run or 0), there.run or 0)

    def offered(self) -> list[Corridor]:
        """Trains' routes, run on to the next junction or end, until every section is in one. The longest is first."""
        routes = [journey.stations for journey in self._map.journeys.values()]
        routes += [[section.from_, section.to] for section in self._map.sections]
        rows = [self._extended(route) for route in {tuple(route): None for route in routes}]
        uncovered, chosen = set(self._map.section), list[Corridor]()
        while uncovered and len(chosen) < _MOST_OFFERED:
            best = max(rows, key=lambda row: (len(uncovered.intersection(self._sections(row))), len(row)))
            uncovered.difference_update(self._sections(best))
            order = list(self._map.station)
            chosen.append(self._corridor(best if order.index(best[0]) < order.index(best[-1]) else best[::-1]))
        return chosen

    def main(self) -> Corridor:
        if not self._map.sections:
            raise InputError("the map has no sections, so there is no diagram to draw")
        return self.offered()[0]

    def through(self, stations: list[str]) -> Corridor:
        """The way with the fewest stations from each of these to the next."""
        stations = [self._map.find_station(name).id for name in stations]
        row = stations[:1]
        for end in stations[1:]:
            route = fewest_sections(self._map, row[-1], end)
            if route is None:
                raise InputError(f"no line leads from {row[-1]} to {end}")
            row += route[1:]
        if len(row) < 2 or len(set(row)) < len(row):
            raise InputError("a corridor needs two or more stations, and passes each only once")
        return self._corridor(row)

    def _extended(self, route: tuple[str, ...]) -> list[str]:
        row = list(route[: next((n for n, station in enumerate(route) if station in route[:n]), len(route))])
        for _ in range(2):
            while len(self._neighbours[row[-1]]) == 2 and (onward := set(self._neighbours[row[-1]]).difference(row)):
                row.append(onward.pop())
            row.reverse()
        return row

    def _sections(self, row: list[str]) -> list[str]:
        return [self._map.between[ends].id for ends in pairwise(row)]

    def _corridor(self, row: list[str]) -> Corridor:
        """Spaced by distance where the map has it, and otherwise by running time."""
        kms = [self._map.station[station].km for station in row]
        lengths = [abs(b - a) for a, b in pairwise(kms) if a is not None and b is not None and a != b]
        if len(lengths) < len(row) - 1:
            # The root keeps a few long sections from crowding all the others together.
            lengths = [sqrt(self._runs.get(section) or 60) for section in self._sections(row)]
        # Stations that are very close would have no room for their names.
        least = 0.75 * sum(lengths) / len(lengths)
        positions = [0.0, *accumulate(max(least, length) for length in lengths)]
        name = f"{self._map.station[row[0]].label} - {self._map.station[row[-1]].label}"
        return Corridor(name, row, [round(position / positions[-1], 5) for position in positions])
