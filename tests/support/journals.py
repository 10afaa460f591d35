"""Made-up plans and events for a store, and a look at its file from outside."""

import sqlite3
from contextlib import closing

from daemon.storage.records import Checkpoint, EncodedPlan
from daemon.storage.store import NewCheckpoint
from models.railway.events import parse_event
from models.railway.plans.plan import Plan, PlannedTrain
from models.railway.state.ledger import Tally
from tests.support.stepped import STATE


def ticks(first, last):
    """Their ids are t1, t2 and so on."""
    return [parse_event({"id": f"t{number}", "time": "07:00", "type": "tick"}) for number in range(first, last + 1)]


def planned(name, delay=0):
    return PlannedTrain(id=name, delay=delay, calls=[])


def encoded(revision, applied=0, trains=(), after=None, **fields):
    """`after` is the encoded plan before it."""
    plan = Plan(line="tiny", revision=revision, applied=applied, cost=revision, trains=list(trains), **fields)
    return EncodedPlan.of(plan, after)


def checkpoint(applied=0, now=None, forget_before=None, new_timetable=None):
    return NewCheckpoint(Checkpoint(tally=Tally(applied, {}, None)), now, forget_before, new_timetable)


def column(query, folder=STATE):
    """Runs a statement on a connection of its own, and returns the first column."""
    with closing(sqlite3.connect(folder / "journal.sqlite")) as db, db:
        return [value for value, *_ in db.execute(query)]


def refuse_writes_to(table):
    column(f"CREATE TRIGGER refusal BEFORE INSERT ON {table} BEGIN SELECT RAISE(ABORT, 'refused'); END")


def allow_writes():
    column("DROP TRIGGER refusal")
