"""The files of a GTFS feed, in a zip file or a folder."""

import codecs
import csv
import io
from collections.abc import Callable, Container, Iterator
from datetime import date
from functools import lru_cache, partial
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple, Self, TypeVar

from models.errors import InputError
from models.formats.archives import BROKEN, open_archive
from models.formats.text import LARGEST_FILE, decode
from models.railway.map.clock import parse_clock

_T = TypeVar("_T")
_LONGEST_LINE = 1 << 20
_clock = lru_cache(1 << 17)(parse_clock)


@lru_cache(1 << 12)
def _date(text: str) -> date:
    return date.fromisoformat(text)


class Record:
    """One row. A field that is missing reads as empty."""

    __slots__ = ("_cells", "_columns", "_file", "_line")

    def __init__(self, file: str, line: int, columns: dict[str, int], cells: list[str]) -> None:
        self._file = file
        self._line = line
        self._columns = columns
        self._cells = cells

    def get(self, name: str) -> str:
        place = self._columns.get(name, len(self._cells))
        return self._cells[place].strip() if place < len(self._cells) else ""

    __getitem__ = get

    def whole(self, name: str) -> int:
        return self._parsed(name, int, "a whole number")

    def degrees(self, name: str, most: int) -> float | None:
        """A latitude or a longitude."""
        if not self[name]:
            return None
        value = self._parsed(name, float, "a number")
        if not -most <= value <= most:
            raise self.fault(name, "is not a position in degrees")
        return value

    def clock(self, name: str) -> int | None:
        if not self[name]:
            return None
        return self._parsed(name, _clock, "a time such as 08:05:00")

    def date(self, name: str) -> date:
        return self._parsed(name, _date, "a date such as 20260302")

    def fault(self, name: str, cause: str) -> InputError:
        return InputError(f"{self._file}: line {self._line}: {name} {self[name][:60]!r} {cause}")

    def _parsed(self, name: str, parse: Callable[[str], _T], what: str) -> _T:
        try:
            return parse(self[name])
        except ValueError:
            raise self.fault(name, f"is not {what}") from None


class Only(NamedTuple):
    """Chooses rows by one column. On a large file that spares most of the work."""

    column: str
    values: Container[str]


class Feed:
    """An open GTFS feed, whose tables are read row by row. Use it in a `with` statement."""

    def __init__(self, path: Path) -> None:
        self._archive = None
        # What opens each file, by its name in lower case.
        self._files: dict[str, Callable[[], IO[bytes]]] = {}
        if path.is_dir():
            self._files = {file.name.lower(): partial(_open, file) for file in path.iterdir()}
            return
        self._archive = open_archive(str(path))
        # The files belong at the top, but are often zipped together with their folder. The topmost has the last word.
        for name in sorted(self._archive.namelist(), key=lambda name: -name.count("/")):
            self._files[PurePosixPath(name).name.lower()] = partial(self._archive.open, name)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._archive:
            self._archive.close()

    def records(self, table: str, *required: str, optional: bool = False, only: Only | None = None) -> Iterator[Record]:
        """The rows of a table, which must have the `required` columns. An `optional` table may be missing or empty."""
        file = f"{table}.txt"
        if file not in self._files:
            if optional:
                return
            raise InputError(f"it has no {file}, so it is not a GTFS feed")
        rows = self._rows(file)
        _, header = next(rows, (0, []))
        if optional and not header:
            return
        columns = _columns(file, header, required)
        if only is None:
            yield from (Record(file, line, columns, cells) for line, cells in rows)
            return
        place = columns[only.column]
        for line, cells in rows:
            if place < len(cells) and cells[place].strip() in only.values:
                yield Record(file, line, columns, cells)

    def _rows(self, file: str) -> Iterator[tuple[int, list[str]]]:
        try:
            with self._text(file) as text:
                reader = csv.reader(iter(partial(_line, text), ""), skipinitialspace=True)
                yield from ((reader.line_num, cells) for cells in reader if "".join(cells).strip(" \x1a"))
        except (csv.Error, *BROKEN) as error:
            raise InputError(f"{file}: {getattr(error, 'strerror', None) or error}") from None

    def _text(self, file: str) -> IO[str]:
        """Streamed if it is UTF-8, as the specification asks. Anything else is read whole."""
        if self._is_utf8(file):
            return io.TextIOWrapper(self._files[file](), "utf-8-sig", newline="")
        with self._files[file]() as stream:
            data = stream.read(LARGEST_FILE + 1)
        if len(data) > LARGEST_FILE:
            raise InputError("it is not UTF-8")
        return io.StringIO(decode(data, file))

    def _is_utf8(self, file: str) -> bool:
        """UTF-16 can pass for UTF-8, but for its zero bytes."""
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            with self._files[file]() as stream:
                while chunk := stream.read(1 << 20):
                    if "\0" in decoder.decode(chunk):
                        return False
        except UnicodeDecodeError:
            return False
        return True


def _columns(file: str, header: list[str], required: tuple[str, ...]) -> dict[str, int]:
    """The place of each column, by its name."""
    columns = {name.strip().lower(): place for place, name in enumerate(header)}
    for name in required:
        if name not in columns:
            cause = f"{file}: it has no column {name}"
            if len(header) < 2:
                cause += "; GTFS needs a header in the first line, with commas between columns"
            raise InputError(cause)
    return columns


def _open(file: Path) -> IO[bytes]:
    return file.open("rb")


def _line(text: IO[str]) -> str:
    line = text.readline(_LONGEST_LINE)
    if len(line) == _LONGEST_LINE:
        raise InputError(f"a line has more than {_LONGEST_LINE} characters")
    return line
