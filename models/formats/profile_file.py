"""Profiles on disk: JSON with one row to a line, by place, so that a person can read it."""

import warnings
from collections.abc import Iterable
from pathlib import Path

import orjson

from models.errors import InputError, InputWarning
from models.formats.documents import read_document, validated
from models.formats.text import write_bytes
from models.learning.profile import Profile
from models.railway.map.running_map import RunningMap


def load_profile(path: str | Path) -> Profile:
    """Reads a profile: the usual running and stopping times that have been learnt for a line.

    Args:
        path: A JSON file, as `meetpass learn` writes it.

    Returns:
        The profile, which `solve` takes as `profile`. It is not compared with any map here.

    Raises:
        InputError: The file cannot be read, or is no profile. The message has the file, the place and the cause.
    """
    return validated(Profile, read_document(Path(path)), Path(path))


def load_profiles(paths: Iterable[Path], maps: Iterable[RunningMap]) -> dict[str, Profile]:
    """By line. One that is of none of these maps' lines is refused, and so is a second for the same line."""
    lines = {running_map.line: running_map for running_map in maps}
    profiles: dict[str, Profile] = {}
    for path in paths:
        profile = load_profile(path)
        if profile.line not in lines:
            raise InputError(f"{path}: it is a profile of line {profile.line}, and not of {' or '.join(lines)}")
        if profile.line in profiles:
            raise InputError(f"{path}: it is a second profile of line {profile.line}; `meetpass learn` can make one")
        strangers = sorted({row.station for row in profile.rows} - lines[profile.line].station.keys())
        if strangers:
            text = f"{path}: the map lacks {len(strangers)} of its stations, such as {strangers[0]!r}; "
            warnings.warn(text + "their rows count only for the line as a whole", InputWarning, stacklevel=2)
        profiles[profile.line] = profile
    return profiles


def save_profile(profile: Profile, path: str | Path) -> None:
    rows = sorted(profile.rows, key=lambda row: ("reported" in row.measure, row.station, row.to or "", row.subject))
    lines = b",\n".join(b"  " + row.model_dump_json(exclude_none=True).encode() for row in rows)
    head = b'{"version": %d, "line": %b, "rows": [' % (profile.version, orjson.dumps(profile.line))
    write_bytes(Path(path), b"%b\n%b\n]}\n" % (head, lines))
