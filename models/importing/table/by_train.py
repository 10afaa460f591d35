"""A timetable with a row for each station and a column for each train. A train may run up its column."""

import re
from datetime import date
from typing import NamedTuple

from models.errors import InputError
from models.importing.schedule import SIDES, Stop, Trip
from models.importing.table.cells import PASSES, Times, is_blank, meaning, train_number
from models.importing.table.grid import Grid
from models.importing.table.runs import Entry, first_step_back, make_trip
from models.importing.table.stations import Stations

# What parts an arrival from a departure in one cell: a slash, a dash or a space.
_TWO_TIMES = re.compile(r"(?<=\d\d)\s*[/\u2013-]\s*(?=\d)|(?<=[:.]\d\d)\s+(?=\d)")


class _Row(NamedTuple):
    number: int
    station: str
    # "arrival" or "departure", if the row is only for that.
    side: str | None
    cells: list[str]


class _Column(NamedTuple):
    place: int
    # "arrival" or "departure", if the column is only for that.
    side: str | None


class _Train(NamedTuple):
    name: str
    columns: list[_Column]


def read_columns(grid: Grid, stations: Stations, day: date) -> list[Trip]:
    places = [place for place in range(len(grid.header)) if place != grid.columns["station"]]
    marks = next((place for place in places if _holds_marks(grid, place)), None)
    trains = _trains(grid, [place for place in places if place != marks and meaning(grid.header[place]) is None])
    rows = _rows(grid, stations, marks)
    times = Times((row.cells[column.place] for row in rows for train in trains for column in train.columns), day)
    trips = []
    for train in trains:
        if entries := _entries(grid, train, rows, times):
            trips.append(make_trip(grid, train.name, _in_running_order(entries), {}))
    return trips


def _holds_marks(grid: Grid, place: int) -> bool:
    """Whether the column has nothing but "arr" and "dep"."""
    texts = [cells[place] for _, cells in grid.rows if not is_blank(cells[place])]
    return bool(texts) and all(meaning(text) in SIDES for text in texts)


def _name_and_side(text: str) -> tuple[str, str | None]:
    """Takes "arr" or "dep" off the end of a name. One letter alone may be part of the name."""
    name, _, last = text.rpartition(" ")
    side = meaning(last.strip("()"))
    if name and side in SIDES and len(last.strip("().")) > 1:
        return name, side
    return text, None


def _trains(grid: Grid, places: list[int]) -> list[_Train]:
    trains: list[_Train] = []
    for place in places:
        name, side = _name_and_side(train_number(grid.header[place]))
        if not name and any(not is_blank(cells[place]) for _, cells in grid.rows):
            with grid.at(grid.header_row):
                raise InputError(f"column {place + 1} has no train's number")
        if side and trains and trains[-1].name == name and len(trains[-1].columns) == 1:
            trains[-1].columns.append(_Column(place, side))
        elif name:
            trains.append(_Train(name, [_Column(place, side)]))
    return trains


def _rows(grid: Grid, stations: Stations, marks: int | None) -> list[_Row]:
    rows: list[_Row] = []
    for number, cells in grid.rows:
        with grid.at(number):
            name, side = _name_and_side(grid.cell(cells, "station"))
            if name:
                station = stations.find(name)
            elif rows:
                station = rows[-1].station
            else:
                raise InputError("it names no station")
            stations.describe(station, grid, cells)
            if marks is not None:
                side = meaning(cells[marks])
            rows.append(_Row(number, station, side, cells))
    return rows


def _entries(grid: Grid, train: _Train, rows: list[_Row], times: Times) -> list[Entry]:
    """The train's stops, from the top of the table down."""
    entries: list[Entry] = []
    for row in rows:
        for column in train.columns:
            text = row.cells[column.place]
            if is_blank(text):
                continue
            if not entries or entries[-1].stop.station != row.station:
                entries.append(Entry(row.number, Stop(row.station, serves=False)))
            if text.casefold() not in PASSES:
                with grid.at(row.number, f"train {train.name}"):
                    _add_times(entries[-1].stop, _times_in(text, times), column.side or row.side)
    return entries


def _times_in(text: str, times: Times) -> list[int]:
    # The dashes of a date do not part two times.
    if re.match(r"\d{4}-", text):
        return [times.seconds(text)]
    return [times.seconds(part) for part in _TWO_TIMES.split(text)]


def _add_times(stop: Stop, times: list[int], side: str | None) -> None:
    """Times with no mark are a departure, or an arrival and then a departure."""
    stop.serves = True
    if side and len(times) == 1 and getattr(stop, side) is None:
        setattr(stop, side, times[0])
        return
    both = [time for time in (stop.arrival, stop.departure) if time is not None] + times
    if len(both) > 2:
        raise InputError(f"it has more than two times at {stop.station}")
    if len(both) == 2:
        stop.arrival, stop.departure = both
    else:
        [stop.departure] = both


def _in_running_order(entries: list[Entry]) -> list[Entry]:
    """Down the column, unless the times only make sense upwards."""
    fault_down = first_step_back(entries, mend=False)
    if fault_down is None:
        return entries
    upwards = [_read_upwards(entry) for entry in reversed(entries)]
    fault_up = first_step_back(upwards, mend=False)
    if fault_up is None:
        return upwards
    # Both ways are wrong. The error is told for the way that gets further.
    rows = [entry.row for entry in entries]
    if rows[::-1].index(fault_up.row) > rows.index(fault_down.row):
        return upwards
    return entries


def _read_upwards(entry: Entry) -> Entry:
    """Rows are marked for one direction, so a train of the other has its two times the other way round."""
    if first_step_back([entry], mend=False) is None:
        return entry
    stop = entry.stop
    return Entry(entry.row, Stop(stop.station, arrival=stop.departure, departure=stop.arrival, serves=stop.serves))
