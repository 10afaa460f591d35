"""Writing a state folder."""

import sqlite3
import threading
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple, Self

import orjson
from filelock import FileLock, Timeout

from daemon.storage.history import JOURNAL, History, explained
from daemon.storage.records import Checkpoint, EncodedPlan
from daemon.storage.schema import migrate
from models.errors import InputError
from models.railway.events import Event, event_json
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Plan
from models.railway.state.ledger import Ledger

# A whole plan after this many differences bounds the work of reading one.
_WHOLE_EVERY = 200
MOST_REVISIONS = 200_000


class NewCheckpoint(NamedTuple):
    """A checkpoint, to be stored together with a plan."""

    checkpoint: Checkpoint
    # Seconds since 1970 on the line, and the instant before which history is no longer needed.
    now: int | None
    forget_before: int | None = None
    new_timetable: RunningMap | None = None


class Stored(NamedTuple):
    timetable: RunningMap
    checkpoint: Checkpoint
    # Those after the checkpoint.
    events: list[Event]
    plan: Plan | None


class Store:
    """Each write is on disk when it returns."""

    def __init__(
        self, folder: Path, running_map: RunningMap, *, any_timetable: bool = False, may_gain_calendar: bool = False
    ) -> None:
        self._folder = folder
        self._guard = threading.Lock()
        self._owner = FileLock(folder / "lock", timeout=2, thread_local=False)
        self._db: sqlite3.Connection | None = None
        self._closed = False
        # The last plan written, and the whole one that it goes back to.
        self._last: tuple[EncodedPlan, int] | None = None
        try:
            self.timetable = self._open(running_map, any_timetable, may_gain_calendar)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._guard:
            self._closed = True
            if self._db:
                self._db.close()
            self._owner.release()

    def add_events(self, events: list[Event], applied: int, notes: Mapping[str, Any]) -> None:
        """`applied` is the number of the last."""
        received = _now()
        rows = [
            (number, event.id, received, event_json(event))
            for number, event in enumerate(events, applied - len(events) + 1)
        ]
        with self._transaction() as db:
            db.executemany("INSERT OR REPLACE INTO events VALUES (?, ?, ?, ?)", rows)
            _write_notes(db, notes)

    def add_notes(self, notes: Mapping[str, Any]) -> None:
        with self._transaction() as db:
            _write_notes(db, notes)

    def add_plan(self, encoded: EncodedPlan, new_checkpoint: NewCheckpoint | None) -> None:
        plan, last = encoded.plan, self._last
        if last is None or new_checkpoint or plan.revision - last[1] >= _WHOLE_EVERY:
            base, body = None, encoded.payload()
        else:
            base, body = last[1], encoded.difference(last[0])
        row = plan.revision, plan.applied, _now(), zlib.compress(body, 1), base
        with self._transaction() as db:
            db.execute("INSERT OR REPLACE INTO plans VALUES (?, ?, ?, ?, ?)", row)
            if new_checkpoint:
                _add_checkpoint(db, plan.revision, new_checkpoint)
        self._last = encoded, base or plan.revision

    def known(self, names: list[str]) -> set[str]:
        """Which of these events have been accepted, as far back as the history goes."""
        with self._transaction() as db:
            query = "SELECT id FROM events WHERE id IN (SELECT value FROM json_each(?))"
            return {name for (name,) in db.execute(query, [orjson.dumps(names).decode()])}

    def note(self, name: str) -> Any:
        with explained(self._folder), self._transaction() as db:
            return History(db).note(name)

    def before(self, event: str) -> tuple[Ledger, Plan] | None:
        """The last plan that did not have an event, and what was known then; if the history goes back so far."""
        with explained(self._folder), self._transaction() as db:
            history = History(db)
            revision = history.last_revision_without(event)
            return None if revision is None else history.state_at(revision)

    def read(self) -> Stored:
        with explained(self._folder), self._transaction() as db:
            history = History(db)
            kept = history.revisions()
            row = db.execute("SELECT body FROM checkpoints ORDER BY revision DESC LIMIT 1").fetchone()
            checkpoint = Checkpoint.model_validate_json(zlib.decompress(row[0])) if row else Checkpoint()
            entries, applied = list(history.events(checkpoint.tally.applied)), checkpoint.tally.applied
            plan = history.plan(kept[1]) if kept else None
            if (entries and entries[-1].number != applied + len(entries)) or (
                plan and plan.applied > applied + len(entries)
            ):
                raise InputError("events are missing from its journal; restore it from a backup")
            return Stored(self.timetable, checkpoint, [entry.event for entry in entries], plan)

    def _open(self, running_map: RunningMap, any_timetable: bool, may_gain_calendar: bool) -> RunningMap:
        """Returns the timetable that is in force."""
        with explained(self._folder):
            self._folder.mkdir(parents=True, exist_ok=True)
            try:
                self._owner.acquire()
            except Timeout:
                raise InputError("another daemon is using it") from None
            with self._transaction() as db:
                migrate(db)
                text = _text(running_map)
                if (
                    not db.execute("SELECT 1 FROM plans LIMIT 1").fetchone()
                    and not db.execute("SELECT 1 FROM timetables").fetchone()
                ):
                    db.execute("INSERT INTO timetables (body) VALUES (?)", [text])
                same = db.execute("SELECT body = ? FROM timetables ORDER BY number DESC LIMIT 1", [text]).fetchone()[0]
                stored = running_map if same else History(db).timetable()
            if not same and stored.model_dump() == running_map.model_dump():
                return running_map
            if may_gain_calendar and _adds_only_a_calendar(stored, running_map):
                return stored
            if not any_timetable and _adds_only_a_calendar(running_map, stored):
                raise InputError(
                    "it was run day after day, as a bundled map is on the wall clock, and cannot go back to the "
                    f"map's one day, {running_map.service_date}; start as before, or with a new --state folder"
                )
            if not same and (not any_timetable or stored.line != running_map.line):
                raise InputError(
                    f"it belongs to another map (line {stored.line}, {stored.service_date}), or the map has been "
                    "edited; start with that map, with --new-timetable, or with a new --state folder"
                )
            return stored

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        """After a failure the file is opened anew, since a connection that has found it read-only stays so."""
        with self._guard:
            if self._closed:
                raise sqlite3.ProgrammingError("the store is closed")
            try:
                if self._db is None:
                    self._db = self._connect()
                with self._db:
                    self._db.execute("BEGIN")
                    yield self._db
            except sqlite3.Error:
                db, self._db = self._db, None
                with suppress(sqlite3.Error):
                    if db:
                        db.close()
                raise

    def _connect(self) -> sqlite3.Connection:
        # Only the first time may the file be made. Later, a missing one means that its disk is gone.
        uri = f"{(self._folder / JOURNAL).resolve().as_uri()}?mode={'rw' if hasattr(self, 'timetable') else 'rwc'}"
        db = sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)
        db.execute("PRAGMA journal_mode = WAL")
        db.execute("PRAGMA synchronous = FULL")
        db.execute(f"PRAGMA journal_size_limit = {64 << 20}")
        return db


def _adds_only_a_calendar(plain: RunningMap, daily: RunningMap) -> bool:
    if plain.calendar is not None or daily.calendar is None:
        return False
    return plain.model_dump(exclude={"calendar"}) == daily.model_dump(exclude={"calendar"})


def _write_notes(db: sqlite3.Connection, notes: Mapping[str, Any]) -> None:
    rows = [(name, orjson.dumps(body).decode()) for name, body in notes.items()]
    db.executemany("INSERT OR REPLACE INTO notes VALUES (?, ?)", rows)


def _add_checkpoint(db: sqlite3.Connection, revision: int, new_checkpoint: NewCheckpoint) -> None:
    checkpoint = new_checkpoint.checkpoint
    if new_checkpoint.new_timetable:
        db.execute("INSERT INTO timetables (body) VALUES (?)", [_text(new_checkpoint.new_timetable)])
    row = (
        revision,
        checkpoint.tally.applied,
        new_checkpoint.now,
        zlib.compress(checkpoint.model_dump_json().encode(), 1),
    )
    db.execute("INSERT OR REPLACE INTO checkpoints VALUES (?, ?, ?, (SELECT max(number) FROM timetables), ?)", row)
    # History always begins at a checkpoint. SQLite reuses the room, so the file stops growing.
    old = "FROM checkpoints WHERE now < ? OR revision < ?"
    query = f"SELECT revision, applied, timetable {old} ORDER BY revision DESC LIMIT 1"
    if oldest := db.execute(query, [new_checkpoint.forget_before, revision - MOST_REVISIONS]).fetchone():
        db.execute("DELETE FROM checkpoints WHERE revision < ?", oldest[:1])
        db.execute("DELETE FROM plans WHERE revision < ?", oldest[:1])
        db.execute("DELETE FROM events WHERE number <= ?", oldest[1:2])
        db.execute("DELETE FROM timetables WHERE number < ?", oldest[2:])


def _text(running_map: RunningMap) -> str:
    return running_map.model_dump_json(exclude_defaults=True)


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")
