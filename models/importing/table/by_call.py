"""A timetable with one row for each call."""

from collections import defaultdict
from datetime import date
from typing import Any, NamedTuple

from models.errors import InputError
from models.importing.schedule import Stop, Trip
from models.importing.table.cells import PASSES, TIME_COLUMNS, Times, fold, number, train_number, truth
from models.importing.table.grid import Grid
from models.importing.table.runs import Entry, make_trip
from models.importing.table.stations import Stations


class _Call(NamedTuple):
    # 0 where the table gives none.
    sequence: float
    entry: Entry


def read_calls(grid: Grid, stations: Stations, day: date) -> list[Trip]:
    times = Times((grid.cell(cells, column) for _, cells in grid.rows for column in TIME_COLUMNS), day)
    # The first spelling of each train's name.
    names: dict[str, str] = {}
    calls: dict[str, list[_Call]] = defaultdict(list)
    fields: dict[str, dict[str, Any]] = defaultdict(dict)
    name = ""
    for row, cells in grid.rows:
        with grid.at(row):
            # An empty cell continues the train above, as merged cells do.
            if given := train_number(grid.cell(cells, "train")):
                name = names.setdefault(fold(given), given)
            if not name:
                raise InputError("it names no train")
            if not grid.cell(cells, "station"):
                raise InputError("it names no station")
            sequence = grid.value(cells, "sequence", number)
            calls[name].append(_Call(sequence or 0, Entry(row, _stop(grid, cells, stations, times))))
            # The first value that a train is given stands.
            fields[name] = _train_fields(grid, cells) | fields[name]
    return [make_trip(grid, name, run, fields[name]) for name, own in calls.items() for run in _runs(own)]


def _train_fields(grid: Grid, cells: list[str]) -> dict[str, Any]:
    fields = {
        "kind": grid.cell(cells, "kind") or None,
        "weight": grid.value(cells, "weight", number),
        "length": grid.value(cells, "length", number),
    }
    return {key: value for key, value in fields.items() if value is not None}


def _stop(grid: Grid, cells: list[str], stations: Stations, times: Times) -> Stop:
    station = stations.find(grid.cell(cells, "station"))
    stations.describe(station, grid, cells)
    passes = [column for column in TIME_COLUMNS if grid.cell(cells, column).casefold() in PASSES]
    given = {column: grid.value(cells, column, times.seconds) for column in TIME_COLUMNS if column not in passes}
    arrival = given.get("arrival")
    departure = given.get("departure")
    if departure is None:
        departure = given.get("time")
    serves = grid.value(cells, "stop", truth)
    if serves is None:
        serves = (arrival is not None or departure is not None) and not passes
    track = grid.cell(cells, "track") or None
    if track:
        stations.places[station].platforms[track] = None
    return Stop(station, arrival, departure, serves, {"track": track})


def _runs(calls: list[_Call]) -> list[list[Entry]]:
    """The calls of one train number, split into its runs. Sequence numbers give the order if no two are the same."""
    if len({call.sequence for call in calls}) == len(calls):
        calls = sorted(calls, key=lambda call: call.sequence)
    runs: list[list[Entry]] = []
    for call in calls:
        if not runs or _begins_again(runs[-1], call.entry):
            runs.append([])
        runs[-1].append(call.entry)
    return runs


def _begins_again(run: list[Entry], entry: Entry) -> bool:
    """A number runs a second time where an arrival with no departure is followed by a departure with no arrival."""
    last = run[-1]
    has_ended = len(run) > 1 and last.stop.arrival is not None and last.stop.departure is None
    begins = entry.stop.arrival is None and entry.stop.departure is not None
    # Arrival and departure at one station may also have a row each.
    is_same_call = last.stop.station == entry.stop.station and entry.row <= last.row + 1
    return has_ended and begins and not is_same_call
