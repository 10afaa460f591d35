"""When trains are expected."""

import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage

import meetpass
from models.exporting.gtfs_rt import TripUpdates
from models.learning.forecast import forecast
from models.learning.habits import Habits
from models.railway.map.clock import clock_text
from models.railway.map.journey import Run
from models.railway.state.ledger import Ledger
from simulator.bundled import find_map
from tests.support.learnt_days import SLOW, TRAINS, expected, reports, slow_line, stopping
from tests.support.tiny import Desk, arrival, call, delay, departure, event, position, running_map, train


def test_with_no_history_the_delay_stays():
    data = stopping("a", "ABCD", "08:00")
    for each in data["calls"][1:]:
        each["run"] = 240
    plan = Desk(running_map([data])).tell(position("08:10", "a", "departure", "A"))
    assert (arrival(plan, "a", "D"), expected(plan, "a", "D")) == ("08:23:00", "08:27:00")
    low, high = call(plan, "a", "D").arrival_range
    assert low < call(plan, "a", "D").expected_arrival < high
    assert call(plan, "a", "A").expected_departure is None


def test_a_train_that_is_quicker_than_the_map_is_forecast_so_and_planned_by_the_rules():
    profile = slow_line(everyone={"start": 600, "run": 240, "dwell": 30})
    plan = Desk(running_map(TRAINS), profile=profile).tell(position("08:10", "a", "departure", "A"))
    assert (arrival(plan, "a", "D"), expected(plan, "a", "D")) == ("08:26:00", "08:23:00")


def test_until_a_plan_is_settled_forecasts_move_with_it():
    desk = Desk(running_map(TRAINS), profile=slow_line(everyone={"start": 600, "run": 240, "dwell": 30}))
    desk.tell(position("08:10", "a", "departure", "A"))
    desk.tell(event("08:11", "delay", train="a", station="C", until="08:41"))
    assert (arrival(desk.repaired, "a", "D"), expected(desk.repaired, "a", "D")) == ("08:46:00", "08:43:00")
    assert expected(desk.plan, "a", "D") == "08:45:00"


def test_a_forecast_passes_a_delay_on_at_a_crossing():
    plan = Desk().tell(position("08:09", "2", "departure", "D"))
    assert call(plan, "1", "C").expected_departure[11:19] >= "08:14:10"
    assert expected(plan, "1", "D") >= "08:19:10"


def test_a_forecast_keeps_a_train_out_of_a_halt_before_a_closure():
    desk = Desk(running_map([train("1", "ABCD", "08:00")], {"C": 1}))
    plan = desk.tell(position("08:00", "1", "departure", "A"), event("08:00", "closure", section="C-D", until="09:00"))
    assert call(plan, "1", "B").expected_departure[11:19] == departure(plan, "1", "B") == "08:55:00"
    assert expected(plan, "1", "D") == "09:05:00"


def test_where_every_move_is_reported_a_report_that_does_not_come_is_a_delay():
    source = running_map(TRAINS)
    so_far = reports(source.journeys["a"], **SLOW)[:2]
    watched, unwatched = (Desk(source, profile=profile) for profile in (slow_line(), None))
    for desk in (watched, unwatched):
        desk.tell(*so_far)
        desk.tell(event("08:18", "tick"))
    assert call(watched.plan, "a", "B").expected_departure[11:19] > "08:18:00"
    assert call(unwatched.plan, "a", "B").expected_departure[11:19] == "08:08:00"


def test_gtfs_realtime_has_the_forecast_and_its_uncertainty():
    desk = Desk(running_map(TRAINS), profile=slow_line(everyone={"start": 600, "run": 240, "dwell": 30}))
    plan = desk.tell(position("08:10", "a", "departure", "A"))
    feed = FeedMessage.FromString(TripUpdates().feed(desk.dispatcher.published.situation, desk.revision, 0))
    last, day = feed.entity[0].trip_update.stop_time_update[-1].arrival, desk.dispatcher.map.day
    low, high = map(day.seconds, call(plan, "a", "D").arrival_range)
    assert (day.iso(last.time - day.epoch)[11:19], last.delay, last.uncertainty) == ("08:23:00", 360, (high - low) // 2)


def test_on_a_line_of_many_short_sections_forecasts_stay_near_a_disturbed_plan():
    desk = Desk(meetpass.load_map(find_map("coast")), 0.1)
    desk.tell(delay("11:49", "407", "Orvela", 1500), event("11:50", "closure", section="Vennis-Jundara", until="13:00"))
    plan = desk.tell(position("12:20", "407", "departure", "Orvela"))
    seconds = desk.dispatcher.map.day.seconds
    hour = [each for own in plan.trains for each in own.calls if each.expected_arrival and each.arrival[11:] < "13:20"]
    assert hour and max(abs(seconds(each.expected_arrival) - seconds(each.arrival)) for each in hour) < 600


@pytest.mark.parametrize(
    ("second", "fields", "leaves", "arrives"),
    [
        (train("2", "AB", "08:01"), {}, "08:05:10", "08:10:10"),
        (train("2", "AB", "08:01"), {"station": {"expedition": 40}}, "08:05:10", "08:10:10"),
        (train("2", "BA", "08:01"), {}, "08:05:10", "08:10:10"),
        (train("2", "BA", "08:01"), {"station": {"expedition": 40}}, "08:05:40", "08:10:40"),
        (train("2", "BA", "08:01"), {"section": {"tracks": 2}}, "08:01:00", "08:06:00"),
        (train("2", "AB", "08:01", run=400), {"section": {"headway": 120}}, "08:02:00", "08:08:40"),
        (train("2", "AB", "08:01", run=100), {"section": {"headway": 120}}, "08:02:00", "08:07:00"),
    ],
    ids=["clearance", "no expedition behind", "opposing", "expedition", "double", "headway in", "headway out"],
)
def test_a_forecast_keeps_the_gap_that_the_rules_ask_after_a_train_from_a_to_b(second, fields, leaves, arrives):
    source = running_map([train("1", "AB", "08:00"), second], **fields)
    # The plan gives only the order. Its own times for train 2 are none of those that are expected.
    runs = {name: Run(journey.timetable, ["1", "1"]) for name, journey in source.journeys.items()}
    runs["2"] = runs["2"].shifted(295)
    expectations = forecast(Ledger(source).situation(None), runs, Habits(meetpass.Profile(line="tiny")))
    _, departs, comes, _ = expectations["2"].times
    assert (clock_text(departs), clock_text(comes)) == (leaves, arrives)
