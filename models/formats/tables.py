"""Delimited text as people save it: any common separator, stray spaces, empty rows, a title above the header."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from models.errors import InputError
from models.formats.text import printable

_FORMULA = re.compile(r'(^|;)([\s"]*[=+\-@])')

# Each row's number in its file, and its cells.
Rows = list[tuple[int, list[str]]]


class Row(NamedTuple):
    """One row of a table, with its cells by the names of their columns."""

    line: int
    cells: dict[str, str]


def column_name(text: str) -> str:
    return "_".join(text.lower().replace("-", " ").split())


def read_table(text: str, required: Collection[str]) -> list[Row]:
    """The rows below the first one that names all the required columns."""
    for separator in ",;\t":
        rows = split_rows(text, separator)
        for index, (header_line, cells) in enumerate(rows):
            header = [column_name(cell) for cell in cells]
            if set(required) <= set(header):
                _refuse_repeated_columns(header, header_line)
                return [_named(header, line, cells) for line, cells in rows[index + 1 :]]
    raise InputError(f"no row names the columns {', '.join(required)}")


def _refuse_repeated_columns(header: list[str], line: int) -> None:
    for name in header:
        if name and header.count(name) > 1:
            raise InputError(f"line {line}: there are two columns named {name}")


def split_rows(text: str, separator: str) -> Rows:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None
    return [(line, cells) for line, cells in rows if any(cells)]


def _named(header: list[str], line: int, cells: list[str]) -> Row:
    if any(cells[len(header) :]):
        raise InputError(f"line {line}: it has {len(cells)} cells, and the header has {len(header)}")
    return Row(line, dict.fromkeys(header, "") | dict(zip(header, cells, strict=False)))


def write_table(headings: Sequence[str], rows: Iterable[Sequence[str | int]]) -> bytes:
    """CSV for spreadsheets: with the mark by which they know UTF-8, and with no text that they would run."""
    file = io.StringIO()
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
    for row in (headings, *rows):
        writer.writerow([_inert(cell) for cell in row])
    return file.getvalue().encode("utf-8-sig")


def _inert(cell: str | int) -> str | int:
    """Puts an apostrophe before what a spreadsheet would take for a formula."""
    if not isinstance(cell, str):
        return cell
    # Where the separator is the semicolon, a spreadsheet may start a new cell after one, whatever the quotes.
    return _FORMULA.sub(r"\1'\2", printable(cell))
