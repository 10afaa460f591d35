"""Writing a state folder: an append-only journal of events, the plans, checkpoints and notes."""

import sqlite3
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple, Self

import orjson
from filelock import FileLock, Timeout

from daemon.storage.history import JOURNAL, History, explained
from daemon.storage.records import Checkpoint, EncodedPlan, compressed
from daemon.storage.schema import migrate
from models.errors import InputError
from models.railway.events import Event, event_json
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Plan
from models.railway.state.ledger import Ledger

# A whole plan at every so many revisions bounds the work of reading one.
WHOLE_EVERY = 200
MOST_REVISIONS = 200_000
# Long enough for a daemon that is stopping to let go of the folder.
LOCK_SECONDS = 2.0
_LARGEST_IDLE_WAL = 64 << 20


class NewCheckpoint(NamedTuple):
    """A checkpoint, to be stored together with a plan. Its instants are seconds since 1970 on the line's clock."""

    checkpoint: Checkpoint
    now: int | None
    # History from before this instant is no longer needed.
    forget_before: int | None = None
    new_timetable: RunningMap | None = None


class Stored(NamedTuple):
    """What a restart needs."""

    timetable: RunningMap
    checkpoint: Checkpoint
    # Those after the checkpoint.
    events: list[Event]
    plan: Plan | None


class _LastPlan(NamedTuple):
    encoded: EncodedPlan
    # The whole plan that its differences go back to.
    base: int


class Store:
    """The one writer of a line's state folder. Each write is one transaction, and is on disk when it returns.

    It refuses a map that is not the folder's, unless it is of the same line and `any_timetable` is set, or it only adds
    a calendar and `may_gain_calendar` is set. `timetable` is then still the folder's.
    """

    def __init__(
        self, folder: Path, running_map: RunningMap, *, any_timetable: bool = False, may_gain_calendar: bool = False
    ) -> None:
        self._folder = folder
        self._thread_lock = threading.Lock()
        self._folder_lock = FileLock(folder / "lock", timeout=LOCK_SECONDS, thread_local=False)
        self._db: sqlite3.Connection | None = None
        # Only at the start. Later, a missing file means that its disk is gone.
        self._may_create = True
        self._closed = False
        self._last: _LastPlan | None = None
        try:
            with explained(folder):
                self._lock_folder()
                self.timetable = self._open(running_map)
                if self.timetable is not running_map:
                    _require_successor(self.timetable, running_map, any_timetable, may_gain_calendar)
        except BaseException:
            self.close()
            raise
        self._may_create = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._thread_lock:
            self._closed = True
            if self._db:
                self._db.close()
            self._folder_lock.release()

    # Writing. A write that has failed may be tried again: it replaces whatever got through.

    def add_events(self, events: list[Event], applied: int, notes: Mapping[str, Any]) -> None:
        """`applied` is the number of the last."""
        received = _now()
        first = applied - len(events) + 1
        rows = [(number, event.id, received, event_json(event)) for number, event in enumerate(events, first)]
        with self._transaction() as db:
            db.executemany("INSERT OR REPLACE INTO events VALUES (?, ?, ?, ?)", rows)
            _write_notes(db, notes)

    def add_notes(self, notes: Mapping[str, Any]) -> None:
        with self._transaction() as db:
            _write_notes(db, notes)

    def add_plan(self, encoded: EncodedPlan, new_checkpoint: NewCheckpoint | None) -> None:
        """A plan with a checkpoint is stored whole, because history may later be cut there."""
        plan = encoded.plan
        last = self._last
        if last is None or new_checkpoint or plan.revision - last.base >= WHOLE_EVERY:
            base = None
            body = encoded.payload()
        else:
            base = last.base
            body = encoded.difference(last.encoded)
        row = plan.revision, plan.applied, _now(), compressed(body), base
        with self._transaction() as db:
            db.execute("INSERT OR REPLACE INTO plans VALUES (?, ?, ?, ?, ?)", row)
            if new_checkpoint:
                _write_checkpoint(db, plan.revision, new_checkpoint)
                _prune(db, new_checkpoint.forget_before, plan.revision - MOST_REVISIONS)
        self._last = _LastPlan(encoded, base or plan.revision)

    # Reading.

    def known(self, names: list[str]) -> set[str]:
        """Which of these events have been accepted, as far back as the history goes."""
        with self._transaction() as db:
            query = "SELECT id FROM events WHERE id IN (SELECT value FROM json_each(?))"
            return {name for (name,) in db.execute(query, [orjson.dumps(names).decode()])}

    def note(self, name: str) -> Any:
        with self._history() as history:
            return history.note(name)

    def before(self, event: str) -> tuple[Ledger, Plan] | None:
        """The last plan that did not have an event, and what was known then; if the history goes back so far."""
        with self._history() as history:
            revision = history.last_revision_without(event)
            if revision is None:
                return None
            return history.state_at(revision)

    def read(self) -> Stored:
        with self._history() as history:
            checkpoint = history.last_checkpoint()
            entries = list(history.events(checkpoint.tally.applied))
            kept = history.revisions()
            plan = history.plan(kept.last) if kept else None

            applied = checkpoint.tally.applied + len(entries)
            has_gap = bool(entries) and entries[-1].number != applied
            ends_early = plan is not None and plan.applied > applied
            if has_gap or ends_early:
                raise InputError("events are missing from its journal; restore it from a backup")
            return Stored(self.timetable, checkpoint, [entry.event for entry in entries], plan)

    # The folder and its file.

    def _lock_folder(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        try:
            self._folder_lock.acquire()
        except Timeout:
            raise InputError("another daemon is using it") from None

    def _open(self, given: RunningMap) -> RunningMap:
        """Returns the timetable that is in force. That is the given object, if the two say the same."""
        with self._transaction() as db:
            migrate(db)
            text = _map_json(given)
            has_plans = db.execute("SELECT 1 FROM plans LIMIT 1").fetchone()
            has_timetable = db.execute("SELECT 1 FROM timetables").fetchone()
            if not has_plans and not has_timetable:
                db.execute("INSERT INTO timetables (body) VALUES (?)", [text])
            query = "SELECT body = ? FROM timetables ORDER BY number DESC LIMIT 1"
            (has_same_text,) = db.execute(query, [text]).fetchone()
            if has_same_text:
                return given
            stored = History(db).timetable()
        # Another release may have written the same map in other words.
        if stored.model_dump() == given.model_dump():
            return given
        return stored

    @contextmanager
    def _history(self) -> Iterator[History]:
        with explained(self._folder), self._transaction() as db:
            yield History(db)

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        """After a failure the file is opened anew, since a connection that has found it read-only stays so."""
        with self._thread_lock:
            if self._closed:
                raise sqlite3.ProgrammingError("the store is closed")
            try:
                if self._db is None:
                    self._db = self._connect()
                with self._db:
                    self._db.execute("BEGIN")
                    yield self._db
            except sqlite3.Error:
                self._disconnect()
                raise

    def _connect(self) -> sqlite3.Connection:
        mode = "rwc" if self._may_create else "rw"
        uri = f"{(self._folder / JOURNAL).resolve().as_uri()}?mode={mode}"
        db = sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)
        # With a write-ahead log, readers such as `meetpass history` never hold up a write.
        db.execute("PRAGMA journal_mode = WAL")
        # In WAL mode only FULL syncs at every commit. With less, a power cut could lose acknowledged events.
        db.execute("PRAGMA synchronous = FULL")
        db.execute(f"PRAGMA journal_size_limit = {_LARGEST_IDLE_WAL}")
        return db

    def _disconnect(self) -> None:
        if self._db:
            with suppress(sqlite3.Error):
                self._db.close()
        self._db = None


def _require_successor(stored: RunningMap, given: RunningMap, any_timetable: bool, may_gain_calendar: bool) -> None:
    """Raises InputError unless the given map, which differs from the folder's, may follow it."""
    if may_gain_calendar and _adds_only_a_calendar(stored, given):
        return
    if any_timetable and stored.line == given.line:
        return
    if _adds_only_a_calendar(given, stored):
        raise InputError(
            "it was run day after day, as a bundled map is on the wall clock, and cannot go back to the "
            f"map's one day, {given.service_date}; start as before, or with a new --state folder"
        )
    raise InputError(
        f"it belongs to another map (line {stored.line}, {stored.service_date}), or the map has been "
        "edited; start with that map, with --new-timetable, or with a new --state folder"
    )


def _adds_only_a_calendar(plain: RunningMap, daily: RunningMap) -> bool:
    if plain.calendar is not None or daily.calendar is None:
        return False
    return plain.model_dump(exclude={"calendar"}) == daily.model_dump(exclude={"calendar"})


def _write_notes(db: sqlite3.Connection, notes: Mapping[str, Any]) -> None:
    rows = [(name, orjson.dumps(body).decode()) for name, body in notes.items()]
    db.executemany("INSERT OR REPLACE INTO notes VALUES (?, ?)", rows)


def _write_checkpoint(db: sqlite3.Connection, revision: int, new: NewCheckpoint) -> None:
    if new.new_timetable:
        db.execute("INSERT INTO timetables (body) VALUES (?)", [_map_json(new.new_timetable)])
    row = revision, new.checkpoint.tally.applied, new.now, new.checkpoint.encode()
    db.execute("INSERT OR REPLACE INTO checkpoints VALUES (?, ?, ?, (SELECT max(number) FROM timetables), ?)", row)


def _prune(db: sqlite3.Connection, before_instant: int | None, before_revision: int) -> None:
    """Cuts history at the latest checkpoint that is before either limit. SQLite reuses the room."""
    query = (
        "SELECT revision, applied, timetable FROM checkpoints WHERE now < ? OR revision < ? "
        "ORDER BY revision DESC LIMIT 1"
    )
    oldest_kept = db.execute(query, [before_instant, before_revision]).fetchone()
    if oldest_kept is None:
        return
    revision, applied, timetable = oldest_kept
    db.execute("DELETE FROM checkpoints WHERE revision < ?", [revision])
    db.execute("DELETE FROM plans WHERE revision < ?", [revision])
    db.execute("DELETE FROM events WHERE number <= ?", [applied])
    db.execute("DELETE FROM timetables WHERE number < ?", [timetable])


def _map_json(running_map: RunningMap) -> str:
    return running_map.model_dump_json(exclude_defaults=True)


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")
