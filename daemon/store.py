"""The state folder: the journal of events and the latest plans, in SQLite."""

import sqlite3
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

import orjson
from filelock import FileLock, Timeout

from models.errors import InputError
from models.railway.events import Event, event_json, parse_event
from models.railway.plan import Plan
from models.railway.running_map import RunningMap

STORE_VERSION = 1
KEPT_PLANS = 1000

_SCHEMA = [
    "CREATE TABLE map (body TEXT)",
    "CREATE TABLE events (number INTEGER PRIMARY KEY, id TEXT UNIQUE, received TEXT, body TEXT)",
    # The body is the published JSON, compressed with zlib.
    "CREATE TABLE plans (revision INTEGER PRIMARY KEY, applied INTEGER, made TEXT, body BLOB)",
]


class Store:
    """Each write is on disk when it returns."""

    def __init__(self, folder: Path, running_map: RunningMap) -> None:
        self._folder = folder
        self._guard = threading.Lock()
        self._owner = FileLock(folder / "lock", timeout=2, thread_local=False)
        self._db: sqlite3.Connection | None = None
        try:
            self._open(running_map)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._guard:
            if self._db:
                self._db.close()
            self._owner.release()

    def add_events(self, events: list[Event]) -> None:
        received = _now()
        rows = [(event.id, received, event_json(event)) for event in events]
        with self._transaction() as db:
            db.executemany("INSERT OR IGNORE INTO events (id, received, body) VALUES (?, ?, ?)", rows)

    def add_plan(self, plan: Plan, payload: bytes) -> None:
        row = plan.revision, plan.applied, _now(), zlib.compress(payload, 1)
        with self._transaction() as db:
            db.execute("INSERT OR REPLACE INTO plans VALUES (?, ?, ?, ?)", row)
            db.execute("DELETE FROM plans WHERE revision <= ?", [plan.revision - KEPT_PLANS])

    def read(self) -> tuple[list[Event], Plan | None]:
        """Every accepted event in order, and the last plan."""
        with self._explained(), self._transaction() as db:
            events = [
                parse_event(orjson.loads(body)) for (body,) in db.execute("SELECT body FROM events ORDER BY number")
            ]
            last = db.execute("SELECT body FROM plans ORDER BY revision DESC LIMIT 1").fetchone()
            return events, Plan.model_validate_json(zlib.decompress(last[0])) if last else None

    def _open(self, running_map: RunningMap) -> None:
        with self._explained():
            self._folder.mkdir(parents=True, exist_ok=True)
            self._owner.acquire()
            self._db = sqlite3.connect(self._folder / "journal.sqlite", isolation_level=None, check_same_thread=False)
            self._db.execute("PRAGMA journal_mode = WAL")
            self._db.execute("PRAGMA synchronous = FULL")
            with self._transaction() as db:
                version = db.execute("PRAGMA user_version").fetchone()[0]
                if version == 0:
                    for statement in _SCHEMA:
                        db.execute(statement)
                    db.execute("INSERT INTO map VALUES (?)", [running_map.model_dump_json(exclude_defaults=True)])
                    db.execute(f"PRAGMA user_version = {STORE_VERSION}")
                elif version > STORE_VERSION:
                    raise InputError(f"it has format {version}, from a newer meetpass; this one reads {STORE_VERSION}")
                stored = RunningMap.model_validate_json(db.execute("SELECT body FROM map").fetchone()[0])
            if stored.model_dump() != running_map.model_dump():
                raise InputError(
                    f"it belongs to another map (line {stored.line}, {stored.service_date}), or the map has been "
                    "edited; start with that map, or give --state a new folder"
                )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except Timeout:
            raise InputError(f"state folder {self._folder}: another daemon is using it") from None
        except (OSError, sqlite3.Error, zlib.error, ValueError) as error:
            raise InputError(f"state folder {self._folder}: {getattr(error, 'strerror', None) or error}") from None

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        assert self._db is not None
        with self._guard, self._db:
            self._db.execute("BEGIN")
            yield self._db


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")
