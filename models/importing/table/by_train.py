"""A timetable with a row for each station and a column for each train. A train may run up its column."""

import re
from datetime import date
from typing import NamedTuple

from models.errors import InputError
from models.importing.schedule import Stop, Trip
from models.importing.table.cells import PASSES, Times, is_blank, meaning, train_number
from models.importing.table.grid import Grid
from models.importing.table.runs import Entry, first_step_back, make_trip
from models.importing.table.stations import Stations

_SIDES = ("arrival", "departure")
_TWO_TIMES = re.compile(r"(?<=\d\d)\s*[/\u2013-]\s*(?=\d)|(?<=[:.]\d\d)\s+(?=\d)")


class _Row(NamedTuple):
    number: int
    station: str
    # "arrival" or "departure", if the row is only for that.
    side: str | None
    cells: list[str]


def read_columns(grid: Grid, stations: Stations, day: date) -> list[Trip]:
    unnamed = [
        place for place, text in enumerate(grid.header) if place != grid.columns["station"] and meaning(text) is None
    ]
    marks = next((place for place in range(len(grid.header)) if _holds_marks(grid, place)), None)
    trains = _trains(grid, [place for place in unnamed if place != marks])
    rows = _rows(grid, stations, marks)
    times = Times((row.cells[place] for row in rows for _, own in trains for place, _ in own), day)
    trips = []
    for name, columns in trains:
        if entries := _entries(grid, name, rows, columns, times):
            trips.append(make_trip(grid, name, _in_running_order(entries), {}))
    return trips


def _holds_marks(grid: Grid, place: int) -> bool:
    texts = [cells[place] for _, cells in grid.rows if not is_blank(cells[place])]
    return bool(texts) and all(meaning(text) in _SIDES for text in texts) and place != grid.columns["station"]


def _split(text: str) -> tuple[str, str | None]:
    """Takes "arr" or "dep" off the end of a name. One letter alone may be part of the name."""
    name, _, last = text.rpartition(" ")
    side = meaning(last.strip("()"))
    return (name, side) if name and side in _SIDES and len(last.strip("().")) > 1 else (text, None)


def _trains(grid: Grid, places: list[int]) -> list[tuple[str, list[tuple[int, str | None]]]]:
    trains: list[tuple[str, list[tuple[int, str | None]]]] = []
    for place in places:
        name, side = _split(train_number(grid.header[place]))
        if not name and any(not is_blank(cells[place]) for _, cells in grid.rows):
            with grid.at(grid.header_row):
                raise InputError(f"column {place + 1} has no train's number")
        if side and trains and trains[-1][0] == name and len(trains[-1][1]) == 1:
            trains[-1][1].append((place, side))
        elif name:
            trains.append((name, [(place, side)]))
    return trains


def _rows(grid: Grid, stations: Stations, marks: int | None) -> list[_Row]:
    rows: list[_Row] = []
    for number, cells in grid.rows:
        with grid.at(number):
            name, side = _split(grid.cell(cells, "station"))
            if not name and not rows:
                raise InputError("it names no station")
            station = stations.find(name) if name else rows[-1].station
            stations.describe(station, grid, cells)
            rows.append(_Row(number, station, side if marks is None else meaning(cells[marks]), cells))
    return rows


def _entries(
    grid: Grid, name: str, rows: list[_Row], columns: list[tuple[int, str | None]], times: Times
) -> list[Entry]:
    entries: list[Entry] = []
    for row in rows:
        for place, side in columns:
            if is_blank(text := row.cells[place]):
                continue
            if not entries or entries[-1].stop.station != row.station:
                entries.append(Entry(row.number, Stop(row.station, serves=False)))
            if text.casefold() not in PASSES:
                with grid.at(row.number, f"train {name}"):
                    parts = [text] if re.match(r"\d{4}-", text) else _TWO_TIMES.split(text)
                    _take(entries[-1].stop, [times.seconds(part) for part in parts], side or row.side)
    return entries


def _take(stop: Stop, times: list[int], side: str | None) -> None:
    stop.serves = True
    if side and len(times) == 1 and getattr(stop, side) is None:
        setattr(stop, side, times[0])
        return
    both = [time for time in (stop.arrival, stop.departure) if time is not None] + times
    if len(both) > 2:
        raise InputError(f"it has more than two times at {stop.station}")
    stop.arrival, stop.departure = (None, both[0]) if len(both) == 1 else (both[0], both[1])


def _in_running_order(entries: list[Entry]) -> list[Entry]:
    """Down the column, unless the times only make sense upwards."""
    if first_step_back(entries, mend=False) is None:
        return entries
    upwards = []
    for row, stop in reversed(entries):
        # Rows are marked for one direction, so a train of the other has its two times the other way round.
        swap = first_step_back([Entry(row, stop)], mend=False) is not None
        upwards.append(Entry(row, Stop(stop.station, stop.departure, stop.arrival, stop.serves) if swap else stop))
    down, up = first_step_back(entries, mend=False), first_step_back(upwards, mend=False)
    if up is None:
        return upwards
    # Both ways are wrong. The error is told for the way that gets further.
    rows = [entry.row for entry in entries]
    return upwards if down and len(rows) - 1 - rows.index(up[0]) > rows.index(down[0]) else entries
