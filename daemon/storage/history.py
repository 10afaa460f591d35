"""Reading a state folder, also while its daemon writes to it."""

import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from daemon.storage.records import Checkpoint, joined_plan
from daemon.storage.schema import STORE_VERSION, migrate, version_of
from models.errors import InputError
from models.formats.documents import validated
from models.learning.profile import Profile
from models.railway.events import Event, parse_event
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Plan
from models.railway.state.ledger import Ledger

JOURNAL = "journal.sqlite"
PROFILE_NOTE = "profile"
# SQLite's largest integer.
_NO_END = (1 << 63) - 1


class Entry(NamedTuple):
    """An event in the journal."""

    # Counted from 1, as a plan's `applied` counts.
    number: int
    received: str
    event: Event


class Revisions(NamedTuple):
    """The first and the last revision that are kept. So is every one between."""

    first: int
    last: int


class History:
    """Queries on a state folder. Use `reading` to get one."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    # Plans.

    def revisions(self) -> Revisions | None:
        first, last = self._db.execute("SELECT (SELECT min(revision) FROM plans), max(revision) FROM plans").fetchone()
        if first is None:
            return None
        return Revisions(first, last)

    def head(self, revision: int) -> dict[str, Any]:
        """A plan without its trains, and with the time at which it was `made`."""
        made, body = self._plan_row("made, body", revision)
        head: dict[str, Any] = orjson.loads(zlib.decompress(body))
        del head["trains"]
        head["made"] = made
        return head

    def applied(self, revision: int) -> int:
        """How many events a revision reflects. For one that is not kept, how many events are no longer kept."""
        applied = self._value("SELECT applied FROM plans WHERE revision = ?", revision)
        if applied is None:
            applied = self._value("SELECT min(applied) FROM checkpoints")
        return int(applied)

    def plan(self, revision: int) -> Plan:
        (base,) = self._plan_row("coalesce(base, revision)", revision)
        query = "SELECT body FROM plans WHERE revision BETWEEN ? AND ? ORDER BY revision"
        return joined_plan(body for (body,) in self._db.execute(query, [base, revision]))

    def last_revision_without(self, event: str) -> int | None:
        query = "SELECT revision FROM plans WHERE applied < ? ORDER BY revision DESC LIMIT 1"
        revision: int | None = self._value(query, self.number_of(event) or 0)
        return revision

    def state_at(self, revision: int) -> tuple[Ledger, Plan]:
        """A plan, and the events that it reflects."""
        plan = self.plan(revision)
        ledger = self.checkpoint_ledger(revision)
        for entry in self.events(len(ledger), plan.applied):
            ledger.restore(entry.event)
        return ledger, plan

    # Events.

    def events(self, after: int, until: int = _NO_END) -> Iterator[Entry]:
        """Those with a number above `after`, up to and with `until`."""
        query = "SELECT number, received, body FROM events WHERE number > ? AND number <= ? ORDER BY number"
        for number, received, body in self._db.execute(query, [after, until]):
            yield Entry(number, received, parse_event(orjson.loads(body)))

    def number_of(self, event: str) -> int | None:
        number: int | None = self._value("SELECT number FROM events WHERE id = ?", event)
        return number

    # Checkpoints and timetables.

    def checkpoints(self, first: int, last: int = _NO_END) -> Iterator[tuple[RunningMap, Checkpoint]]:
        """The one in force at a revision and those up to another, each with its timetable."""
        start = "coalesce((SELECT max(revision) FROM checkpoints WHERE revision <= ?), 0)"
        query = f"SELECT timetable, body FROM checkpoints WHERE revision BETWEEN {start} AND ? ORDER BY revision"
        timetables: dict[int, RunningMap] = {}
        for number, body in self._db.execute(query, [first, last]):
            if number not in timetables:
                timetables[number] = self.timetable(number)
            yield timetables[number], Checkpoint.decode(body)

    def checkpoint_ledger(self, revision: int) -> Ledger:
        """What was known at the checkpoint that is in force at a revision."""
        timetable, checkpoint = next(self.checkpoints(revision, revision))
        return checkpoint.ledger(timetable)

    def last_checkpoint(self) -> Checkpoint:
        """An empty one, before the first plan."""
        body = self._value("SELECT body FROM checkpoints ORDER BY revision DESC LIMIT 1")
        if body is None:
            return Checkpoint()
        return Checkpoint.decode(body)

    def revisions_before_checkpoints(self) -> list[int]:
        """The last revision of each map that the line has had, the present one too."""
        kept = self.revisions()
        if kept is None:
            return []
        query = "SELECT revision - 1 FROM checkpoints WHERE revision > ? ORDER BY revision"
        earlier = [revision for (revision,) in self._db.execute(query, [kept.first])]
        return [*earlier, kept.last]

    def timetable(self, number: int = _NO_END) -> RunningMap:
        """By default, the one in force."""
        body = self._value("SELECT body FROM timetables WHERE number <= ? ORDER BY number DESC LIMIT 1", number)
        return RunningMap.model_validate_json(body)

    # The rest.

    def note(self, name: str) -> Any:
        body = self._value("SELECT body FROM notes WHERE name = ?", name)
        if body is None:
            return None
        return orjson.loads(body)

    def copy_to(self, file: Path) -> None:
        """By SQLite's online backup, so the copy is of one moment."""
        # It gets its name only when it is whole. A failed copy is an empty file, which would open as a new folder.
        partial = file.with_name(f"{file.name}.partial")
        try:
            with closing(sqlite3.connect(partial)) as copy:
                self._db.backup(copy)
            partial.replace(file)
        finally:
            partial.unlink(missing_ok=True)

    def _value(self, query: str, *parameters: object) -> Any:
        """The one column of the first row, or None if there is no row."""
        row = self._db.execute(query, parameters).fetchone()
        return row[0] if row else None

    def _plan_row(self, columns: str, revision: int) -> tuple[Any, ...]:
        row = self._db.execute(f"SELECT {columns} FROM plans WHERE revision = ?", [min(revision, _NO_END)]).fetchone()
        if row is not None:
            return tuple(row)
        reason = f"there is no revision {revision}"
        if kept := self.revisions():
            reason += f"; those from {kept.first} to {kept.last} are kept"
        raise InputError(reason)


def stored_profile(note: Any) -> Profile | None:
    if note is None:
        return None
    return validated(Profile, note, "the profile in the state folder")


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    """Turns whatever is wrong with a state folder into an InputError that names it."""
    try:
        yield
    except (OSError, sqlite3.Error, zlib.error, ValueError) as error:
        raise InputError(f"state folder {folder}: {getattr(error, 'strerror', None) or error}") from None


@contextmanager
def reading(folder: Path) -> Iterator[History]:
    """One unchanging view (snapshot isolation). Nothing is written: an older format is migrated in memory."""
    if not (folder / JOURNAL).is_file():
        raise InputError(f"state folder {folder}: it has no {JOURNAL}")
    uri = f"{(folder / JOURNAL).resolve().as_uri()}?mode=ro"
    with explained(folder), closing(sqlite3.connect(uri, uri=True, isolation_level=None)) as db:
        db.execute("BEGIN")
        if version_of(db) == STORE_VERSION:
            yield History(db)
            return
        with closing(sqlite3.connect(":memory:")) as copy:
            db.backup(copy)
            migrate(copy)
            copy.commit()
            yield History(copy)
