"""The stations that a table names, and what a sheet of stations says about the line."""

from collections import Counter, defaultdict
from difflib import get_close_matches
from itertools import pairwise
from typing import Any

from models.errors import InputError
from models.formats.documents import validated
from models.importing.infrastructure import Infrastructure
from models.importing.schedule import Place, Trip, some
from models.importing.table.cells import fold, number, whole
from models.importing.table.grid import Grid
from models.railway.fields import unknown


class Stations:
    def __init__(self) -> None:
        self.places: dict[str, Place] = {}
        self.remarks: list[str] = []
        self._ids: dict[str, str] = {}
        self._listed = False
        self._tracks: dict[str, int] = {}
        self._sections: list[dict[str, Any]] = []

    def find(self, text: str) -> str:
        """Without a sheet of stations, the first spelling of a name becomes its id."""
        if fold(text) not in self._ids:
            if self._listed:
                raise InputError(
                    unknown("station", text, [n for p in self.places.values() for n in (p.id, p.name) if n])
                )
            self._ids[fold(text)] = text
            self.places[text] = Place(text)
        return self._ids[fold(text)]

    def describe(self, station: str, grid: Grid, cells: list[str]) -> None:
        place = self.places[station]
        for name in ("km", "lat", "lon"):
            # A junction has another km on each of its lines. The first stands.
            if getattr(place, name) is None:
                setattr(place, name, grid.value(cells, name, number))
        if (tracks := grid.value(cells, "tracks", whole)) is not None and self._tracks.setdefault(
            station, tracks
        ) != tracks:
            raise InputError(f"{station} has {tracks} tracks here, and {self._tracks[station]} further up")

    def read(self, grid: Grid) -> None:
        lines: dict[str, list[tuple[str, float | None, int | None]]] = defaultdict(list)
        for row, cells in grid.rows:
            with grid.at(row):
                names = [text for text in (grid.cell(cells, column) for column in ("id", "station", "name")) if text]
                if not names:
                    raise InputError("it names no station")
                station, line = self.find(names[0]), lines[fold(grid.cell(cells, "line"))]
                if any(station == other for other, _, _ in line):
                    raise InputError(f"{station} is listed twice")
                self.places[station].name = names[-1] if len(names) > 1 else None
                if self._ids.setdefault(fold(names[-1]), station) != station:
                    raise InputError(f"two stations are called {names[-1]!r}")
                self.describe(station, grid, cells)
                line.append((station, grid.value(cells, "km", number), grid.value(cells, "section_tracks", whole)))
        self._listed = True
        for line in lines.values():
            self._chain(line, alone=len(lines) == 1)

    def doubts(self, trips: list[Trip]) -> list[str]:
        """What looks like a slip, though it can be read."""
        calls = Counter(stop.station for trip in trips for stop in trip.stops)
        unused = [name for name in self.places if name not in calls]
        rare = [] if self._listed else [name for name, count in calls.items() if count == 1][:200]
        alike = [(name, get_close_matches(name, [n for n in calls if calls[n] > 1], 1, 0.8)) for name in rare]
        doubts = [f"Only one call is at {name!r}. Is that {other[0]!r}?" for name, other in alike if other]
        return doubts + [f"No train has a time at: {some(unused)}."] * bool(unused)

    def infrastructure(self, given: Infrastructure) -> Infrastructure:
        """An infrastructure file has the last word."""
        stations = {name: {"id": name, "tracks": tracks} for name, tracks in self._tracks.items()}
        for station in given.stations:
            stations[station.id] = stations.get(station.id, {}) | station.model_dump(exclude_none=True)
        named = {end for section in given.sections for end in (section.from_, section.to)}
        sections = [section for section in self._sections if not {section["from"], section["to"]} <= named]
        document = {
            "clearance": given.clearance,
            "stations": list(stations.values()),
            "sections": [*sections, *given.sections],
        }
        return validated(Infrastructure, document, "the stations")

    def _chain(self, line: list[tuple[str, float | None, int | None]], *, alone: bool) -> None:
        kms = [km for _, km, _ in line if km is not None]
        if kms not in (sorted(kms), sorted(kms, reverse=True)):
            self.remarks.append("The stations are not in order of km, so their order was worked out from the trains.")
            return
        if alone:
            self.remarks.append("Took the stations to lie on one line, in their order. A column 'line' gives branches.")
        for (one, start, tracks), (other, end, _) in pairwise(line):
            length = None if start is None or end is None else round(abs(end - start), 3) or None
            self._sections.append({"from": one, "to": other, "tracks": tracks, "length": length})
