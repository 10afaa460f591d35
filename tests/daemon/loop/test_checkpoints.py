"""When a line's state rolls over, and what a restart makes of the checkpoint."""

from datetime import date
from pathlib import Path

from benchmarks import months
from daemon.loop import checkpoints
from daemon.storage.history import reading
from tests.support.live import daemon, journal, watching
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
