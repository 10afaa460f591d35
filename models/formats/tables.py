"""Delimited text as people save it: any common separator, stray spaces, empty rows, a title above the header."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from models.errors import InputError
from models.formats.text import printable

_FORMULA = re.compile(r'(^|;)([\s"]*[=+\-@])')


class Row(NamedTuple):
    line: int
    cells: dict[str, str]


def column_name(text: str) -> str:
    return "_".join(text.lower().replace("-", " ").split())


def read_table(text: str, required: Collection[str]) -> list[Row]:
    """The rows below the first one that names all the required columns."""
    for separator in ",;\t":
        rows = split_rows(text, separator)
        for index, (_, cells) in enumerate(rows):
            header = [column_name(cell) for cell in cells]
            if set(required) <= set(header):
                for name in filter(None, header):
                    if header.count(name) > 1:
                        raise InputError(f"line {rows[index][0]}: there are two columns named {name}")
                return [_named(header, line, cells) for line, cells in rows[index + 1 :]]
    raise InputError(f"no row names the columns {', '.join(required)}")


def split_rows(text: str, separator: str) -> list[tuple[int, list[str]]]:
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
    writer.writerows([_inert(cell) if isinstance(cell, str) else cell for cell in row] for row in (headings, *rows))
    return file.getvalue().encode("utf-8-sig")


def _inert(text: str) -> str:
    # Where the separator is the semicolon, a spreadsheet may start a new cell after one, whatever the quotes.
    return _FORMULA.sub(r"\1'\2", printable(text))
