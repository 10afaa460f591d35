"""Shadow trials on the tiny line, where every figure can be worked out by hand."""

import json
from datetime import date
from pathlib import Path

import pytest

from daemon.storage.recorded import read_days
from models.formats.profile_file import load_profile
from simulator.shadow.findings import findings
from simulator.shadow.record import Record
from simulator.shadow.sources import load_days
from simulator.shadow.survey import Survey
from tests.support.commands import command
from tests.support.live import daemon, watching
from tests.support.recorded_days import lone_train, ran, shadow, write_day
from tests.support.tiny import delay, event, position, running_map, train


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


def test_keeping_a_crossing_that_should_have_moved_is_priced_as_a_loss():
    events = [
        delay("07:55", "2", "D", 900),
        *ran("1", "ABCD", "08:00", "08:05", "08:05", "08:10", "08:26:10", "08:31:10"),
        *ran("2", "DCBA", "08:21", "08:26", "08:26", "08:31", "08:31", "08:36"),
    ]
    (day,) = shadow(write_day(2, events)).days
    (choice,) = day.choices
    assert (choice.went_first, choice.advised_first, choice.station, choice.is_as_timetabled) == ("2", "1", "D", True)
    # Train 2 is 900 s late either way. Kept at C, train 1 ends at 08:31:10 instead of 08:17.
    assert (choice.as_known.advised, choice.as_known.real) == (900, 900 + 850)
    assert [order.text for order in day.orders] == ["Send 1 from C ahead of 2"]


def test_a_dispatcher_who_knew_of_a_late_train_is_credited_in_hindsight():
    events = [
        *ran("1", "ABCD", "08:00", "08:25", "08:25", "08:30", "08:30", "08:35"),
        *ran("2", "DCBA", "08:06", "08:11", "08:11", "08:16", "08:25:10", "08:30:10"),
    ]
    (choice,) = shadow(write_day(2, events)).days[0].choices
    assert (choice.went_first, choice.station, choice.towards, choice.is_as_timetabled) == ("2", "C", "B", False)
    # Train 2 ends at 08:30:10. Had it waited at C for train 1, it would have ended at 08:40:10.
    assert choice.as_known.loss > 0
    assert choice.in_hindsight.loss == -600


def test_a_day_that_runs_to_time_has_nothing_to_remark():
    events = [
        *ran("1", "ABCD", "08:00", "08:05", "08:05", "08:10", "08:12", "08:17"),
        *ran("2", "DCBA", "08:06", "08:11", "08:11", "08:16", "08:16", "08:21"),
    ]
    results = shadow(write_day(2, events))
    (day,) = results.days
    assert (day.pairs, day.choices, day.orders, day.alarms, day.set_aside) == (1, [], [], [], [])
    assert findings(results)[-1] == "The reports show nothing wrong with the map."


def survey_of(*folders):
    survey = Survey()
    for day in load_days(folders)[0]:
        survey.add(Record(*day))
    return survey


@pytest.mark.parametrize(
    ("routes", "first", "second", "found"),
    [
        (["CD", "DC"], ["08:00", "08:05"], ["08:01", "08:06"], [("crossing in section", ["C", "D"], 0.6)]),
        (["CD", "DC"], ["08:00", "08:05"], ["08:04", "08:09"], []),
        (["CD", "CD"], ["08:00", "08:05"], ["08:01", "08:06"], [("following", ["C", "D"], None)]),
        (
            ["ABC", "CBA"],
            ["08:00", "08:05", "08:06", "08:11"],
            ["08:00", "08:05", "08:06", "08:11"],
            [("crossing at halt", ["B"], None)],
        ),
        (
            ["ABC", "ABC"],
            ["08:00", "08:05", "08:20", "08:25"],
            ["08:06", "08:11", "08:26", "08:31"],
            [("too many trains", ["B"], None)],
        ),
    ],
)
def test_trains_together_where_the_map_has_no_room_are_found(routes, first, second, found):
    trains = [train("1", routes[0], "08:00"), train("2", routes[1], "08:00")]
    folder = write_day(2, ran("1", routes[0], *first) + ran("2", routes[1], *second), trains, tracks={"B": 1})
    assert [(each.kind, each.stations, each.along) for each in survey_of(folder).encounters()] == found


def test_running_times_that_differ_from_the_map_are_found():
    timings = survey_of(*(lone_train(day, 420) for day in (2, 3, 4, 5))).timings()
    assert [(each.station, each.to, each.on_map, each.real, each.count) for each in timings] == [
        (origin, destination, 300, 420, 4) for origin, destination in ("AB", "BC", "CD")
    ]


def test_the_command_writes_one_page_in_which_names_stay_text(monkeypatch, capsys):
    name = "<b>$1$"
    events = ran(name, "ABCD", "08:00", "08:07", "08:07", "08:14", "08:14", "08:21")
    events.append(position("06:00", "2", "arrival", "A"))
    folder = write_day(2, events, [train(name, "ABCD", "08:00"), train("2", "DCBA", "09:00")], line="<i>")
    assert command(monkeypatch, "shadow", folder, write_day(3, [], line="<i>"), "--output", "results.json") == 0
    said, page = capsys.readouterr().out, Path("meetpass-shadow.html").read_text()
    assert "set aside 1 report as false" in said and "2026-03-03 in day-3 has no position reports" in said
    assert "Shadow trial of line &lt;i&gt;" in page and "<i>" not in page and "<b>" not in page
    assert page.count("<img") == page.count('src="data:image/svg+xml') == 2
    assert json.loads(Path("results.json").read_text())["forecasts"][0]["errors"]["delay stays"] == 180


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "nowhere: it is not a folder"),
        (["."], "it has neither a state folder's journal.sqlite, nor a day's map.json and events.jsonl"),
        (["day-2", "day-2"], "it has 2026-03-02, and so has day-2"),
        (["day-2", "day-3"], "day-3: it is of line other"),
        (["day-3"], "there are no position reports"),
        (["day-4"], "events.jsonl: line 1: "),
        (["day-2", "--output", "day-2/events.jsonl"], "would be overwritten"),
        (["day-2", "--profile", "other.json"], "it is a profile of line"),
    ],
)
def test_bad_input_is_refused_with_its_cause(monkeypatch, capsys, arguments, message):
    lone_train(2, 300)
    write_day(3, [], line="other")
    write_day(4, [position("08:00", "99", "departure", "A")])
    Path("other.json").write_text('{"line": "other"}')
    assert command(monkeypatch, "shadow", *arguments) == 2
    assert message in capsys.readouterr().err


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


def test_simulate_does_not_pass_a_recorded_day_off_as_a_comparison(monkeypatch, capsys):
    folder = lone_train(2, 420)
    options = ["--events", folder / "events.jsonl", "--budget", 0, "--report", "off", "--output", "results.json"]
    assert command(monkeypatch, "simulate", folder / "map.json", *options) == 0
    said, results = capsys.readouterr().out, json.loads(Path("results.json").read_text())
    assert "as it ran" in said and "keep the order" not in said and "meetpass shadow" in said
    assert [score["cost"] for score in results["scores"].values()] == [360] * 3
    assert results["recording"]["latest_trains"] == {"1": 360}
