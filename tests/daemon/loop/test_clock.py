"""A line's now, and the times that it refuses."""

import time
from datetime import UTC, datetime

from daemon.loop import clock
from models.railway.map.clock import clock_text
from tests.support.live import daemon, watching
from tests.support.tiny import delay, running_map, train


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


async def test_on_the_wall_clock_the_day_so_far_has_happened(mosquitto):
    # Yesterday's service day, so that the times are positive even just after midnight.
    day = datetime.fromtimestamp(time.time() - 86_400, UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    start = int(time.time() - day.timestamp()) - 100
    trains = [train("1", "ABCD", clock_text(start), {"C": 120}), train("2", "DCBA", clock_text(start + 360))]
    source = running_map(trains, service_date=str(day.date()), timezone="UTC")
    async with watching(mosquitto.address) as watcher, daemon(source, mosquitto.address, clock="wall"):
        assert [t["passed"] for t in (await watcher.settled(0))["trains"]] == [2, 0]
        await watcher.send(delay(clock_text(start + 4000), "2", "D", 900))
        assert "ahead of the daemon's clock" in (await watcher.next("rejected"))["reason"]
        await watcher.send(delay(datetime.now(UTC).isoformat(), "2", "D", 900))
        assert (await watcher.settled(1))["cost"] == 900
