"""When a line's state rolls over, and what a restart makes of the checkpoint."""

from datetime import date
from pathlib import Path

from benchmarks import months
from daemon.loop import checkpoints
from daemon.storage.history import reading
from daemon.storage.store import Store
from tests.support.journals import column
from tests.support.live import daemon, journal, watching
from tests.support.stepped import fail_once, stepped_line
from tests.support.tiny import delay, event, position, running_map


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


async def test_a_checkpoint_is_due_after_so_many_events_and_not_one_sooner(monkeypatch):
    monkeypatch.setattr(checkpoints, "EVENTS_APART", 2)
    async with stepped_line() as line:
        for _ in range(3):
            await line.tell(event("07:00", "tick"))
            await line.step_at_once()
    assert column("SELECT applied FROM checkpoints") == [0, 2]
    async with stepped_line() as line:
        await line.tell(event("07:00", "tick"))
        await line.step_at_once()
    assert column("SELECT applied FROM checkpoints") == [0, 2, 4]


async def test_a_checkpoint_is_due_after_so_many_revisions(monkeypatch):
    monkeypatch.setattr(checkpoints, "REVISIONS_APART", 3)
    async with stepped_line() as line:
        for _ in range(5):
            await line.tell(event("07:00", "tick"))
            await line.step_at_once()
    assert column("SELECT revision FROM checkpoints") == [1, 4, 8]


async def test_a_calendar_rolls_over_when_the_horizon_reaches_the_end_of_its_trains():
    # The first train leaves at 08:00, so the map has the trains up to 09:00 the next day.
    async with stepped_line(running_map(calendar={})) as line:
        for time, count in (("08:59:59", 1), ("09:00", 2), ("09:59:59", 2), ("10:00", 3)):
            await line.tell(event(time, "tick"))
            await line.step_at_once()
            assert column("SELECT count(*) FROM checkpoints") == [count]


async def test_a_restart_from_a_checkpoint_has_the_same_state_and_clears_the_trains_that_left():
    source = running_map(calendar={})
    closure = event("07:00", "track_closure", station="B", track="1", source="works")
    async with stepped_line(source) as line:
        await line.tell(closure, event("12:00", "tick"))
        await line.control.step()
        before = line.plan
    async with stepped_line(source) as line:
        assert line.plan == before
        assert [each.id for each in before.trains] == ["1@2026-03-03", "2@2026-03-03"]
        assert line.retained("trains/1@2026-03-02") == b""
        after = await line.tell(event("12:01", "tick"))
    assert (after.applied, after.sources, after.notices[0].event) == (3, {"works": 1}, closure["id"])


async def test_a_new_timetable_is_not_in_force_until_it_is_on_disk(monkeypatch):
    meanwhile = []
    new = running_map(clearance=20)
    async with stepped_line() as line:
        fail_once(monkeypatch, "add_plan", lambda: meanwhile.append((line.dispatcher.map.clearance, verdict.done())))
        verdict = line.control.load(new)
        await line.control.step()
        assert (meanwhile, line.dispatcher.map.clearance, await verdict) == ([(10, False)], 20, [])
    with Store(Path("meetpass-state"), new) as store:
        assert store.read().plan.revision == 2


async def test_history_is_kept_for_as_many_days_as_the_settings_say():
    ticks = [event(f"2026-03-{day:02}T{hour}:00:00+01:00", "tick") for day in (2, 3, 4) for hour in ("09", "21")]
    async with stepped_line(running_map(calendar={}), history_days=2) as line:
        for tick in ticks:
            await line.tell(tick)
            await line.step_at_once()
    # The second tick is exactly two days old.
    assert column("SELECT id FROM events ORDER BY number") == [tick["id"] for tick in ticks[1:]]
