"""A bundled map on either clock, and a state folder that has seen both."""

import asyncio
from contextlib import asynccontextmanager
from datetime import date, timedelta
from pathlib import Path

import pytest

from daemon.service import serve
from daemon.settings import Settings
from daemon.storage.store import Store
from models.errors import InputError
from models.formats.map_file import load_map
from simulator.bundled import NAMES, find_map, is_bundled, load_daily
from tests.support.live import COMMAND, daemon, watching
from tests.support.tiny import event, running_map


@asynccontextmanager
async def bare_run(name, broker):
    options = "--broker", str(broker.address), "--http", "off", "--budget", "0.1"
    process = await asyncio.create_subprocess_exec(*COMMAND, "run", name, *options)
    try:
        yield
    finally:
        process.terminate()
        await process.wait()


async def test_a_folder_from_without_the_calendar_gets_todays_trains_and_then_refuses_a_replay(mosquitto):
    plain = load_map(find_map("junction"))
    async with watching(mosquitto.address, "junction") as watcher:
        async with daemon(plain, mosquitto.address, clock="wall", budget=0.1):
            plan = await watcher.settled(0)
        async with bare_run("junction", mosquitto):
            while not any("@" in each["id"] for each in plan["trains"]):
                plan = await watcher.next("plan")
    assert "warnings" not in watcher.all("status")[-1]
    today = date.fromisoformat(plan["now"][:10])
    coming = {each["id"].partition("@")[2] for each in plan["trains"] if not each["passed"]}
    assert coming and coming <= {str(today + timedelta(days)) for days in range(3)}
    with pytest.raises(InputError, match=r"as a bundled map is on the wall clock.*new --state folder"):
        await serve(plain, Settings(clock="events"))


def test_only_a_bundled_map_is_made_daily_and_only_its_own_folder_gains_the_calendar():
    assert [load_daily(name).line for name in NAMES] == list(NAMES)
    Path("coast").write_text("{}")
    assert (is_bundled("coast"), is_bundled("junction")) == (False, True)
    Store(Path("state"), running_map()).close()
    for other, may_gain in ((running_map(calendar={}), False), (running_map(calendar={}, clearance=20), True)):
        with pytest.raises(InputError, match="belongs to another map"):
            Store(Path("state"), other, may_gain_calendar=may_gain)


async def test_a_replay_whose_now_is_past_the_maps_day_says_so_also_after_a_restart(mosquitto):
    warning = (
        "the state's now, on 2026-03-03, is past the map's last day, 2026-03-02, so every train has run; "
        "to replay it, start with a new --state folder"
    )
    async with watching(mosquitto.address) as watcher:
        async with daemon(running_map(), mosquitto.address):
            await watcher.settled(0)
            await watcher.send(event("23:00", "tick"))
            await watcher.settled(1)
            assert not any(status.get("warnings") for status in watcher.all("status"))
            await watcher.send(event("25:00", "tick"))
            await watcher.next("status", warnings=[warning])
        await watcher.next("status", state="offline")
        async with daemon(running_map(), mosquitto.address):
            await watcher.next("status", warnings=[warning])
