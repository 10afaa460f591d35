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
    if not alone and (state / JOURNAL).is_file():
        with reading(state) as history:
            return state if history.timetable().line == line else own
    return state if alone else own
