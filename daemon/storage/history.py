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
_NO_END = (1 << 63) - 1


class Entry(NamedTuple):
    # Counted from 1, as a plan's `applied` counts.
    number: int
    received: str
    event: Event


class History:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def revisions(self) -> tuple[int, int] | None:
        first, last = self._db.execute("SELECT (SELECT min(revision) FROM plans), max(revision) FROM plans").fetchone()
        return None if first is None else (first, last)

    def head(self, revision: int) -> dict[str, Any]:
        """A plan without its trains, and with the time at which it was `made`."""
        made, body = self._row("made, body", revision)
        return {key: value for key, value in orjson.loads(zlib.decompress(body)).items() if key != "trains"} | {
            "made": made
        }

    def applied(self, revision: int) -> int:
        """Before the first plan that is kept, the events that are no longer kept."""
        row = self._db.execute("SELECT applied FROM plans WHERE revision = ?", [revision]).fetchone()
        return int((row or self._db.execute("SELECT min(applied) FROM checkpoints").fetchone())[0])

    def plan(self, revision: int) -> Plan:
        (base,) = self._row("coalesce(base, revision)", revision)
        rows = self._db.execute(
            "SELECT body FROM plans WHERE revision BETWEEN ? AND ? ORDER BY revision", [base, revision]
        )
        return joined_plan(body for (body,) in rows)

    def events(self, after: int, until: int = _NO_END) -> Iterator[Entry]:
        query = "SELECT number, received, body FROM events WHERE number > ? AND number <= ? ORDER BY number"
        for number, received, body in self._db.execute(query, [after, until]):
            yield Entry(number, received, parse_event(orjson.loads(body)))

    def number_of(self, event: str) -> int | None:
        row = self._db.execute("SELECT number FROM events WHERE id = ?", [event]).fetchone()
        return row[0] if row else None

    def revisions_before_checkpoints(self) -> list[int]:
        """The last revision of each map that the line has had, the present one too."""
        kept = self.revisions()
        if kept is None:
            return []
        rows = self._db.execute("SELECT revision - 1 FROM checkpoints WHERE revision > ? ORDER BY revision", kept[:1])
        return [*(revision for (revision,) in rows), kept[1]]

    def note(self, name: str) -> Any:
        row = self._db.execute("SELECT body FROM notes WHERE name = ?", [name]).fetchone()
        return orjson.loads(row[0]) if row else None

    def last_revision_without(self, event: str) -> int | None:
        query = "SELECT revision FROM plans WHERE applied < ? ORDER BY revision DESC LIMIT 1"
        row = self._db.execute(query, [self.number_of(event) or 0]).fetchone()
        return row[0] if row else None

    def state_at(self, revision: int) -> tuple[Ledger, Plan]:
        """A plan, and the events that it reflects."""
        plan = self.plan(revision)
        timetable, checkpoint = next(self.checkpoints(revision, revision))
        ledger = checkpoint.ledger(timetable)
        for entry in self.events(len(ledger), plan.applied):
            ledger.restore(entry.event)
        return ledger, plan

    def checkpoints(self, first: int, last: int = _NO_END) -> Iterator[tuple[RunningMap, Checkpoint]]:
        """The one in force at a revision and those up to another, each with its timetable."""
        start = "coalesce((SELECT max(revision) FROM checkpoints WHERE revision <= ?), 0)"
        query = f"SELECT timetable, body FROM checkpoints WHERE revision BETWEEN {start} AND ? ORDER BY revision"
        timetables: dict[int, RunningMap] = {}
        for number, body in self._db.execute(query, [first, last]):
            if number not in timetables:
                timetables[number] = self.timetable(number)
            yield timetables[number], Checkpoint.model_validate_json(zlib.decompress(body))

    def timetable(self, number: int = _NO_END) -> RunningMap:
        query = "SELECT body FROM timetables WHERE number <= ? ORDER BY number DESC LIMIT 1"
        return RunningMap.model_validate_json(self._db.execute(query, [number]).fetchone()[0])

    def copy_to(self, file: Path) -> None:
        with closing(sqlite3.connect(file)) as copy:
            self._db.backup(copy)

    def _row(self, columns: str, revision: int) -> tuple[Any, ...]:
        row = self._db.execute(f"SELECT {columns} FROM plans WHERE revision = ?", [min(revision, _NO_END)]).fetchone()
        if row is None:
            kept = self.revisions()
            raise InputError(
                f"there is no revision {revision}" + (f"; those from {kept[0]} to {kept[1]} are kept" if kept else "")
            )
        return tuple(row)


def stored_profile(note: Any) -> Profile | None:
    return None if note is None else validated(Profile, note, "the profile in the state folder")


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error, zlib.error, ValueError) as error:
        raise InputError(f"state folder {folder}: {getattr(error, 'strerror', None) or error}") from None


@contextmanager
def reading(folder: Path) -> Iterator[History]:
    """One unchanging view. Nothing is written: an older format is migrated in memory."""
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
