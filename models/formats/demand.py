"""Tables of journeys, in CSV or XLSX: how many passengers go from where to where, and when."""

import re
import unicodedata
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from models.errors import InputError, InputWarning
from models.formats.counts import Counts
from models.formats.spreadsheet import Tab, read_tabs
from models.formats.tables import Rows
from models.railway.fields import unknown
from models.railway.map.clock import DAY, HOUR, clock_text
from models.railway.map.running_map import RunningMap
from models.recovery.demand import Demand, Flow

MOST_ROWS = 100_000
MOST_PASSENGERS = 10_000_000
_LATEST = 2 * DAY
_TITLE_ROWS = 30
_REQUIRED = ("from", "to", "passengers")
_HEADINGS = {
    "from": "from, from station, from stop, from stop id, origin, origin station, origin id, start station, "
    "departure station, entry, von, origen, fra, origine",
    "to": "to, to station, to stop, to stop id, destination, destination station, destination id, dest, end station, "
    "arrival station, exit, nach, destino, til",
    "passengers": "passengers, passenger count, number of passengers, passengers per day, pax, journeys, trips, "
    "riders, ridership, travellers, travelers, demand, count, volume, flow, fahrgaste, reisende, viajeros, "
    "pasajeros, passasjerer, voyageurs",
    "start": "start, start time, from time, time from, period start, begin, after, earliest, beginn, inicio, debut",
    "until": "until, until time, end, end time, to time, time to, period end, before, latest, bis, ende, fin",
}
_MEANINGS = {heading: meaning for meaning, headings in _HEADINGS.items() for heading in headings.split(", ")}
_NO_TIME = frozenset({"", "-", "\u2013", "\u2014", "n/a", "na", "null", "none"})
# 7:30, 07.30, 7h30, 7:30:00 or 7:30 pm. A bare number is no time: it may be the decimals of the cell before.
_CLOCK = re.compile(r"([0-9]{1,2})[:.h]([0-5][0-9])(?:[:.]([0-5][0-9]))? ?(?:([ap])\.?m\.?)?")


class _Row(NamedTuple):
    """`where` names it in messages. Its cells go by our names for the columns."""

    where: str
    cells: dict[str, str]


def load_demand(path: str | PathLike[str], running_map: RunningMap) -> Demand:
    """Reads a table of passengers' journeys, by which `recover` weighs delays.

    Args:
        path: A CSV or XLSX file with the columns `from`, `to` and `passengers` (a day), and optionally `start` and
            `until`, the clock times between which they leave. What is left out of it is named in an `InputWarning`.
        running_map: The map whose stations the table names, by id, name or code.

    Returns:
        The journeys that have passengers, in the order of the file.

    Raises:
        InputError: The file cannot be read, or a row is wrong. The message has the file, the row and the cause.
    """
    rows = _read_rows(Path(path))
    stations = _Stations(running_map)
    counts = Counts(row.cells["passengers"] for row in rows)
    flows = [_flow(row, stations, counts) for row in rows]
    _refuse_repeats(flows)
    demand = tuple(flow for flow in flows if flow.passengers)
    if not demand:
        raise InputError(f"{path}: every row has 0 passengers, so no delay would count")
    _warn_of_overlaps(demand)
    return demand


def _read_rows(path: Path) -> list[_Row]:
    """Those of every sheet that has a header."""
    tabs = read_tabs(path)
    tables = [_find_table(tab) for tab in tabs]
    if not any(tables):
        raise InputError(f"{path}: {_why_no_header(tabs)}")
    rows: list[_Row] = []
    for tab, table in zip(tabs, tables, strict=True):
        if table:
            rows += _rows_below_header(tab.source, table)
        elif any(tab.readings):
            _warn(f"{tab.source}: left out, since no row names the columns from, to and passengers")
    if not rows:
        raise InputError(f"{path}: it has a header, but no journeys")
    if len(rows) > MOST_ROWS:
        raise InputError(f"{path}: it has more than {MOST_ROWS} rows, which is the limit")
    return rows


def _find_table(tab: Tab) -> Rows:
    """The header and all below it, under the first separator that gives one."""
    for rows in tab.readings:
        for index, (_, cells) in enumerate(rows[:_TITLE_ROWS]):
            if _missing_columns(cells):
                continue
            if index:
                above = ", ".join(str(number) for number, _ in rows[:index])
                _warn(f"{tab.source}: taken for a title above the header, and left out: row {above}")
            return rows[index:]
    return []


def _why_no_header(tabs: list[Tab]) -> str:
    """Names what the likeliest row lacks."""
    rows = [row for tab in tabs for reading in tab.readings for row in reading[:_TITLE_ROWS]]
    number, cells = min(rows, key=lambda row: len(_missing_columns(row[1])), default=(0, []))
    missing = _missing_columns(cells)
    reason = "no row names the columns from, to and passengers"
    if len(missing) < len(_REQUIRED):
        reason += f"; row {number} lacks {' and '.join(missing)}"
    return reason


def _missing_columns(cells: list[str]) -> list[str]:
    found = {_MEANINGS.get(_plain(cell)) for cell in cells}
    return [name for name in _REQUIRED if name not in found]


def _plain(heading: str) -> str:
    """Without case, accents, punctuation and remarks in brackets."""
    letters = unicodedata.normalize("NFKD", heading[:200])
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    without_remarks = re.sub(r"\(.*?\)|\[.*?\]", " ", bare)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", without_remarks)
    return " ".join(spaced.casefold().split())


def _rows_below_header(source: str, table: Rows) -> Iterator[_Row]:
    (header_row, header), *body = table
    columns = _columns(f"{source}, row {header_row}", header)
    for number, cells in body:
        # A header may be repeated on each printed page.
        if cells == header:
            continue
        where = f"{source}, row {number}"
        _refuse_stray_cells(where, header, cells)
        padded = cells + [""] * (len(header) - len(cells))
        yield _Row(where, {name: padded[place] for name, place in columns.items()})


def _columns(where: str, header: list[str]) -> dict[str, int]:
    """The place of each column that we know."""
    columns: dict[str, int] = {}
    others = []
    for place, heading in enumerate(header):
        name = _MEANINGS.get(_plain(heading))
        if name in columns:
            raise InputError(f"{where}: the columns {header[columns[name]]!r:.60} and {heading!r:.60} mean the same")
        if name:
            columns[name] = place
        elif heading:
            others.append(heading)
    lacking = [heading for heading, name in _MEANINGS.items() if name not in columns]
    for heading in others:
        if meant := get_close_matches(_plain(heading), lacking, n=1, cutoff=0.8):
            raise InputError(f"{where}: unknown column {heading!r:.60}; did you mean {meant[0]!r}?")
    if others:
        names = ", ".join(f"{heading!r:.60}" for heading in others)
        _warn(f"{where}: these columns are not known, and were left out: {names:.1000}")
    return columns


def _refuse_stray_cells(where: str, header: list[str], cells: list[str]) -> None:
    for place, cell in enumerate(cells):
        if cell and (place >= len(header) or not header[place]):
            raise InputError(
                f"{where}: {cell!r:.60} is in column {place + 1}, which has no heading. "
                "If a decimal comma has split a number, write it with a point"
            )


class _Stations:
    """Finds a station by its id, else its name, else a code; and failing those, by any of them in another case."""

    def __init__(self, running_map: RunningMap) -> None:
        self._exact: dict[str, set[str]] = {}
        self._folded: dict[str, set[str]] = defaultdict(set)
        stations = running_map.stations
        self._learn([(code, station.id) for station in stations for code in station.codes])
        self._learn([(station.label, station.id) for station in stations])
        self._learn([(station.id, station.id) for station in stations])

    def find(self, text: str) -> str:
        if not text:
            raise InputError("it names no station")
        found = self._exact.get(text) or self._folded.get(_fold(text))
        if not found:
            raise InputError(unknown("station", text[:200], self._exact))
        if len(found) > 1:
            raise InputError(f"{text!r} could be any of the stations {', '.join(sorted(found)):.200}; use its id")
        return min(found)

    def _learn(self, names: list[tuple[str, str]]) -> None:
        """These names take the place of the same ones learnt before."""
        exact = defaultdict(set)
        for name, station in names:
            exact[name].add(station)
            self._folded[_fold(name)].add(station)
        self._exact |= exact


def _fold(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _flow(row: _Row, stations: _Stations, counts: Counts) -> Flow:
    with _cell(row, "from") as text:
        origin = stations.find(text)
    with _cell(row, "to") as text:
        destination = stations.find(text)
    with _cell(row, "passengers") as text:
        passengers = counts.read(text, MOST_PASSENGERS)
    with _cell(row, "start") as text:
        start = _time(text)
    with _cell(row, "until") as text:
        until = _time(text)
    # A table that was made from a matrix has its diagonal, with nobody on it.
    if origin == destination and passengers:
        raise InputError(f"{row.where}: the journey starts and ends at the same station, {origin}")
    if until is not None and until <= (start or 0):
        raise InputError(
            f"{row.where}: the period from {clock_text(start or 0)} until {clock_text(until)} is empty. "
            "Times after midnight go on from 24:00"
        )
    return Flow(origin, destination, passengers, start, until, row.where)


@contextmanager
def _cell(row: _Row, column: str) -> Iterator[str]:
    """Gives its text, and puts the row and the column before the message of any error."""
    try:
        yield row.cells.get(column, "")
    except InputError as error:
        raise InputError(f"{row.where}: {column}: {error}") from None


def _time(text: str) -> int | None:
    plain = text.casefold().removeprefix("'")
    if plain in _NO_TIME:
        return None
    match = _CLOCK.fullmatch(plain)
    # A spreadsheet may have written 06:00 as 0.25, a share of a day.
    if not match or re.fullmatch(r"[01]\.[0-9]+", plain):
        raise InputError(f"{text!r:.60} is not a clock time such as 07:30")
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
    half_of_day = match[4]
    if hours * HOUR >= _LATEST or (half_of_day and hours > 12):
        raise InputError(f"{text!r} has too many hours")
    if half_of_day:
        hours %= 12
    if half_of_day == "p":
        hours += 12
    return hours * HOUR + minutes * 60 + seconds


def _period(flow: Flow) -> tuple[int, int]:
    return flow.start or 0, flow.until or _LATEST


def _refuse_repeats(flows: list[Flow]) -> None:
    seen: dict[tuple[str, str, tuple[int, int]], Flow] = {}
    for flow in flows:
        first = seen.setdefault((flow.origin, flow.destination, _period(flow)), flow)
        if first is not flow:
            raise InputError(
                f"{flow.where}: it repeats the journey from {flow.origin} to {flow.destination} of {first.where}. "
                "Add them up, or give each its own start and until"
            )


def _warn_of_overlaps(demand: Demand) -> None:
    """A row for the whole day beside one for the peak may be meant to include it."""
    ordered = sorted(demand, key=lambda flow: (flow.origin, flow.destination, _period(flow)))
    overlaps = [(one, other) for one, other in pairwise(ordered) if _overlap(one, other)]
    if not overlaps:
        return
    one, other = overlaps[0]
    text = f"{other.where}: its period overlaps that of {one.where}, for the same journey. Their passengers add up"
    if len(overlaps) > 1:
        text += f", as do those of {len(overlaps) - 1} more such rows"
    _warn(text)


def _overlap(earlier: Flow, later: Flow) -> bool:
    is_same_journey = (earlier.origin, earlier.destination) == (later.origin, later.destination)
    return is_same_journey and _period(later)[0] < _period(earlier)[1]


def _warn(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=2)
