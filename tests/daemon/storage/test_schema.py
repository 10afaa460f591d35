"""Older and newer formats of the state folder."""

import sqlite3
import zlib
from contextlib import closing
from pathlib import Path

import orjson

import meetpass
from daemon.storage.history import reading
from tests.support.live import daemon, journal, watching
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
