"""The stations that a table names, and what a sheet of stations says about the line."""

from collections import Counter, defaultdict
from difflib import get_close_matches
from itertools import pairwise
from typing import Any, NamedTuple

from models.errors import InputError
from models.formats.documents import validated
from models.importing.infrastructure import Infrastructure
from models.importing.schedule import Place, Trip, some
from models.importing.table.cells import fold, number, whole
from models.importing.table.grid import Grid
from models.railway.fields import unknown

# How many stations with one call are compared with the others' names.
_MOST_DOUBTED = 200


class _Listed(NamedTuple):
    station: str
    km: float | None
    # Of the section to the next station.
    section_tracks: int | None


class Stations:
    """Gathers stations from all sheets of an import. Once a list of them has been read, no others are taken."""

    def __init__(self) -> None:
        self.places: dict[str, Place] = {}
        self.remarks: list[str] = []
        # By the folded form of each id and name.
        self._ids: dict[str, str] = {}
        self._listed = False
        self._tracks: dict[str, int] = {}
        self._sections: list[dict[str, Any]] = []

    def find(self, text: str) -> str:
        """Without a sheet of stations, the first spelling of a name becomes its id."""
        if fold(text) not in self._ids:
            if self._listed:
                names = [name for place in self.places.values() for name in (place.id, place.name) if name]
                raise InputError(unknown("station", text, names))
            self._ids[fold(text)] = text
            self.places[text] = Place(text)
        return self._ids[fold(text)]

    def describe(self, station: str, grid: Grid, cells: list[str]) -> None:
        """Takes the station's position and number of tracks from a row that has them."""
        place = self.places[station]
        for name in ("km", "lat", "lon"):
            # A junction has another km on each of its lines. The first stands.
            if getattr(place, name) is None:
                setattr(place, name, grid.value(cells, name, number))
        tracks = grid.value(cells, "tracks", whole)
        if tracks is None:
            return
        self._tracks.setdefault(station, tracks)
        if self._tracks[station] != tracks:
            raise InputError(f"{station} has {tracks} tracks here, and {self._tracks[station]} further up")

    def read(self, grid: Grid) -> None:
        """Reads a list of stations. Neighbours in it, on the same line, get a section."""
        lines: dict[str, list[_Listed]] = defaultdict(list)
        for row, cells in grid.rows:
            with grid.at(row):
                line = lines[fold(grid.cell(cells, "line"))]
                line.append(self._read_row(grid, cells, line))
        self._listed = True
        for line in lines.values():
            self._chain(line, alone=len(lines) == 1)

    def doubts(self, trips: list[Trip]) -> list[str]:
        """What looks like a slip, though it can be read."""
        calls = Counter(stop.station for trip in trips for stop in trip.stops)
        unused = [name for name in self.places if name not in calls]
        doubts = []
        if not self._listed:
            rare = [name for name, count in calls.items() if count == 1]
            common = [name for name, count in calls.items() if count > 1]
            for name in rare[:_MOST_DOUBTED]:
                for alike in get_close_matches(name, common, n=1, cutoff=0.8):
                    doubts.append(f"Only one call is at {name!r}. Is that {alike!r}?")
        if unused:
            doubts.append(f"No train has a time at: {some(unused)}.")
        return doubts

    def infrastructure(self, given: Infrastructure) -> Infrastructure:
        """An infrastructure file has the last word."""
        stations = {name: {"id": name, "tracks": tracks} for name, tracks in self._tracks.items()}
        for station in given.stations:
            stations[station.id] = stations.get(station.id, {}) | station.model_dump(exclude_none=True)
        named = {end for section in given.sections for end in (section.from_, section.to)}
        sections = [section for section in self._sections if not {section["from"], section["to"]} <= named]
        document = {
            **dict(given),
            "stations": list(stations.values()),
            "sections": [*sections, *given.sections],
        }
        return validated(Infrastructure, document, "the stations")

    def _read_row(self, grid: Grid, cells: list[str], line: list[_Listed]) -> _Listed:
        texts = [grid.cell(cells, column) for column in ("id", "station", "name")]
        names = [text for text in texts if text]
        if not names:
            raise InputError("it names no station")
        station = self.find(names[0])
        if any(station == listed.station for listed in line):
            raise InputError(f"{station} is listed twice")
        name = names[-1]
        self.places[station].name = name if len(names) > 1 else None
        if self._ids.setdefault(fold(name), station) != station:
            raise InputError(f"two stations are called {name!r}")
        self.describe(station, grid, cells)
        return _Listed(station, grid.value(cells, "km", number), grid.value(cells, "section_tracks", whole))

    def _chain(self, line: list[_Listed], *, alone: bool) -> None:
        """Joins each station of a line to the next."""
        kms = [listed.km for listed in line if listed.km is not None]
        if kms not in (sorted(kms), sorted(kms, reverse=True)):
            self.remarks.append("The stations are not in order of km, so their order was worked out from the trains.")
            return
        if alone:
            self.remarks.append("Took the stations to lie on one line, in their order. A column 'line' gives branches.")
        for one, other in pairwise(line):
            length = None
            if one.km is not None and other.km is not None:
                length = round(abs(other.km - one.km), 3) or None
            section = {"from": one.station, "to": other.station, "tracks": one.section_tracks, "length": length}
            self._sections.append(section)
