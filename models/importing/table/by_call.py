"""A timetable with one row for each call."""

from collections import defaultdict
from datetime import date
from typing import Any

from models.errors import InputError
from models.importing.schedule import Stop, Trip
from models.importing.table.cells import PASSES, Times, fold, number, train_number, truth
from models.importing.table.grid import Grid
from models.importing.table.runs import Entry, make_trip
from models.importing.table.stations import Stations


def read_calls(grid: Grid, stations: Stations, day: date) -> list[Trip]:
    times = Times((grid.cell(cells, name) for _, cells in grid.rows for name in ("arrival", "departure", "time")), day)
    names: dict[str, str] = {}
    entries: dict[str, list[tuple[float, Entry]]] = defaultdict(list)
    fields: dict[str, dict[str, Any]] = defaultdict(dict)
    name = ""
    for row, cells in grid.rows:
        with grid.at(row):
            # An empty cell continues the train above, as merged cells do.
            given = train_number(grid.cell(cells, "train"))
            name = names.setdefault(fold(given), given) if given else name
            if not name or not grid.cell(cells, "station"):
                raise InputError(f"it names no {'station' if name else 'train'}")
            sequence = grid.value(cells, "sequence", number)
            entries[name].append((sequence or 0, Entry(row, _stop(grid, cells, stations, times))))
            own = {
                "kind": grid.cell(cells, "kind") or None,
                **{key: grid.value(cells, key, number) for key in ("weight", "length")},
            }
            fields[name] = {key: value for key, value in own.items() if value is not None} | fields[name]
    return [make_trip(grid, name, run, fields[name]) for name, own in entries.items() for run in _runs(own)]


def _stop(grid: Grid, cells: list[str], stations: Stations, times: Times) -> Stop:
    station = stations.find(grid.cell(cells, "station"))
    stations.describe(station, grid, cells)
    passes = [name for name in ("arrival", "departure", "time") if grid.cell(cells, name).casefold() in PASSES]
    arrival, departure, time = (
        None if name in passes else grid.value(cells, name, times.seconds) for name in ("arrival", "departure", "time")
    )
    departure = time if departure is None else departure
    serves, track = grid.value(cells, "stop", truth), grid.cell(cells, "track") or None
    if track:
        stations.places[station].platforms[track] = None
    timed = arrival is not None or departure is not None
    return Stop(station, arrival, departure, timed and not passes if serves is None else serves, {"track": track})


def _runs(own: list[tuple[float, Entry]]) -> list[list[Entry]]:
    """A number runs a second time where an arrival with no departure is followed by a departure with no arrival."""
    if len({sequence for sequence, _ in own}) == len(own):
        own = sorted(own, key=lambda each: each[0])
    runs: list[list[Entry]] = []
    for _, entry in own:
        last = runs[-1][-1] if runs else None
        ended = last and last.stop.departure is None and last.stop.arrival is not None and len(runs[-1]) > 1
        begins = entry.stop.arrival is None and entry.stop.departure is not None
        # Arrival and departure at one station may also have a row each.
        if last is None or (ended and begins and (last.stop.station != entry.stop.station or entry.row > last.row + 1)):
            runs.append([])
        runs[-1].append(entry)
    return runs
