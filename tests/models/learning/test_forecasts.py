"""What is learnt from reports, and what plans and forecasts make of it."""

from google.transit.gtfs_realtime_pb2 import FeedMessage

import meetpass
from models.exporting.gtfs_rt import TripUpdates
from models.learning.learner import with_reports
from models.railway.events import parse_event
from models.railway.state.ledger import Ledger
from simulator.bundled import find_map
from tests.support.learnt_days import learnt, recorded, reports, stopping
from tests.support.tiny import Desk, arrival, call, delay, departure, event, position, running_map, train

TRAINS = [stopping("a", "ABCD", "08:00"), stopping("b", "ABCD", "10:00")]
SLOW = {"start": 60, "run": 360, "dwell": 90}


def slow_line(trains=TRAINS, **running):
    return learnt(recorded(trains, day, **{"everyone": SLOW} | running) for day in range(10))


def expected(plan, name, station):
    return call(plan, name, station).expected_arrival[11:19]


def test_with_no_history_the_delay_stays():
    data = stopping("a", "ABCD", "08:00")
    for each in data["calls"][1:]:
        each["run"] = 240
    plan = Desk(running_map([data])).tell(position("08:10", "a", "departure", "A"))
    assert (arrival(plan, "a", "D"), expected(plan, "a", "D")) == ("08:23:00", "08:27:00")
    low, high = call(plan, "a", "D").arrival_range
    assert low < call(plan, "a", "D").expected_arrival < high
    assert call(plan, "a", "A").expected_departure is None


def test_usual_starts_runs_and_dwells_are_in_the_plan_and_in_the_forecast():
    source = running_map(TRAINS)
    plan = Desk(source, profile=slow_line()).tell(tick := event("07:50", "tick"))
    assert (departure(plan, "a", "A"), arrival(plan, "a", "D"), expected(plan, "a", "D")) == (
        "08:01:00",
        "08:22:00",
        "08:22:00",
    )
    assert meetpass.check(source, plan, [tick]).valid
    assert (plan.status, plan.bound) == ("feasible", None)


def test_a_train_that_is_quicker_than_the_map_is_forecast_so_and_planned_by_the_rules():
    profile = slow_line(everyone={"start": 600, "run": 240, "dwell": 30})
    plan = Desk(running_map(TRAINS), profile=profile).tell(position("08:10", "a", "departure", "A"))
    assert (arrival(plan, "a", "D"), expected(plan, "a", "D")) == ("08:26:00", "08:23:00")


def test_a_train_never_seen_runs_like_its_kind_and_a_place_never_seen_like_the_line():
    known = [
        stopping(name, "ABC", f"{hour}:00", kind=kind)
        for name, hour, kind in [("a", 10, "local"), ("b", 11, "local"), ("f", 12, "freight")]
    ]
    profile = slow_line(known, f={"start": 60, "run": 600, "dwell": 90})
    new = [
        stopping("g", "AB", "08:00", kind="freight"),
        stopping("c", "AB", "09:00", kind="local"),
        stopping("d", "CD", "09:30"),
    ]
    plan = Desk(running_map(new), profile=profile).tell(event("07:50", "tick"))
    assert [arrival(plan, *each) for each in ("gB", "cB", "dD")] == ["08:11:00", "09:07:00", "09:37:00"]


def test_one_bad_day_and_an_incident_teach_nothing():
    days = [recorded(TRAINS, day, everyone=SLOW) for day in range(6)] + [
        recorded(TRAINS, 6, everyone=SLOW | {"run": 1500})
    ]
    for day in range(7, 20):
        source, events = recorded(TRAINS, day, everyone=SLOW | {"start": 900})
        days.append((source, [delay("07:00", name, "A", 900) for name in "ab"] + events))
    plan = Desk(running_map(TRAINS), profile=learnt(days)).tell(event("07:50", "tick"))
    assert expected(plan, "a", "D") == "08:22:00"


def test_waiting_for_an_opposing_train_is_not_taken_for_a_long_dwell():
    trains = [stopping("a", "ABC", "08:00"), stopping("b", "CBA", "08:00")]
    days = [recorded(trains, day, a={"dwell": 645}, b={"start": 600}) for day in range(6)]
    rows = {row.measure: row.usual for row in learnt(days).rows if (row.train, row.station) == ("a", "B")}
    assert rows["restart"] == 45 and rows.keys().isdisjoint({"dwell", "start"})


def test_a_late_train_is_expected_to_hurry_where_trains_on_time_take_it_easy():
    data = stopping("a", "AB", "08:00")
    data["calls"][1]["run"] = 200
    days = [recorded([data], day, a={"start": 600, "run": 220} if day % 2 else {"run": 290}) for day in range(12)]
    for start, arrives in (("08:00", "08:04:50"), ("08:10", "08:13:40")):
        plan = Desk(running_map([data]), profile=learnt(days)).tell(position(start, "a", "departure", "A"))
        assert expected(plan, "a", "B") == arrives


def test_a_crossing_is_chosen_on_usual_times():
    trains = [stopping("a", "ABCD", "08:00"), stopping("b", "DCBA", "08:06")]
    apart = [stopping("a", "ABCD", "08:00"), stopping("b", "DCBA", "12:00")]
    profile = learnt(recorded(apart, day, a={"start": 840}) for day in range(10))
    by_map, by_habit = (Desk(running_map(trains), profile=own) for own in (None, profile))
    for desk in (by_map, by_habit):
        desk.tell(event("07:55", "tick"))
    assert [[each.station for each in desk.adviser.advice.meetings] for desk in (by_map, by_habit)] == [["C"], ["B"]]


def test_a_crossing_is_chosen_on_usual_times_where_they_are_quicker_than_the_map():
    # By the map, 1 would keep 2 waiting for nine minutes. In truth it is through in time.
    apart = [stopping("1", "AB", "08:00", run=1500), stopping("2", "BA", "12:00")]
    profile = learnt(
        recorded(apart, day, **{"1": {"start": 1500, "run": 900}, "2": {"start": 60}}) for day in range(10)
    )
    profile = profile.model_copy(update={"rows": [row for row in profile.rows if row.measure == "run"]})
    source = running_map([stopping("1", "AB", "08:00", run=1500), stopping("2", "BA", "08:26", weight=9)])
    plans = [Desk(source, profile=own).tell(delay("07:55", "1", "A", 600)) for own in (None, profile)]
    assert [departure(plan, "1", "A") for plan in plans] == ["08:31:10", "08:10:00"]
    assert (arrival(plans[1], "1", "B"), expected(plans[1], "1", "B")) == ("08:35:00", "08:25:00")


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


def test_a_revoked_report_is_unlearnt():
    source, events = recorded(TRAINS[:1], 0, everyone=SLOW)
    profile = learnt([(source, events)])
    ledger = Ledger(source, map(parse_event, events + [event("09:00", "revoke", event=each["id"]) for each in events]))
    assert profile.rows and with_reports(profile, ledger.situation(ledger.latest)).rows == []


def test_gtfs_realtime_has_the_forecast_and_its_uncertainty():
    desk = Desk(running_map(TRAINS), profile=slow_line(everyone={"start": 600, "run": 240, "dwell": 30}))
    plan = desk.tell(position("08:10", "a", "departure", "A"))
    feed = FeedMessage.FromString(TripUpdates().feed(desk.dispatcher.published.situation, desk.revision, 0))
    last, day = feed.entity[0].trip_update.stop_time_update[-1].arrival, desk.dispatcher.map.day
    low, high = map(day.seconds, call(plan, "a", "D").arrival_range)
    assert (day.iso(last.time - day.epoch)[11:19], last.delay, last.uncertainty) == ("08:23:00", 360, (high - low) // 2)


def test_usual_times_give_way_to_a_locked_time_and_to_a_train_that_may_not_wait():
    lock = event("07:50", "time_lock", train="a", station="B", kind="departure", at="08:06")
    plan = Desk(running_map(TRAINS), profile=slow_line()).tell(lock)
    assert (departure(plan, "a", "B"), plan.notices) == ("08:06:00", [])
    hurried = running_map([stopping("a", "ABCD", "08:00", no_wait=True)])
    assert Desk(hurried, profile=slow_line()).tell(position("08:00", "a", "departure", "A")).notices == []


def test_on_a_line_of_many_short_sections_forecasts_stay_near_a_disturbed_plan():
    desk = Desk(meetpass.load_map(find_map("coast")), 0.1)
    desk.tell(delay("11:49", "407", "Orvela", 1500), event("11:50", "closure", section="Vennis-Jundara", until="13:00"))
    plan = desk.tell(position("12:20", "407", "departure", "Orvela"))
    seconds = desk.dispatcher.map.day.seconds
    hour = [each for own in plan.trains for each in own.calls if each.expected_arrival and each.arrival[11:] < "13:20"]
    assert hour and max(abs(seconds(each.expected_arrival) - seconds(each.arrival)) for each in hour) < 600
