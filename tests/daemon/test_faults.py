"""The daemon under faults: kills, bursts, a bad disk, a bad search, and signals."""

import asyncio
import signal
import threading
from pathlib import Path

import orjson
import pytest

from benchmarks import faults, load
from daemon.loop import search
from daemon.storage.store import Store
from models.rescheduling.round import Round
from simulator.bundled import find_map
from tests.support.live import daemon, daemon_process, dashboard, journal, watching
from tests.support.tiny import delay, event, line, running_map

LATE = delay("07:55", "2", "D", 900)


async def test_kills_and_a_broker_restart_lose_nothing(needs_mosquitto):
    found = await faults.measure(find_map("coast"), kills=2, restarts=1, seed=1)
    assert (found.lost, found.applied_twice, found.invalid_plans, found.revisions_back) == (0, 0, 0, 0)
    assert found.events > 20 and found.plans > 3


async def test_a_burst_is_absorbed(needs_mosquitto):
    found = await load.measure(find_map("junction"), 2000, rate=None)
    assert found.stored == len(found.lags) == 2000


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
        async with daemon(running_map(), mosquitto.address, state="state"):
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
