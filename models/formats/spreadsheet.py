"""CSV and XLSX files as rows of text."""

import io
import re
import unicodedata
import warnings
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from models.errors import InputError
from models.formats.archives import open_archive
from models.formats.tables import Rows, split_rows
from models.formats.text import decode, read_bytes
from models.railway.map.clock import clock_text

_LARGEST_WORKBOOK = 200 << 20
_MOST_CELLS = 5_000_000
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff\u00ad]")


class Tab(NamedTuple):
    """A CSV file, or one sheet of a workbook. `source` names it in messages."""

    source: str
    # Delimited text reads differently under each separator.
    readings: list[Rows]


def read_tabs(path: Path) -> list[Tab]:
    data = read_bytes(path)
    try:
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("it is an old or an encrypted Excel file; save it as XLSX or CSV")
        if data.startswith(b"PK\x03\x04"):
            return _workbook(path, data)
        return [Tab(str(path), _readings(decode(data, str(path))))]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _clean(text: str) -> str:
    return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", text)).split())


def _cleaned(rows: Rows) -> Rows:
    """Without invisible characters, stray spaces, empty rows, comments, and empty columns on the left."""
    rows = [(number, [_clean(cell) for cell in cells]) for number, cells in rows]
    rows = [(number, cells) for number, cells in rows if any(cells) and not cells[0].startswith("# ")]
    margin = min((next(place for place, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    return [(number, cells[margin:]) for number, cells in rows]


def _readings(text: str) -> list[Rows]:
    """The separator that splits the most rows comes first."""
    if sum(map(text.count, "\t;,|\n")) > _MOST_CELLS:
        raise InputError(f"it has more than {_MOST_CELLS} cells, which is the limit")
    readings = []
    faults = []
    for separator in "\t;,|":
        try:
            readings.append(_cleaned(split_rows(text, separator)))
        except InputError as error:
            faults.append(error)
    if not readings:
        raise faults[0]
    return sorted(readings, key=lambda rows: -sum(len(cells) > 1 for _, cells in rows))


def _workbook(path: Path, data: bytes) -> list[Tab]:
    import openpyxl  # It takes a third of a second to load.

    open_archive(io.BytesIO(data), _LARGEST_WORKBOOK).close()
    try:
        with warnings.catch_warnings(action="ignore"):
            values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=False)
            tabs = []
            for sheet in values.worksheets:
                if sheet.sheet_state == "visible":
                    rows = _cleaned(_sheet(sheet, formulas[sheet.title]))
                    tabs.append(Tab(f"{path}, sheet {sheet.title}", [rows]))
            return tabs
    except InputError:
        raise
    except Exception as error:
        # A damaged workbook can fail anywhere inside the library, with any exception.
        raise InputError(f"it cannot be read as an XLSX workbook: {error!s:.200}") from None


def _sheet(values: Any, formulas: Any) -> Rows:
    rows = []
    cells = 0
    # The size that a sheet declares is often wrong.
    values.reset_dimensions()
    formulas.reset_dimensions()
    for number, (own, written) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        cells += len(own) + 1
        if cells > _MOST_CELLS:
            raise InputError(f"sheet {values.title} has more than {_MOST_CELLS} cells")
        for cell, source in zip(own, written, strict=True):
            # A formula whose result is empty text is stored as text.
            if cell.value is None and source.data_type == "f" and cell.data_type == "n":
                raise InputError(f"sheet {values.title}: row {number}: a formula has no value; open and save the file")
        rows.append((number, [_text(cell.value, cell.number_format or "") for cell in own]))
    return rows


def _text(value: object, form: str) -> str:
    """As the spreadsheet shows it, as far as that bears on the meaning."""
    match value:
        case None:
            return ""
        case datetime() if value.year > 1904:
            return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
        # Spreadsheets give a bare time, or a duration, one of the first days of their calendar.
        case datetime() if value.year > 1900:
            return _text(value.time(), form)
        case datetime():
            return _text(value - datetime(1899, 12, 31), form)
        case time():
            return _text(datetime.combine(datetime.min, value) - datetime.min, form)
        case timedelta():
            return clock_text(round(value.total_seconds()))
        case bool():
            return "yes" if value else "no"
        case int() | float() if re.fullmatch(r"0+\.00", form) and round(value, 2) == value:
            return f"{value:.2f}"
        case int() | float() if value == int(value) and re.fullmatch("0+", form):
            return str(int(value)).zfill(len(form))
        case int() | float() if value == int(value):
            return str(int(value))
    return str(value)
