"""Corridors: the rows of stations, out of a whole network, that a time-distance diagram can show."""

from collections import defaultdict
from collections.abc import Collection
from itertools import accumulate, pairwise
from math import sqrt
from typing import NamedTuple

from models.errors import InputError
from models.railway.map.network import Section
from models.railway.map.routes import fewest_sections
from models.railway.map.running_map import RunningMap

_MOST_OFFERED = 40
# The seconds that a section is taken to need if no train runs there.
_UNKNOWN_RUN = 60
# Room for the turns on both sides of a closure.
_STRETCHED_SHARE = 0.09


class Corridor(NamedTuple):
    """A row of stations, each joined to the next, with their places on a diagram's axis."""

    name: str
    stations: list[str]
    # From 0 at the first station to 1 at the last.
    positions: list[float]


class Corridors:
    """Finds corridors in a map: a few that cover it, or one through given stations."""

    def __init__(self, running_map: RunningMap) -> None:
        self._map = running_map
        self._neighbours: dict[str, list[str]] = defaultdict(list)
        for one, other in running_map.between:
            self._neighbours[one].append(other)
        # The shortest running time of each section.
        self._runs: dict[str, int] = {}
        for train in running_map.trains:
            for here, there in pairwise(train.calls):
                section = running_map.between[here.station, there.station].id
                run = there.run or 0
                self._runs[section] = min(self._runs.get(section, run), run)

    def offered(self) -> list[Corridor]:
        """Trains' routes, run on to the next junction or end, until every section is in one. The longest is first.

        It is a greedy set cover: each corridor is the one with the most sections that none before it has.
        """
        routes = [tuple(journey.stations) for journey in self._map.journeys.values()]
        routes += [(section.from_, section.to) for section in self._map.sections]
        rows = [self._extended(route) for route in dict.fromkeys(routes)]
        order = list(self._map.station)
        uncovered = set(self._map.section)
        chosen: list[Corridor] = []
        while uncovered and len(chosen) < _MOST_OFFERED:
            best = max(rows, key=lambda row: (len(uncovered.intersection(self._sections(row))), len(row)))
            uncovered.difference_update(self._sections(best))
            if order.index(best[0]) > order.index(best[-1]):
                best = best[::-1]
            chosen.append(self._corridor(best))
        return chosen

    def main(self) -> Corridor:
        if not self._map.sections:
            raise InputError("the map has no sections, so there is no diagram to draw")
        return self.offered()[0]

    def around(self, section: Section, reach: int, also: Collection[str] = ()) -> Corridor:
        """Twice `reach` stations, with the section in the middle if the line allows; and past those of `also`."""
        rows = (corridor.stations for corridor in self.offered())
        alone = [section.from_, section.to]
        row = next((row for row in rows if section.id in self._sections(row)), None) or self._extended(tuple(alone))
        place = self._sections(row).index(section.id)
        wanted = [index for index, station in enumerate(row) if station in also]
        start = max(0, min(place - reach + 1, len(row) - 2 * reach))
        first = min([start, *(index - 1 for index in wanted)])
        last = max([start + 2 * reach - 1, *(index + 1 for index in wanted)])
        return self._corridor(row[max(0, first) : last + 1], stretched=section.id)

    def through(self, stations: list[str]) -> Corridor:
        """The route with the fewest stations from each of these to the next."""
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
        """The route up to where it first comes back on itself, run on at both ends."""
        row: list[str] = []
        for station in route:
            if station in row:
                break
            row.append(station)
        for _ in range(2):
            self._run_on(row)
            row.reverse()
        return row

    def _run_on(self, row: list[str]) -> None:
        """Adds stations up to a junction or the end of the line, or until a ring is closed."""
        while len(self._neighbours[row[-1]]) == 2:
            onward = [station for station in self._neighbours[row[-1]] if station not in row]
            if not onward:
                return
            row.append(onward[0])

    def _sections(self, row: list[str]) -> list[str]:
        return [self._map.between[ends].id for ends in pairwise(row)]

    def _corridor(self, row: list[str], stretched: str | None = None) -> Corridor:
        """Spaced by distance where the map has it, and otherwise by running time. One section may get more room."""
        kms = [self._map.station[station].km for station in row]
        lengths = [abs(b - a) for a, b in pairwise(kms) if a is not None and b is not None and a != b]
        if len(lengths) < len(row) - 1:
            # The root keeps a few long sections from crowding all the others together.
            lengths = [sqrt(self._runs.get(section) or _UNKNOWN_RUN) for section in self._sections(row)]
        # Stations that are very close would have no room for their names.
        least = 0.75 * sum(lengths) / len(lengths)
        lengths = [max(least, length) for length in lengths]
        if stretched:
            place = self._sections(row).index(stretched)
            lengths[place] = max(lengths[place], _STRETCHED_SHARE * sum(lengths))
        positions = [0.0, *accumulate(lengths)]
        name = f"{self._map.station[row[0]].label} - {self._map.station[row[-1]].label}"
        return Corridor(name, row, [round(position / positions[-1], 5) for position in positions])
