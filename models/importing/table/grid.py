"""Finds a sheet's header row and its layout, and gives the rows below with errors that say where they are."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, TypeVar

from models.errors import InputError
from models.formats.spreadsheet import Tab
from models.formats.tables import Rows
from models.formats.text import printable
from models.importing.table.cells import TIME_COLUMNS, is_blank, meaning

# A row for each call, a column for each train, or a list of stations.
Layout = Literal["calls", "columns", "stations"]
_T = TypeVar("_T")
# How far down the header may be, and how many rows below it are looked at to tell the layout.
_TITLE_ROWS = 30
_SAMPLED_ROWS = 11


@dataclass(frozen=True)
class Grid:
    """A table below its header. Each row has a cell for each column of the header."""

    source: str
    layout: Layout
    header_row: int
    header: list[str]
    # The place of each column that we know, by its meaning.
    columns: dict[str, int]
    rows: Rows

    def cell(self, cells: list[str], name: str) -> str:
        """A row's text in a column. It is empty if the column is missing, or has only a dash or the like."""
        if name not in self.columns:
            return ""
        text = cells[self.columns[name]]
        return "" if is_blank(text) else text

    def value(self, cells: list[str], name: str, read: Callable[[str], _T]) -> _T | None:
        text = self.cell(cells, name)
        if not text:
            return None
        try:
            return read(text)
        except InputError as error:
            raise InputError(f"{self.header[self.columns[name]]}: {error}") from None

    @contextmanager
    def at(self, row: int, what: str = "") -> Iterator[None]:
        """Puts the file, the row and `what` before the message of any error."""
        try:
            yield
        except ValueError as error:
            place = f"{self.source}: row {row}"
            if what:
                place += f": {what}"
            raise InputError(f"{place}: {error}") from None


def find_grid(tab: Tab) -> Grid | None:
    """The first row that reads as a header, under the first separator that gives one."""
    for rows in tab.readings:
        for index, (_, cells) in enumerate(rows[:_TITLE_ROWS]):
            below = [later for _, later in rows[index + 1 : index + 1 + _SAMPLED_ROWS]]
            if layout := _layout(cells, below):
                return _grid(tab.source, layout, rows, index)
    return None


def _layout(cells: list[str], below: list[list[str]]) -> Layout | None:
    """The layout that has this row as its header, if any."""
    meanings = [meaning(cell) for cell in cells]
    known = [name for name in meanings if name]
    has_times = any(name in known for name in TIME_COLUMNS)
    if "train" in known and ("station" in known or "stop" in known) and has_times:
        return "calls"
    if _heads_train_columns(cells, meanings, below):
        return "columns"
    names_stations = not {"station", "id", "name"}.isdisjoint(known)
    if names_stations and "train" not in known and not has_times and (len(cells) == 1 or len(known) > 1):
        return "stations"
    return None


def _heads_train_columns(cells: list[str], meanings: list[str | None], below: list[list[str]]) -> bool:
    trains = [place for place, cell in enumerate(cells) if cell and meanings[place] is None]
    if not any(_is_timelike(row[place]) for row in below for place in trains if place < len(row)):
        return False
    corner = next((name for name, cell in zip(meanings, cells, strict=True) if cell and name != "km"), None)
    if corner in ("station", "stop", "train"):
        return True
    if len(trains) < 2:
        return False
    if not cells[0]:
        return True
    # In any language, the first column of a timetable has names and the others are headed by numbers.
    has_numbers = all(any(map(str.isdigit, cells[place])) and ":" not in cells[place] for place in trains[1:])
    has_names = not any(_is_timelike(row[0]) for row in [cells, *below])
    return has_numbers and has_names and ":" in "".join(below[0])


def _is_timelike(text: str) -> bool:
    return text[:1].isdigit() and (any(mark in text for mark in ":.,h") or len(text) in (3, 4))


def _grid(source: str, layout: Layout, rows: Rows, index: int) -> Grid:
    number, header = rows[index]
    columns: dict[str, int] = {}
    for place, name in enumerate(map(meaning, header)):
        if name in columns and layout != "columns":
            raise InputError(
                f"{source}: row {number}: the columns {header[columns[name]]!r} and {header[place]!r} mean the same"
            )
        if name:
            columns.setdefault(name, place)
    if "station" not in columns and layout != "stations":
        # The stations may be headed "stop", or be below the corner "train", or else are in the first column.
        columns["station"] = columns.pop("stop", columns.get("train", 0))
    return Grid(source, layout, number, header, columns, _body(source, header, rows[index + 1 :]))


def _body(source: str, header: list[str], rows: Rows) -> Rows:
    body = []
    for line, cells in rows:
        if any(printable(cell) != cell for cell in cells):
            raise InputError(f"{source}: row {line}: a cell has a control character in it")
        if any(cells[len(header) :]):
            raise InputError(f"{source}: row {line}: it has more cells than the header; is a separator inside a cell?")
        # A header may be repeated on each printed page.
        if cells != header:
            body.append((line, cells + [""] * (len(header) - len(cells))))
    return body
