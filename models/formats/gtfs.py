"""The files of a GTFS feed, in a zip file or a folder."""

import codecs
import csv
import io
from collections.abc import Callable, Container, Iterator
from datetime import date
from functools import lru_cache, partial
from pathlib import Path, PurePosixPath
from typing import IO, Self, TypeVar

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
        self._file, self._line, self._columns, self._cells = file, line, columns, cells

    def get(self, name: str) -> str:
        place = self._columns.get(name, len(self._cells))
        return self._cells[place].strip() if place < len(self._cells) else ""

    __getitem__ = get

    def whole(self, name: str) -> int:
        return self._parsed(name, int, "a whole number")

    def number(self, name: str) -> float | None:
        value = self._parsed(name, float, "a number") if self[name] else None
        if value is not None and not abs(value) <= (90 if name.endswith("lat") else 180):
            raise self.fault(name, "is not a position in degrees")
        return value

    def clock(self, name: str) -> int | None:
        return self._parsed(name, _clock, "a time such as 08:05:00") if self[name] else None

    def date(self, name: str) -> date:
        return self._parsed(name, _date, "a date such as 20260302")

    def fault(self, name: str, cause: str) -> InputError:
        return InputError(f"{self._file}: line {self._line}: {name} {self[name][:60]!r} {cause}")

    def _parsed(self, name: str, parse: Callable[[str], _T], what: str) -> _T:
        try:
            return parse(self[name])
        except ValueError:
            raise self.fault(name, f"is not {what}") from None


class Feed:
    def __init__(self, path: Path) -> None:
        self._archive = None if path.is_dir() else open_archive(str(path))
        self._files: dict[str, Callable[[], IO[bytes]]] = {}
        if self._archive is None:
            self._files = {file.name.lower(): partial(_open, file) for file in path.iterdir()}
        else:
            # The files belong at the top, but are often zipped together with their folder.
            for name in sorted(self._archive.namelist(), key=lambda name: -name.count("/")):
                self._files[PurePosixPath(name).name.lower()] = partial(self._archive.open, name)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._archive:
            self._archive.close()

    def records(
        self, table: str, *required: str, optional: bool = False, only: tuple[str, Container[str]] | None = None
    ) -> Iterator[Record]:
        """`only` is a column and the values wanted in it, which spares most of the work on a large file."""
        file = f"{table}.txt"
        if file not in self._files:
            if optional:
                return
            raise InputError(f"it has no {file}, so it is not a GTFS feed")
        rows = self._rows(file)
        header = next(rows, (0, []))[1]
        columns = {name.strip().lower(): place for place, name in enumerate(header)}
        if (missing := [name for name in required if name not in columns]) and (header or not optional):
            hint = "; GTFS needs a header in the first line, with commas between columns" * (len(header) < 2)
            raise InputError(f"{file}: it has no column {missing[0]}{hint}")
        key = columns[only[0]] if only else 0
        for line, cells in rows:
            if only is None or (key < len(cells) and cells[key].strip() in only[1]):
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
        try:
            with self._files[file]() as stream:
                decoder, is_plain = codecs.getincrementaldecoder("utf-8")(), True
                while is_plain and (chunk := stream.read(1 << 20)):
                    is_plain = "\0" not in decoder.decode(chunk)
        except UnicodeDecodeError:
            is_plain = False
        if is_plain:
            return io.TextIOWrapper(self._files[file](), "utf-8-sig", newline="")
        with self._files[file]() as stream:
            if len(data := stream.read(LARGEST_FILE + 1)) > LARGEST_FILE:
                raise InputError("it is not UTF-8")
            return io.StringIO(decode(data, file))


def _open(file: Path) -> IO[bytes]:
    return file.open("rb")


def _line(text: IO[str]) -> str:
    if len(line := text.readline(_LONGEST_LINE)) == _LONGEST_LINE:
        raise InputError(f"a line has more than {_LONGEST_LINE} characters")
    return line
