"""The tables, and the steps from each format of the state folder to the next."""

import sqlite3
import zlib
from collections.abc import Callable

import orjson

from models.errors import InputError


def _first_format(db: sqlite3.Connection) -> None:
    db.execute("CREATE TABLE map (body TEXT)")
    db.execute("CREATE TABLE events (number INTEGER PRIMARY KEY, id TEXT UNIQUE, received TEXT, body TEXT)")
    # The body is the published JSON, compressed with zlib.
    db.execute("CREATE TABLE plans (revision INTEGER PRIMARY KEY, applied INTEGER, made TEXT, body BLOB)")


def _add_checkpoints(db: sqlite3.Connection) -> None:
    # Every timetable that was loaded and is still needed. The last is in force.
    db.execute("CREATE TABLE timetables (number INTEGER PRIMARY KEY, body TEXT)")
    db.execute("INSERT INTO timetables (body) SELECT body FROM map")
    db.execute("DROP TABLE map")
    # With a base, a plan has only the trains that differ from the revision before, back to that whole one.
    db.execute("ALTER TABLE plans ADD COLUMN base INTEGER")
    db.execute(
        "CREATE TABLE checkpoints "
        "(revision INTEGER PRIMARY KEY, applied INTEGER, now INTEGER, timetable INTEGER, body BLOB)"
    )
    # Small JSON documents that are replaced whole: the order book, the profile, sequence numbers and handovers.
    db.execute("CREATE TABLE notes (name TEXT PRIMARY KEY, body TEXT)")
    # A folder of the first format gets an empty checkpoint before its first revision.
    beginning = zlib.compress(orjson.dumps({}))
    db.execute("INSERT INTO checkpoints SELECT 0, 0, NULL, number, ? FROM timetables", [beginning])


_STEPS: list[Callable[[sqlite3.Connection], None]] = [_first_format, _add_checkpoints]
STORE_VERSION = len(_STEPS)


def version_of(db: sqlite3.Connection) -> int:
    """Raises InputError for a format that this release does not know."""
    version: int
    (version,) = db.execute("PRAGMA user_version").fetchone()
    if version > STORE_VERSION:
        raise InputError(f"it has format {version}, from a newer meetpass; this one reads {STORE_VERSION}")
    return version


def migrate(db: sqlite3.Connection) -> None:
    """Call inside a transaction, so that it happens whole or not at all."""
    for number in range(version_of(db), STORE_VERSION):
        _STEPS[number](db)
        db.execute(f"PRAGMA user_version = {number + 1}")
