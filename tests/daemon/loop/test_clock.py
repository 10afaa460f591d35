"""A line's now, and the times that it refuses."""

import time
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from daemon.loop import clock
from models.railway.map.clock import clock_text
from tests.support.live import daemon, watching
from tests.support.stepped import stepped_line
from tests.support.tiny import delay, event, running_map, train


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


def set_wall(monkeypatch, time_of_day):
    instant = datetime.fromisoformat(f"2026-03-02T{time_of_day}+01:00").timestamp()
    monkeypatch.setattr(clock, "time", SimpleNamespace(time=lambda: instant))


async def test_an_event_may_be_a_minute_ahead_of_the_wall_and_now_never_goes_back(monkeypatch):
    set_wall(monkeypatch, "07:00")
    async with stepped_line(clock="wall") as line:
        plan = await line.tell(event("07:01:01", "tick"), event("07:01:00", "tick"))
        assert (plan.applied, plan.now[11:19], len(line.refusals)) == (1, "07:01:00", 1)
        set_wall(monkeypatch, "07:30")
        await line.tell(event("06:00", "tick"))
        set_wall(monkeypatch, "06:00")
        assert (await line.tell(event("06:00", "tick"))).now[11:19] == "07:30:00"


@pytest.mark.parametrize(
    ("fields", "refused", "taken", "reason"),
    [
        ({}, "03T06:00:01", "03T06:00:00", "too far ahead"),
        ({"calendar": {}}, "03T03:00:01", "03T03:00:00", "too far ahead"),
        ({"calendar": {}}, "01T06:59:59", "01T07:00:00", "older than the history"),
    ],
)
async def test_a_replay_takes_times_up_to_its_limits_and_not_a_second_beyond(fields, refused, taken, reason):
    """From 07:00: six hours past the day's end, four short of the horizon, and the history's one day back."""
    async with stepped_line(running_map(**fields), history_days=1) as line:
        await line.tell(event("07:00", "tick"))
        plan = await line.tell(*(event(f"2026-03-{time}+01:00", "tick") for time in (refused, taken)))
    (refusal,) = line.refusals
    assert refused in refusal and reason in refusal
    assert plan.applied == 2


@pytest.mark.parametrize(
    ("now", "engine", "seconds"),
    [("05:00", {}, 3600), ("07:50", {}, 601), ("07:59:30", {}, 60), ("05:00", {"report_grace": 60}, 15)],
)
async def test_with_no_events_a_plan_is_reviewed_after_the_next_move_but_at_most_once_a_minute(
    monkeypatch, now, engine, seconds
):
    set_wall(monkeypatch, now)
    async with stepped_line(running_map([train("1", "AB", "08:00")]), clock="wall", engine=engine) as line:
        assert line.clock.seconds_to_review() == seconds
