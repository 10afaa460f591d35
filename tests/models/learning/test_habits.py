"""Usual times, and what plans make of them."""

import meetpass
from models.learning.habits import Habits
from tests.support.learnt_days import TRAINS, expected, learnt, recorded, slow_line, stopping
from tests.support.tiny import Desk, arrival, delay, departure, event, position, running_map, train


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


def test_usual_times_give_way_to_a_locked_time_and_to_a_train_that_may_not_wait():
    lock = event("07:50", "time_lock", train="a", station="B", kind="departure", at="08:06")
    plan = Desk(running_map(TRAINS), profile=slow_line()).tell(lock)
    assert (departure(plan, "a", "B"), plan.notices) == ("08:06:00", [])
    hurried = running_map([stopping("a", "ABCD", "08:00", no_wait=True)])
    assert Desk(hurried, profile=slow_line()).tell(position("08:00", "a", "departure", "A")).notices == []


def test_until_scatter_is_measured_it_is_a_twentieth_of_each_maps_runs_and_at_most_30_s():
    habits = Habits(meetpass.Profile(line="tiny"))
    short, long = (running_map([train("1", "AB", "08:00", run=run)]) for run in (200, 900))
    assert [habits.scatter_on(source) for source in (short, short, long, short)] == [10, 10, 30, 10]
