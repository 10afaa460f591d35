"""Shadow trials on the tiny line, where every figure can be worked out by hand."""

from datetime import date
from pathlib import Path

from daemon.storage.recorded import read_days
from models.formats.profile_file import load_profile
from simulator.shadow.findings import findings
from tests.support.commands import command
from tests.support.live import daemon, watching
from tests.support.recorded_days import lone_train, ran, shadow, write_day
from tests.support.tiny import event, running_map, train


def test_each_forecast_is_judged_by_what_was_known_when_it_was_made():
    # It reaches D at 08:21, six minutes late. That is 5 to 15 minutes ahead at B, 2 late, and at C, 4 late.
    (accuracy,) = shadow(lone_train(2, 420)).forecasts
    assert (accuracy.minutes_ahead, accuracy.forecasts) == (10, 2)
    assert (accuracy.errors["timetable"], accuracy.errors["delay stays"]) == (360, (240 + 120) / 2)
    assert accuracy.errors["usual drift"] == 180
    assert accuracy.errors["meetpass"] > 100


def test_days_are_taken_in_order_and_each_learns_only_from_those_before():
    folders = [lone_train(day, 420) for day in (5, 4, 3, 2)]
    learnt, unlearnt = shadow(*folders), shadow(*folders, learning=False)
    assert [day.date.day for day in learnt.days] == [2, 3, 4, 5]
    assert [day.forecasts[0].errors["usual drift"] for day in learnt.days] == [180, 0, 0, 0]
    first, *_, last = (day.forecasts[0].errors["meetpass"] for day in learnt.days)
    assert last < first / 2
    assert [day.forecasts[0].errors["meetpass"] for day in unlearnt.days] == [first] * 4


def test_a_profile_tells_a_day_nothing_of_itself_or_of_later_days(monkeypatch):
    folders = [lone_train(day, 420) for day in (2, 3, 4, 5)]
    assert command(monkeypatch, "learn", *folders, "--output", "profile.json") == 0
    profile = load_profile("profile.json")
    first, last = (shadow(folder, profile=profile) for folder in (folders[0], folders[-1]))
    assert first.forecasts == shadow(folders[0]).forecasts
    assert last.forecasts[0].errors["meetpass"] < first.forecasts[0].errors["meetpass"] / 2
    assert "only the part from before it" in first.caveats[0]


def test_a_day_that_runs_to_time_has_nothing_to_remark():
    events = [
        *ran("1", "ABCD", "08:00", "08:05", "08:05", "08:10", "08:12", "08:17"),
        *ran("2", "DCBA", "08:06", "08:11", "08:11", "08:16", "08:16", "08:21"),
    ]
    results = shadow(write_day(2, events))
    (day,) = results.days
    assert (day.pairs, day.choices, day.orders, day.alarms, day.set_aside) == (1, [], [], [], [])
    assert findings(results)[-1] == "The reports show nothing wrong with the map."


async def test_a_state_folder_with_a_calendar_is_cut_into_its_days(mosquitto):
    def on(day, time):
        return f"2026-03-0{day}T{time}:00+01:00"

    times = ["08:00", "08:07", "08:07", "08:14", "08:14", "08:21"]
    events = ran("1", "ABCD", *(on(2, time) for time in times))
    events.append(event(on(2, "18:00"), "closure", section="A-B", from_=on(3, "09:00"), until=on(3, "10:00")))
    events += [event(on(3, "04:00"), "tick"), *ran("1", "ABCD", *(on(3, time) for time in times))]
    source = running_map([train("1", "ABCD", "08:00")], calendar={})
    async with watching(mosquitto.address) as watcher, daemon(source, mosquitto.address, budget=0):
        await watcher.any("status", state="online")
        for count, each in enumerate(events, 1):
            await watcher.send(each)
            await watcher.settled(count)
    first, second = read_days(Path("meetpass-state"))[:2]
    assert (second.map.service_date, list(second.map.journeys)) == (date(2026, 3, 3), ["1@2026-03-03"])
    assert [each.type for each in first.events] == ["position"] * 6
    assert [each.type for each in second.events] == ["closure", *["position"] * 6]
    days = shadow(Path("meetpass-state")).days
    assert [(day.forecasts[0].errors["usual drift"], day.refused) for day in days] == [(180, []), (0, [])]


def test_a_day_learns_nothing_from_a_train_of_the_day_before_that_is_still_to_come():
    late = ran("1", "ABCD", "33:00", "33:07", "33:07", "33:14", "33:14", "33:21")
    folders = [write_day(2, late, [train("1", "ABCD", "33:00")]), lone_train(3, 420), lone_train(4, 420)]
    days = shadow(*folders).days
    assert [day.forecasts[0].errors["usual drift"] for day in days] == [180, 180, 0]
