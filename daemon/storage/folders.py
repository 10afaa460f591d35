"""Where a line's state is."""

import hashlib
import re
from pathlib import Path

from daemon.storage.history import JOURNAL, reading


def slug(line: str) -> str:
    """A line's id as one part of a path or an address. Any id but a plain one gets a hash, so no two share a slug."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,59}", line):
        return line
    letters = re.sub(r"[^a-z0-9]+", "-", line.lower()).strip("-")[:40] or "line"
    return f"{letters}~{hashlib.sha256(line.encode()).hexdigest()[:12]}"


def folder_of(state: Path, line: str, *, alone: bool) -> Path:
    """A line alone has the folder itself, and each of several has one below. A line stays where it has begun."""
    own = state / "lines" / slug(line)
    if (own / JOURNAL).is_file():
        return own
    if alone or _is_state_of(state, line):
        return state
    return own


def _is_state_of(folder: Path, line: str) -> bool:
    if not (folder / JOURNAL).is_file():
        return False
    with reading(folder) as history:
        return history.timetable().line == line
