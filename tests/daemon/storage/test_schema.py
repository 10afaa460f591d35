"""Older and newer formats of the state folder."""

import sqlite3
import zlib
from contextlib import closing
from pathlib import Path

import orjson
import pytest

import meetpass
from daemon.storage import schema
from daemon.storage.history import reading
from daemon.storage.store import Store
from tests.support.journals import column
from tests.support.live import daemon, journal, watching
from tests.support.stepped import STATE
from tests.support.tiny import Desk, delay, event, line, running_map

LATE = delay("07:55", "2", "D", 900)


async def test_a_state_folder_of_format_1_opens_whole(mosquitto):
    source, desk = running_map(), Desk()
    plan = desk.tell(LATE)
    Path("meetpass-state").mkdir()
    with closing(sqlite3.connect("meetpass-state/journal.sqlite")) as db, db:
        db.executescript("""
            CREATE TABLE map (body TEXT);
            CREATE TABLE events (number INTEGER PRIMARY KEY, id TEXT UNIQUE, received TEXT, body TEXT);
            CREATE TABLE plans (revision INTEGER PRIMARY KEY, applied INTEGER, made TEXT, body BLOB);
            PRAGMA user_version = 1;""")
        db.execute("INSERT INTO map VALUES (?)", [orjson.dumps(line()).decode()])
        db.execute("INSERT INTO events VALUES (1, ?, '', ?)", [LATE["id"], orjson.dumps(LATE).decode()])
        db.execute(
            "INSERT INTO plans VALUES (?, 1, '', ?)", [plan.revision, zlib.compress(plan.model_dump_json().encode())]
        )
    with reading(Path("meetpass-state")) as history:
        assert history.plan(plan.revision) == plan
    async with watching(mosquitto.address) as watcher, daemon(source, mosquitto.address):
        assert meetpass.Plan.model_validate(await watcher.settled(1)) == plan
        await watcher.send(LATE, event("07:56", "tick"))
        assert ((await watcher.settled(2))["revision"], len(journal())) == (plan.revision + 1, 2)


@pytest.fixture
def format_1():
    STATE.mkdir()
    column("CREATE TABLE map (body TEXT)")
    column("CREATE TABLE events (number INTEGER PRIMARY KEY, id TEXT UNIQUE, received TEXT, body TEXT)")
    column("CREATE TABLE plans (revision INTEGER PRIMARY KEY, applied INTEGER, made TEXT, body BLOB)")
    column(f"INSERT INTO map VALUES ('{orjson.dumps(line()).decode()}')")
    column("PRAGMA user_version = 1")


def tables():
    return column("SELECT name FROM sqlite_master WHERE type = 'table' ORDER BY name")


def test_a_migration_that_fails_leaves_the_old_format_and_can_be_done_later(format_1, monkeypatch):
    def disk_full(_):
        raise sqlite3.OperationalError("database or disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(schema, "_STEPS", [*schema._STEPS, disk_full])
        patch.setattr(schema, "STORE_VERSION", schema.STORE_VERSION + 1)
        with pytest.raises(meetpass.InputError, match="disk is full"):
            Store(STATE, running_map())
    assert (column("PRAGMA user_version"), tables()) == ([1], ["events", "map", "plans"])
    Store(STATE, running_map()).close()
    assert (column("PRAGMA user_version"), tables()) == ([2], ["checkpoints", "events", "notes", "plans", "timetables"])
    assert column("SELECT revision || applied || timetable FROM checkpoints") == ["001"]


def test_reading_an_old_format_does_not_migrate_it(format_1):
    before = (STATE / "journal.sqlite").read_bytes()
    with reading(STATE) as history:
        assert history.timetable().line == "tiny"
    assert (STATE / "journal.sqlite").read_bytes() == before


def test_the_very_next_format_is_refused_by_writer_and_reader(store):
    store.close()
    column("PRAGMA user_version = 3")
    with pytest.raises(meetpass.InputError, match="format 3, from a newer meetpass; this one reads 2"):
        Store(STATE, running_map())
    with pytest.raises(meetpass.InputError, match="format 3"), reading(STATE):
        pass
