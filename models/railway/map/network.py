"""Stations, their tracks, and the sections between them."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from models.railway.fields import Id, Model, Positive, Seconds, refuse_repeats

MOST_TRACKS = 200

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]


class Track(Model):
    """A station track, which holds one train at a time. With no `length`, any train fits."""

    id: Id
    length: Positive | None = None
    platform: bool = True
    stop_id: Id | None = None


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

    @property
    def is_halt(self) -> bool:
        return len(self.tracks) == 1

    def has_track(self, name: str) -> bool:
        return any(track.id == name for track in self.tracks)

    @property
    def label(self) -> str:
        return self.name or self.id


class Section(Model):
    """The line between two stations. With a `headway`, trains of one direction may follow each other through it."""

    id: Id
    from_: Id = Field(alias="from")
    to: Id
    tracks: Annotated[int, Field(ge=1, le=2)] = 1
    headway: Seconds | None = None

    @property
    def is_single(self) -> bool:
        """Whether both directions share one track."""
        return self.tracks == 1
