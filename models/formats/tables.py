"""Delimited text as people save it: any common separator, stray spaces, empty rows, a title above the header."""

import csv
import io
from collections.abc import Collection
from typing import NamedTuple

from models.errors import InputError


class Row(NamedTuple):
    line: int
    cells: dict[str, str]


def column_name(text: str) -> str:
    return "_".join(text.lower().replace("-", " ").split())


def read_table(text: str, required: Collection[str]) -> list[Row]:
    """The rows below the first one that names all the required columns."""
    for separator in ",;\t":
        rows = _rows(text, separator)
        for index, (_, cells) in enumerate(rows):
            header = [column_name(cell) for cell in cells]
            if set(required) <= set(header):
                for name in filter(None, header):
                    if header.count(name) > 1:
                        raise InputError(f"line {rows[index][0]}: there are two columns named {name}")
                return [_named(header, line, cells) for line, cells in rows[index + 1 :]]
    raise InputError(f"no row names the columns {', '.join(required)}")


def _rows(text: str, separator: str) -> list[tuple[int, list[str]]]:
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
