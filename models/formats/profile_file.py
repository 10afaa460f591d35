"""Profiles on disk: JSON with one row to a line, by place, so that a person can read it."""

from collections.abc import Collection, Iterable
from pathlib import Path

import orjson

from models.errors import InputError
from models.formats.documents import read_document, validated
from models.formats.text import write_bytes
from models.learning.profile import Profile


def load_profile(path: str | Path) -> Profile:
    return validated(Profile, read_document(Path(path)), Path(path))


def load_profiles(paths: Iterable[Path], lines: Collection[str]) -> dict[str, Profile]:
    """By line. One that is of none of these lines is refused, and so is a second for the same line."""
    profiles: dict[str, Profile] = {}
    for path in paths:
        profile = load_profile(path)
        if profile.line not in lines:
            raise InputError(f"{path}: it is a profile of line {profile.line}, and not of {' or '.join(lines)}")
        if profile.line in profiles:
            raise InputError(
                f"{path}: it is a second profile of line {profile.line}; `meetpass learn` makes one of all"
            )
        profiles[profile.line] = profile
    return profiles


def save_profile(profile: Profile, path: str | Path) -> None:
    rows = sorted(profile.rows, key=lambda row: ("reported" in row.measure, row.station, row.to or "", row.subject))
    lines = b",\n".join(b"  " + row.model_dump_json(exclude_none=True).encode() for row in rows)
    head = b'{"version": %d, "line": %b, "rows": [' % (profile.version, orjson.dumps(profile.line))
    write_bytes(Path(path), b"%b\n%b\n]}\n" % (head, lines))
