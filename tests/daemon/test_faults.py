import asyncio
import signal
import sqlite3
import threading
import time
import zlib
from contextlib import asynccontextmanager, closing, suppress
from datetime import UTC, date, datetime
from pathlib import Path

import aiomqtt
import orjson
import pytest

import meetpass
from benchmarks import faults, load, months
from daemon.addresses import LOOPBACK, BrokerAddress
from daemon.loop import checkpoints, clock, search
from daemon.mqtt import inbox
from daemon.mqtt.connection import Connection
from daemon.mqtt.embedded import free_port
from daemon.service import serve
from daemon.settings import Settings
from daemon.storage.history import reading
from daemon.storage.store import Store
from models.railway.map.clock import clock_text
from models.rescheduling.round import Round
from simulator.bundled import find_map
from tests.support.live import PATIENCE, daemon, daemon_process, dashboard, journal, watching
from tests.support.tiny import Desk, delay, event, line, position, running_map, train

LATE = delay("07:55", "2", "D", 900)


async def test_kills_and_a_broker_restart_lose_nothing(needs_mosquitto):
    found = await faults.measure(find_map("coast"), kills=2, restarts=1, seed=1)
    assert (found.lost, found.applied_twice, found.invalid_plans, found.revisions_back) == (0, 0, 0, 0)
    assert found.events > 20 and found.plans > 3


async def test_it_stops_though_the_client_reports_the_cancellation_as_a_lost_connection(monkeypatch):
    connecting = asyncio.Event()

    async def connect(_):
        if not connecting.is_set():
            connecting.set()
            with suppress(asyncio.CancelledError):
                await asyncio.Event().wait()
        raise aiomqtt.MqttError("disconnected")

    monkeypatch.setattr(Connection, "_connect", connect)
    task = asyncio.create_task(serve(running_map(), Settings(broker=f"mqtt://{LOOPBACK}:{free_port()}", http="off")))
    await connecting.wait()
    task.cancel()
    await asyncio.wait([task], timeout=PATIENCE)
    assert task.cancelled()


async def test_a_burst_is_absorbed(needs_mosquitto):
    found = await load.measure(find_map("junction"), 2000, rate=None)
    assert found.stored == len(found.lags) == 2000


async def test_days_go_by_across_a_change_of_the_clocks(needs_mosquitto):
    async with months.room(running_map(), date(2026, 3, 28), incidents=2) as room:
        days = [await months.whole_day(room, date(2026, 3, day)) for day in (28, 29, 30)]
    assert [(day.trains, len(day.reactions)) for day in days] == [(2, 2)] * 3


async def test_history_is_cut_and_a_restart_begins_at_a_checkpoint(mosquitto):
    source, first = running_map(calendar={}), event("07:00", "track_closure", station="B", track="1")
    ticks = [event(f"2026-03-{day:02}T{hour}:00:00+01:00", "tick") for day in range(2, 6) for hour in ("09", "21")]
    async with watching(mosquitto.address) as watcher:
        async with daemon(source, mosquitto.address, history_days=1):
            await watcher.settled(0)
            await watcher.send(first, *ticks)
            await watcher.any("trains/1@2026-03-06")
            assert await watcher.any("trains/1@2026-03-02") == {}
        assert first["id"] not in [each["id"] for each in journal()]
        async with daemon(source, mosquitto.address, history_days=1):
            await watcher.send(ticks[0], ticks[-1], delay("07:55", "2", "D", 60))
            plan = await watcher.settled(10)
    assert "older than the history" in watcher.all("rejected")[0]["reason"] and len(watcher.all("rejected")) == 1
    assert [(each["id"], each["delay"]) for each in plan["trains"][:2]] == [("1@2026-03-06", 10), ("2@2026-03-06", 60)]
    assert plan["notices"][0]["event"] == first["id"]


async def test_an_event_from_before_a_checkpoint_is_still_a_repeat(mosquitto, monkeypatch):
    def has_checkpoint():
        with reading(Path("meetpass-state")) as history:
            return any(own.tally.applied for _, own in history.checkpoints(1))

    monkeypatch.setattr(checkpoints, "EVENTS_APART", 2)
    reports = [position(f"08:0{n}", "1", "departure", "A", at=f"08:0{n}") for n in range(4)]
    async with watching(mosquitto.address) as watcher:
        for more in ([], [event("08:04", "tick")]):
            async with daemon(running_map(), mosquitto.address):
                await watcher.settled(4 * len(more))
                await watcher.send(*reports, *more)
                plan = await watcher.settled(4 + len(more))
                while not has_checkpoint():
                    await watcher.next("plan")
    assert (len(journal()), plan["trains"][0]["calls"][0]["departure"][11:16]) == (5, "08:03")


@asynccontextmanager
async def lossy_way_to(address):
    """A way to the broker on which the connections that are open can be made to go silent, without closing."""
    silent, tasks, writers = set(), set(), []

    async def carry(reader, writer):
        with suppress(ConnectionError):
            while data := await reader.read(1 << 16):
                if writer not in silent:
                    writer.write(data)

    async def join(reader, writer):
        far_reader, far_writer = await asyncio.open_connection(address.host, address.port)
        writers.extend([writer, far_writer])
        tasks.update(map(asyncio.create_task, [carry(reader, far_writer), carry(far_reader, writer)]))

    async with await asyncio.start_server(join, LOOPBACK) as server:
        try:
            yield BrokerAddress(LOOPBACK, server.sockets[0].getsockname()[1]), lambda: silent.update(writers)
        finally:
            for writer in writers:
                writer.close()


async def test_a_half_open_connection_is_noticed(mosquitto):
    async with (
        lossy_way_to(mosquitto.address) as (way, go_silent),
        watching(mosquitto.address) as watcher,
        daemon(running_map(), way, keepalive=1),
    ):
        await watcher.any("status", state="online")
        go_silent()
        await watcher.send(LATE)
        assert (await watcher.settled(1))["cost"] == 900


@pytest.mark.parametrize(("pragma", "cause"), [("max_page_count = 1", "disk is full"), ("query_only = 1", "readonly")])
async def test_a_full_or_read_only_disk_is_told_and_outlived(mosquitto, monkeypatch, pragma, cause):
    connect, stores, broken = Store._connect, [], False

    def limited(store):
        stores.append(store)
        db = connect(store)
        db.execute(f"PRAGMA {pragma}") if broken else None
        return db

    monkeypatch.setattr(Store, "_connect", limited)
    async with dashboard(running_map(), mosquitto.address) as (watcher, session):
        stores[0]._db.execute(f"PRAGMA {pragma}")
        broken = True
        await watcher.send(LATE | {"note": "x" * 9000})
        assert cause in (await watcher.next("status"))["problem"]
        assert [(await session.get(path)).status for path in ("/healthz", "/readyz")] == [200, 503]
        assert (journal(), (await (await session.get("/api/plan")).json())["applied"]) == ([], 0)
        broken = False
        assert (await watcher.settled(1))["cost"] == 900
        assert (await session.get("/readyz")).status == 200


async def test_a_torn_write_is_dropped_and_the_broker_delivers_again(mosquitto):
    Path("map.json").write_bytes(orjson.dumps(line()))
    options, log = ["--broker", str(mosquitto.address), "--state", "state"], Path("state/journal.sqlite-wal")
    async with watching(mosquitto.address) as watcher:
        async with daemon_process(*options):
            await watcher.settled(0)
            await watcher.send(LATE)
            before = await watcher.settled(1)
        # Half of a further frame, as a power cut leaves it.
        log.write_bytes(log.read_bytes() + log.read_bytes()[-4120:-2000])
        await watcher.send(event("07:56", "tick"))
        async with daemon_process(*options):
            after = await watcher.settled(2)
    assert (after["trains"], after["revision"] > before["revision"]) == (before["trains"], True)


@pytest.mark.parametrize(("fault", "warning"), [("crash", "failed"), ("hang", "overran")])
async def test_a_search_that_crashes_or_hangs_leaves_the_safe_plan(mosquitto, monkeypatch, fault, warning):
    monkeypatch.setattr(search, "OVERRUN_SECONDS", 0.1)
    release = threading.Event()
    async with dashboard(running_map(), mosquitto.address, budget=0.3) as (watcher, _):
        with monkeypatch.context() as patch:
            patch.setattr(Round, "search", lambda *_, **__: release.wait(60) if fault == "hang" else 1 / 0)
            await watcher.send(LATE)
            assert (await watcher.settled(1))["cost"] == 1750
        assert warning in watcher.all("status")[-1]["warnings"][0]
        release.set()
    async with dashboard(running_map(), mosquitto.address) as (watcher, _):
        await watcher.send(delay("07:56", "2", "D", 901))
        assert (await watcher.settled(2))["cost"] == 901


async def test_sequence_numbers_show_what_never_came_also_after_a_restart(mosquitto):
    def numbered(number, kind="tick"):
        return event("07:00", kind, source="box", sequence=number)

    async with watching(mosquitto.address) as watcher:
        async with daemon(running_map(), mosquitto.address):
            await watcher.settled(0)
            await watcher.send(numbered(1), numbered(2, "nonsense"), numbered(3), numbered(7))
            await watcher.any("status", warnings=["3 numbered events never came: box 4 to 6"])
        async with daemon(running_map(), mosquitto.address):
            await watcher.send(numbered(5), numbered(8))
            await watcher.any("status", warnings=["2 numbered events never came: box 4, box 6"])
            await watcher.send(numbered(4), numbered(6), numbered(1), numbered(2))
            await watcher.settled(9)
            assert watcher.all("status")[-1] == {"state": "online"}


async def test_past_the_backlog_limit_the_broker_keeps_the_rest(mosquitto, monkeypatch):
    monkeypatch.setattr(inbox, "MOST_MESSAGES", 5)
    async with watching(mosquitto.address) as watcher:
        async with daemon(running_map(), mosquitto.address):
            await watcher.settled(0)
        await watcher.send(*(event("07:00", "tick") for _ in range(30)))
        async with daemon(running_map(), mosquitto.address):
            await watcher.settled(30)
    assert (len(journal()), watcher.all("rejected")) == (30, [])


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
async def test_a_signal_stops_it_in_mid_search(mosquitto, number):
    Path("map.json").write_bytes(orjson.dumps(orjson.loads(find_map("coast").read_bytes()) | {"line": "tiny"}))
    async with (
        watching(mosquitto.address) as watcher,
        daemon_process("--broker", str(mosquitto.address), "--budget", "3000") as process,
    ):
        await watcher.settled(0)
        await watcher.send(*(delay("05:00", str(name), "Orvela", 1500 + name) for name in range(401, 421)))
        await watcher.next("plan", applied=20, settled=False)
        await watcher.next("plan", applied=20, settled=False)
        process.send_signal(number)
        assert await asyncio.wait_for(process.wait(), 20) == 0
        await watcher.any("status", state="offline")


async def test_on_the_wall_clock_the_plan_follows_time_with_no_events(mosquitto, monkeypatch):
    monkeypatch.setattr(clock, "_REFRESH", 1)
    day = datetime.fromtimestamp(time.time() - 86_400, UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    start = int(time.time() - day.timestamp()) + 2
    source = running_map(
        [train("1", "AB", clock_text(start), run=1)], service_date=str(day.date()), timezone="UTC", calendar={}
    )
    async with watching(mosquitto.address) as watcher, daemon(source, mosquitto.address, clock="wall"):
        plan = await watcher.any("plan")
        while next(each for each in plan["trains"] if each["id"] == f"1@{day.date()}")["passed"] < 4:
            plan = await watcher.next("plan")
    assert (plan["applied"], plan["cost"], len(plan["trains"])) == (0, 0, 2)


async def test_a_timetable_loads_while_running_and_a_bad_one_is_refused(mosquitto):
    Path("map.json").write_bytes(orjson.dumps(line()))
    options = "--broker", str(mosquitto.address)
    async with watching(mosquitto.address) as watcher:
        async with daemon_process(*options) as process:
            await watcher.settled(0)
            await watcher.send(LATE)
            await watcher.settled(1)
            Path("map.json").write_text('{"line": ')
            process.send_signal(signal.SIGHUP)
            assert "refused, and the old stays: map.json: column 10" in (await watcher.next("status"))["warnings"][0]
            Path("map.json").write_bytes(orjson.dumps(line([train("2", "DCBA", "08:10"), train("3", "AB", "12:00")])))
            process.send_signal(signal.SIGHUP)
            assert await watcher.next("status") == {"state": "online"}
        assert [(each["id"], each["delay"]) for each in watcher.all("plan")[-1]["trains"]] == [("2", 900), ("3", 0)]
        Path("map.json").write_bytes(orjson.dumps(line([train("4", "AB", "13:00")])))
        async with daemon_process(*options) as process:
            assert await process.wait() == 2
        async with daemon_process(*options, "--new-timetable"):
            await watcher.any("trains/4")
            for name in ("trains/1", "trains/3"):
                while watcher.all(name)[-1:] != [{}]:
                    await watcher.next(name)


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
