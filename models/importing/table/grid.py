"""A sheet below its header row, with errors that say where they are."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, TypeVar

from models.errors import InputError
from models.formats.spreadsheet import Rows, Tab
from models.formats.text import printable
from models.importing.table.cells import is_blank, meaning

Layout = Literal["calls", "columns", "stations"]
_T = TypeVar("_T")
_TITLE_ROWS = 30


@dataclass(frozen=True)
class Grid:
    source: str
    layout: Layout
    header_row: int
    header: list[str]
    # The place of each column that we know, by its meaning.
    columns: dict[str, int]
    rows: Rows

    def cell(self, cells: list[str], name: str) -> str:
        text = cells[self.columns[name]] if name in self.columns else ""
        return "" if is_blank(text) else text

    def value(self, cells: list[str], name: str, read: Callable[[str], _T]) -> _T | None:
        try:
            return read(text) if (text := self.cell(cells, name)) else None
        except InputError as error:
            raise InputError(f"{self.header[self.columns[name]]}: {error}") from None

    @contextmanager
    def at(self, row: int, what: str = "") -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise InputError(f"{self.source}: row {row}: {f'{what}: ' if what else ''}{error}") from None


def find_grid(tab: Tab) -> Grid | None:
    """The first row that reads as a header, under the first separator that gives one."""
    for rows in tab.readings:
        for index, (_, cells) in enumerate(rows[:_TITLE_ROWS]):
            if layout := _layout(cells, [later for _, later in rows[index + 1 : index + 12]]):
                return _grid(tab.source, layout, rows, index)
    return None


def _layout(cells: list[str], below: list[list[str]]) -> Layout | None:
    meanings = [meaning(cell) for cell in cells]
    timed = {"arrival", "departure", "time"}.intersection(meanings)
    if "train" in meanings and {"station", "stop"}.intersection(meanings) and timed:
        return "calls"
    trains = [place for place, cell in enumerate(cells) if cell and meanings[place] is None]
    has_times = any(_is_timelike(row[place]) for row in below for place in trains if place < len(row))
    corner = next((m for m, cell in zip(meanings, cells, strict=True) if cell and m != "km"), None)
    # In any language, the first column of a timetable has names and the others are headed by numbers.
    numbered = len(trains) > 1 and all(
        any(map(str.isdigit, cells[place])) and ":" not in cells[place] for place in trains[1:]
    )
    named = not any(_is_timelike(row[0]) for row in [cells, *below]) and any(":" in "".join(row) for row in below[:1])
    if has_times and (
        (numbered and named) or corner in ("station", "stop", "train") or (not cells[0] and len(trains) > 1)
    ):
        return "columns"
    names_stations = {"station", "id", "name"}.intersection(meanings) and "train" not in meanings and not timed
    return "stations" if names_stations and (len(cells) == 1 or sum(map(bool, meanings)) > 1) else None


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
        columns |= {name: place} if name and name not in columns else {}
    if "station" not in columns and layout != "stations":
        columns["station"] = columns.pop("stop", columns.get("train", 0))
    body = []
    for line, cells in rows[index + 1 :]:
        if any(printable(cell) != cell for cell in cells):
            raise InputError(f"{source}: row {line}: a cell has a control character in it")
        if any(cells[len(header) :]):
            raise InputError(f"{source}: row {line}: it has more cells than the header; is a separator inside a cell?")
        # A header may be repeated on each printed page.
        if cells != header:
            body.append((line, cells + [""] * (len(header) - len(cells))))
    return Grid(source, layout, number, header, columns, body)
