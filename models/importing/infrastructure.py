"""The infrastructure file: stations and sections, as the user knows them or as an import assumed them."""

import hashlib
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from models.formats.documents import read_document, validated, yaml_text
from models.formats.text import write_bytes
from models.railway.fields import Count, Id, Model, Positive, Seconds, only_version, refuse_repeats
from models.railway.map.kinds import KindAtStation, TrainKind
from models.railway.map.network import (
    MOST_SECTION_TRACKS,
    MOST_TRACKS,
    ConflictingMoves,
    Latitude,
    Longitude,
    Station,
    Tracks,
)
from models.railway.map.running_map import RunningMap

INFRASTRUCTURE_VERSION = 1
_SEAL = b"# As written: "
_PREFACE = """\
# Correct what is wrong, and import again with --infrastructure and this file. What you leave out is worked out.
# A section's length is in km. With tracks: 2, each direction has its own; a headway lets trains follow each other.
"""


class KnownStation(Model):
    """What is known of a station. What is left out is worked out from the timetable."""

    id: Id
    name: str | None = None
    km: float | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    tracks: Tracks | None = None
    reception: Seconds = 0
    expedition: Seconds = 0
    by_kind: dict[str, KindAtStation] = Field(default_factory=dict)
    crossover: bool | None = None
    conflicting_moves: list[ConflictingMoves] = Field(default_factory=list)
    sidings: Annotated[Count, Field(le=MOST_TRACKS)] | None = None
    shunting: Annotated[Seconds, Field(ge=1)] = Station.model_fields["shunting"].default
    can_turn: bool | None = None
    turning_seconds: Seconds | None = None
    note: str | None = None


class KnownSection(Model):
    """What is known of a section. Once `tracks` is given, it is taken as it stands."""

    id: Id | None = None
    from_: Id = Field(alias="from")
    to: Id
    length: Positive | None = None
    tracks: Annotated[int, Field(ge=1, le=MOST_SECTION_TRACKS)] | None = None
    headway: Seconds | None = None
    blocks: Annotated[Count, Field(ge=1)] | None = None
    both_ways: Annotated[bool | list[Id], Field(union_mode="left_to_right")] = False
    wrong_way_extra: Seconds = 0
    note: str | None = None


class Infrastructure(Model):
    """The stations and sections of a line, or some of them, and what holds for its kinds of train."""

    version: Annotated[int, only_version(INFRASTRUCTURE_VERSION, "infrastructure")] = INFRASTRUCTURE_VERSION
    clearance: Seconds = 0
    longest_standing: Annotated[Seconds, Field(ge=1)] = RunningMap.model_fields["longest_standing"].default
    turning_seconds: Seconds = RunningMap.model_fields["turning_seconds"].default
    train_kinds: dict[str, TrainKind] = Field(default_factory=dict)
    stations: list[KnownStation] = Field(default_factory=list)
    sections: list[KnownSection] = Field(default_factory=list)

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        refuse_repeats("station", (station.id for station in self.stations))
        refuse_repeats("section", (" - ".join(sorted((section.from_, section.to))) for section in self.sections))
        for section in self.sections:
            if section.from_ == section.to:
                raise ValueError(f"a section starts and ends at {section.to}")
        return self


def load_infrastructure(path: Path) -> Infrastructure:
    return validated(Infrastructure, read_document(path), path)


def save_infrastructure(infrastructure: Infrastructure, path: Path) -> None:
    document: dict[str, Any] = {"version": infrastructure.version, "clearance": infrastructure.clearance}
    document |= infrastructure.model_dump(mode="json", exclude_defaults=True)
    for station in document.get("stations", []):
        count = len(station["tracks"])
        # Tracks that have only their numbers are written as a count.
        if station["tracks"] == [{"id": str(number + 1)} for number in range(count)]:
            station["tracks"] = count
    body = (_PREFACE + yaml_text(document)).encode()
    write_bytes(path, body + _seal(body))


def is_edited(path: Path) -> bool:
    """Whether overwriting this file would lose somebody's work."""
    if not path.is_file():
        return False
    body, _, checksum = path.read_bytes().rpartition(_SEAL)
    return _SEAL + checksum != _seal(body)


def _seal(body: bytes) -> bytes:
    """The last line of the file: a checksum of the rest."""
    return _SEAL + hashlib.sha256(body).hexdigest()[:16].encode() + b"\n"
