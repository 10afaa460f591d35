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
    # The track of the section that it left or entered.
    road: str | None = None


@dataclass(frozen=True)
class Hold:
    """A move that comes no sooner than `until`; None if nobody knows when."""

    event: str
    known: int
    until: int | None
    rule: Literal["delay", "stall", "forecast", "overdue", "stock"]
    # For a stall: the track of the section, if it is known.
    road: str | None = None


@dataclass(frozen=True)
class Span:
    """A closure of a place, or with `run` a speed restriction on it."""

    event: str
    place: Place
    known: int
    start: int
    until: int | None
    run: int = 0
    # If it is only one track of a section.
    road: str | None = None
    # If it is closed because a train that has left the plan still stands there: that train.
    train: str | None = None

    def covers(self, road: str | None) -> bool:
        """Whether it is about this track of its section."""
        return self.road is None or self.road == road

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
    # A connection with a price may be dropped for it.
    price: int | None = None


@dataclass(frozen=True, eq=False)
class Berth:
    """Trains that pass their stock on at a station. They all use one track, which no other train may in between."""

    station: str
    # Each train's arrival there, in the timetable's order. The first brings the stock.
    stands: tuple[Move, ...]
    # For each of them, the tracks that suit it.
    tracks: tuple[tuple[str, ...], ...]
    links: tuple[Link, ...]
    # Whether the stock can go to a siding instead, which is only between one train and one other.
    has_siding: bool

    @property
    def trains(self) -> tuple[str, ...]:
        return tuple(stand.train for stand in self.stands)

    @property
    def common_tracks(self) -> list[str]:
        """Those that suit all its trains."""
        first, *others = self.tracks
        return [track for track in first if all(track in own for own in others)]


@dataclass(frozen=True)
class Stockless:
    """A train that does not run, because `inward` does not bring its stock to `station`. An event began that."""

    train: str
    inward: str
    station: str
    event: str


@dataclass(frozen=True)
class Rescue:
    """A failed train blocks a road from `start` on, until the engine that goes in by the move `entry` has come out."""

    event: str
    train: str
    section: str
    road: str
    known: int
    start: int
    entry: Move


class Obstruction(NamedTuple):
    """While one road of a section cannot be used, its trains may be sent over another direction's."""

    section: str
    road: str
    start: int
    until: int


# They may for so many seconds before and after, which it takes to set that up and to end it.
WRONG_WAY_MARGIN = 900


@dataclass(frozen=True)
class LostLink:
    """A connection or turnaround whose first train no longer gets there."""

    rule: Literal["connection", "turnaround"]
    trains: tuple[str, str]
    station: str


@dataclass(frozen=True)
class Lock:
    """A dispatcher's word on a move: its time, its track, or that it comes after another train's move."""

    rule: Literal["time lock", "track lock", "section track lock", "order lock"]
    event: str
    move: Move
    at: int = 0
    track: str = ""
    after: Move | None = None
    # For a section track lock, whose move is the departure into the section.
    road: str = ""
    # For both kinds of track lock: whether it is any track but this one.
    avoids: bool = False
    # For an order lock: another that would do as well.
    otherwise: "Lock | None" = None
    # For an order lock: the road that both trains must take for it to apply, if there is one.
    shared_road: str | None = None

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
