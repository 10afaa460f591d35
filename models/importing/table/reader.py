"""Spreadsheets as a schedule."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from models.errors import InputError
from models.formats.spreadsheet import read_tabs
from models.importing.infrastructure import Infrastructure
from models.importing.schedule import Schedule, Trip, number_apart
from models.importing.table.by_call import read_calls
from models.importing.table.by_train import read_columns
from models.importing.table.grid import Grid, find_grid
from models.importing.table.stations import Stations

_EXPECTED = (
    "no header was found. A timetable has the columns train, station, arrival and departure; "
    "or station, and then one for each train. A list of stations has station, and km or tracks"
)


def read_tables(
    files: Sequence[Path], line: str, day: date, timezone: str, given: Infrastructure
) -> tuple[Schedule, Infrastructure]:
    """Each file, and each sheet of a workbook, is a list of stations or a timetable."""
    grids, remarks = _grids(files)
    stations = Stations()
    lists = [grid for grid in grids if grid.layout == "stations"]
    if len(lists) > 1:
        raise InputError(f"{lists[0].source} and {lists[1].source} are both lists of stations; keep one")
    for grid in lists:
        stations.read(grid)
    trips: list[Trip] = []
    for grid in grids:
        if grid.layout == "calls":
            trips += read_calls(grid, stations, day)
        elif grid.layout == "columns":
            trips += read_columns(grid, stations, day)
    remarks += number_apart(trips)
    remarks += stations.remarks + stations.doubts(trips)
    schedule = Schedule(line, day, timezone, "Imported from a table.", stations.places, trips, remarks=remarks)
    return schedule, stations.infrastructure(given)


def _grids(files: Sequence[Path]) -> tuple[list[Grid], list[str]]:
    """The sheets that have a header, and a remark on each that has none. Each file needs one that has."""
    grids = []
    remarks = []
    for file in files:
        found = []
        for tab in read_tabs(file):
            if grid := find_grid(tab):
                found.append(grid)
            else:
                remarks.append(f"Left out {tab.source}, which has no header.")
        if not found:
            raise InputError(f"{file}: {_EXPECTED}")
        grids += found
    return grids, remarks
