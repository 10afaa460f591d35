"""From a train's cells to a trip, with times that go on past midnight."""

from math import ceil
from typing import Any, NamedTuple

from models.errors import InputError
from models.importing.schedule import SIDES, Stop, Trip, tidy
from models.importing.table.grid import Grid
from models.railway.map.clock import DAY, HOUR, clock_text

# A time this much before the last is on the next day. Any other step back is more likely a slip.
_MIDNIGHT_DROP = 16 * HOUR


class Entry(NamedTuple):
    """A stop, and the row of the table in which it begins."""

    row: int
    stop: Stop


class StepBack(NamedTuple):
    """A row at which a train's times run backwards, and the words for it."""

    row: int
    text: str


def first_step_back(entries: list[Entry], *, mend: bool) -> StepBack | None:
    """Where times first run backwards, other than at midnight. `mend` makes times after midnight pass 24:00."""
    latest = None
    # The seconds that the midnights so far add to a clock time.
    offset = 0
    for row, stop in entries:
        for side in SIDES:
            time = getattr(stop, side)
            if time is None:
                continue
            if time >= DAY:
                offset = 0
            if latest is not None and time + offset < latest:
                offset += DAY * ceil((latest - time - offset) / DAY)
                if time + offset - latest > DAY - _MIDNIGHT_DROP:
                    return StepBack(row, f"{clock_text(time)} at {stop.station} comes after {clock_text(latest % DAY)}")
            latest = time + offset
            if mend:
                setattr(stop, side, latest)
    return None


def make_trip(grid: Grid, name: str, entries: list[Entry], fields: dict[str, Any]) -> Trip:
    if fault := first_step_back(entries, mend=True):
        with grid.at(fault.row, f"train {name}"):
            raise InputError(f"{fault.text}; if that is the next day, write it past 24:00")
    with grid.at(entries[0].row, f"train {name}"):
        return Trip(name, tidy([entry.stop for entry in entries]), fields | {"source": {"number": name}})
