"""From a train's cells to a trip."""

from typing import Any, NamedTuple

from models.errors import InputError
from models.importing.schedule import Stop, Trip, tidy
from models.importing.table.grid import Grid
from models.railway.map.clock import DAY, HOUR, clock_text

# A time this much before the last is on the next day. Any other step back is more likely a slip.
_MIDNIGHT_DROP = 16 * HOUR


class Entry(NamedTuple):
    row: int
    stop: Stop


def first_step_back(entries: list[Entry], *, mend: bool) -> tuple[int, str] | None:
    """The row at which times run backwards other than at midnight. `mend` makes times after midnight pass 24:00."""
    latest, days = None, 0
    for row, stop in entries:
        for side in ("arrival", "departure"):
            if (time := getattr(stop, side)) is None:
                continue
            days = 0 if time >= DAY else days
            if latest is not None and time + days < latest:
                wraps = -((time + days - latest) // DAY)
                if time + days + wraps * DAY - latest > DAY - _MIDNIGHT_DROP:
                    return (
                        row,
                        f"{clock_text(time)} at {stop.station} comes after {clock_text(latest % DAY)}",
                    )
                days += wraps * DAY
            latest = time + days
            if mend:
                setattr(stop, side, latest)
    return None


def make_trip(grid: Grid, name: str, entries: list[Entry], fields: dict[str, Any]) -> Trip:
    if fault := first_step_back(entries, mend=True):
        with grid.at(fault[0], f"train {name}"):
            raise InputError(f"{fault[1]}; if that is the next day, write it past 24:00")
    with grid.at(entries[0].row, f"train {name}"):
        return Trip(name, tidy([stop for _, stop in entries]), fields | {"source": {"number": name}})
