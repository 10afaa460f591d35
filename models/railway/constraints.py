"""What events and ties ask of a plan. These few forms are all that the solvers, the checker and the advice know."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from models.railway.map.journey import Move

# A section's id, or a station's and one of its tracks'.
Place = str | tuple[str, str]


class Report(NamedTuple):
    """A move happened `at` this time, as became `known` by an event."""

    at: int
    track: str | None
    known: int
    event: str


@dataclass(frozen=True)
class Hold:
    """A move that comes no sooner than `until`; None if nobody knows when."""

    event: str
    known: int
    until: int | None
    rule: Literal["delay", "stall", "forecast", "overdue"]


@dataclass(frozen=True)
class Span:
    """A closure of a place, or with `run` a speed restriction on it."""

    event: str
    place: Place
    known: int
    start: int
    until: int | None
    run: int = 0

    @property
    def station(self) -> str | None:
        """None if it is about a section."""
        return None if isinstance(self.place, str) else self.place[0]

    @property
    def track(self) -> str | None:
        return None if isinstance(self.place, str) else self.place[1]


@dataclass(frozen=True)
class Link:
    """The move `after` comes at least `seconds` after the move `before`."""

    rule: Literal["connection", "turnaround"]
    before: Move
    after: Move
    seconds: int
    max_wait: int | None = None


@dataclass(frozen=True)
class LostLink:
    """A connection or turnaround whose first train no longer gets there."""

    rule: Literal["connection", "turnaround"]
    trains: tuple[str, str]
    station: str


@dataclass(frozen=True)
class Lock:
    """A dispatcher's word on a move: its time, its track, or that it comes after another train's move."""

    rule: Literal["time lock", "track lock", "order lock"]
    event: str
    move: Move
    at: int = 0
    track: str = ""
    after: Move | None = None
    # For a track lock: whether it is any track but this one.
    avoids: bool = False
    # For an order lock: another that would do as well.
    otherwise: "Lock | None" = None

    @property
    def trains(self) -> tuple[str, ...]:
        if self.after:
            return self.after.train, self.move.train
        return (self.move.train,)


def place_text(place: Place) -> str:
    if isinstance(place, str):
        return f"section {place}"
    station, track = place
    return f"track {track} at {station}"
