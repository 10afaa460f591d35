"""Stations, their tracks, and the sections between them."""

from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from models.railway.fields import Count, Id, Model, Positive, Seconds, refuse_repeats
from models.railway.map.kinds import KindAtStation

MOST_TRACKS = 200
MOST_SECTION_TRACKS = 8
_MOST_BLOCKS = 50

_NOTHING_SPECIAL = KindAtStation()

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]


class Track(Model):
    """A station track, which holds one train at a time. With no `length`, any train fits.

    `sections` are the only ones that it reaches. With `towards`, it is for trains bound for those neighbours.
    """

    id: Id
    length: Positive | None = None
    platform: bool = True
    stop_id: Id | None = None
    sections: Annotated[list[Id], Field(min_length=1)] | None = None
    towards: Annotated[list[Id], Field(min_length=1)] | None = None


def _plain_tracks(value: Any) -> Any:
    if isinstance(value, list):
        return value
    if not (str(value).isdecimal() and 1 <= int(value) <= MOST_TRACKS):
        raise ValueError(f"must be a list of tracks, or a number from 1 to {MOST_TRACKS}")
    return [{"id": str(number + 1)} for number in range(int(value))]


def _all_different(tracks: list[Track]) -> list[Track]:
    refuse_repeats("track", (track.id for track in tracks))
    return tracks


Tracks = Annotated[
    list[Track],
    Field(min_length=1, max_length=MOST_TRACKS),
    BeforeValidator(_plain_tracks, json_schema_input_type=list[Track] | int),
    AfterValidator(_all_different),
]


class StationMove(Model):
    """The arrivals `from` a neighbouring station, or the departures `to` one; with `tracks`, only those on them."""

    from_: Id | None = Field(default=None, alias="from")
    to: Id | None = None
    tracks: Annotated[list[Id], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _has_one_end(self) -> Self:
        if (self.from_ is None) == (self.to is None):
            raise ValueError("a move needs either from, for an arrival, or to, for a departure")
        return self


class ConflictingMoves(Model):
    """Two moves whose paths cross, as at a flat junction. Either comes at least `seconds` after the other."""

    one: StationMove
    other: StationMove
    seconds: Annotated[Seconds, Field(ge=1)]


class Station(Model):
    """A place where trains are timed. With two tracks or more they can cross or overtake here."""

    id: Id
    name: str | None = None
    km: float | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    # Other ids by which feeds know it.
    codes: list[Id] = Field(default_factory=list)
    tracks: Tracks
    reception: Seconds = 0
    expedition: Seconds = 0
    by_kind: dict[str, KindAtStation] = Field(default_factory=dict)
    # Whether trains can change here from one track of the line to another. By default, unless it is a halt.
    crossover: bool | None = None
    conflicting_moves: Annotated[list[ConflictingMoves], Field(max_length=MOST_TRACKS)] = Field(default_factory=list)
    # How many units can be put away here, and the least time from leaving a track for a siding until being back.
    sidings: Annotated[Count, Field(le=MOST_TRACKS)] | None = None
    shunting: Annotated[Seconds, Field(ge=1)] = 300
    # Whether a recovery plan may turn trains here, and how long that takes if not as long as the map says.
    can_turn: bool | None = None
    turning_seconds: Seconds | None = None

    @property
    def has_crossover(self) -> bool:
        return not self.is_halt if self.crossover is None else self.crossover

    @cached_property
    def has_tied_tracks(self) -> bool:
        return any(track.sections or track.towards for track in self.tracks)

    @cached_property
    def lacks_a_platform(self) -> bool:
        """At any of its tracks."""
        return not all(track.platform for track in self.tracks)

    @cached_property
    def track_index(self) -> dict[str, int]:
        return {track.id: index for index, track in enumerate(self.tracks)}

    def for_kind(self, kind: str | None) -> KindAtStation:
        return self.by_kind.get(kind or "", _NOTHING_SPECIAL)

    def reception_of(self, kind: str | None) -> int:
        """From the arrival of a train of this kind until one may arrive from another section."""
        own = self.for_kind(kind).reception
        return self.reception if own is None else own

    def expedition_of(self, kind: str | None) -> int:
        """From the arrival of an opposing train until one of this kind may leave on its track."""
        own = self.for_kind(kind).expedition
        return self.expedition if own is None else own

    @cached_property
    def receptions(self) -> list[int]:
        """Those of all kinds of train."""
        return [self.reception_of(kind) for kind in (None, *self.by_kind)]

    @cached_property
    def expeditions(self) -> list[int]:
        """Those of all kinds of train."""
        return [self.expedition_of(kind) for kind in (None, *self.by_kind)]

    @property
    def is_halt(self) -> bool:
        return len(self.tracks) == 1

    def has_track(self, name: str) -> bool:
        return any(track.id == name for track in self.tracks)

    @property
    def label(self) -> str:
        return self.name or self.id


class Section(Model):
    """The line between two stations. With a `headway`, trains of one direction may follow each other through it.

    Its tracks are "1", "2" and so on. The odd ones lead from `from` to `to`, and the even ones back. The last of an odd
    number serves both directions.
    """

    id: Id
    from_: Id = Field(alias="from")
    to: Id
    tracks: Annotated[int, Field(ge=1, le=MOST_SECTION_TRACKS)] = 1
    headway: Seconds | None = None
    # How many trains each track holds.
    blocks: Annotated[Count, Field(ge=1, le=_MOST_BLOCKS)] | None = None
    # The tracks that are signalled for either direction, or true for all.
    both_ways: Annotated[bool | list[Id], Field(union_mode="left_to_right")] = False
    # How much longer a run takes on a track of the other direction.
    wrong_way_extra: Seconds = 0

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        if self.blocks is not None and self.blocks > 1 and self.headway is None:
            raise ValueError(f"with {self.blocks} blocks it needs a headway, at which trains follow each other")
        if isinstance(self.both_ways, list):
            for track in self.both_ways:
                if track not in self.roads:
                    raise ValueError(f"both_ways: it has no track {track!r}, only {', '.join(self.roads)}")
        return self

    @property
    def roads(self) -> list[str]:
        """Its tracks. The code calls them roads, to tell them from a station's."""
        return [str(number + 1) for number in range(self.tracks)]

    def usual_road(self, origin: str) -> str:
        return "1" if self.is_single or origin == self.from_ else "2"

    def counterpart(self, road: str) -> str:
        """The road that is to the other direction what this one is to its own."""
        number = int(road)
        if number % 2 == 0:
            return str(number - 1)
        return str(min(number + 1, self.tracks))

    def is_wrong_way(self, origin: str, road: str) -> bool:
        """Whether the road belongs to the direction opposite to that of a train from this station."""
        is_shared = self.counterpart(road) == road
        leads_forward = int(road) % 2 == 1
        return not is_shared and leads_forward != (origin == self.from_)

    def is_signalled(self, origin: str, road: str) -> bool:
        """Whether a train from this station may use the road on an ordinary day."""
        if not self.is_wrong_way(origin, road):
            return True
        return self.both_ways if isinstance(self.both_ways, bool) else road in self.both_ways

    @property
    def is_single(self) -> bool:
        """Whether both directions share one track."""
        return self.tracks == 1
