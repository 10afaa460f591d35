"""Calendars, new timetables and missing reports, without a broker."""

from datetime import date

import pytest

import meetpass
from models.railway.map.days import one_day
from tests.support.calendars import DAILY, Office
from tests.support.tiny import Desk, call, delay, departure, event, notices, position, running_map, train


def test_a_year_that_no_calendar_has_is_refused():
    with pytest.raises(meetpass.InputError, match="the year 9999"):
        Office(running_map(**DAILY)).tell(position("9999-12-31T23:59:59-12:00", "1", "arrival", "B"))


def test_a_replay_begins_with_the_earliest_train_in_whatever_order_they_are_listed():
    office = Office(running_map([train("late", "AB", "16:00"), train("early", "AB", "03:00")], **DAILY))
    assert {"early@2026-03-02", "late@2026-03-02"} <= {each.id for each in office.plan.trains}


def test_calendars_choose_the_days():
    weekend = train("W", "AB", "12:00", calendar={"days": ["Saturday", "sun"], "also": ["2026-03-04"]})
    source = running_map(
        [train("1", "AB", "08:00"), weekend], calendar={"until": "2026-03-08", "except": ["2026-03-03"]}
    )
    assert [list(one_day(source, date(2026, 3, day)).journeys) for day in (2, 4, 7)] == [["1"], ["1", "W"], ["1", "W"]]
    for day in (1, 3, 9):
        with pytest.raises(meetpass.InputError, match="no train"):
            one_day(source, date(2026, 3, day))
    assert [each.id for each in meetpass.solve(source, time_limit=1).trains] == ["1"]


def test_days_roll_over_and_finished_trains_and_their_events_leave():
    office = Office(running_map(**DAILY))
    office.tell(
        delay("07:55", "2", "D", 900),
        position("08:00", "1", "departure", "A"),
        event("08:01", "closure", section="A-B", **{"from": "23:00", "until": "01:00"}),
    )
    assert office.plan.cost == 900
    assert office.go_to("20:00") == ["1@2026-03-03", "2@2026-03-03"]
    assert [each.type for each in office.dispatcher.ledger.memorable()] == ["closure"]
    assert office.go_to("07:00", "19:00", "07:00") == ["1@2026-03-04", "2@2026-03-04"]
    assert (list(office.dispatcher.ledger.memorable()), office.plan.applied, office.plan.cost) == ([], 7, 0)
    assert (
        call(office.tell(delay("07:55", "2", "D", 900)), "2@2026-03-04", "D").departure == "2026-03-04T08:21:00+01:00"
    )


def test_a_train_across_midnight_conflicts_with_the_next_days():
    office = Office(running_map([train("late", "ABCD", "23:40"), train("early", "DC", "00:10", weight=9)], **DAILY))
    office.go_to("12:00", "22:00")
    plan = office.tell(delay("23:30", "late", "A", 1080))
    assert call(plan, "late@2026-03-02", "C").departure == "2026-03-03T00:15:10+01:00"
    assert [wait.for_train for wait in office.adviser.advice.waits][-1] == "early@2026-03-03"


def test_orders_name_trains_without_their_day():
    said = []
    for fields in ({}, DAILY):
        office = Office(running_map(**fields))
        office.tell(delay("07:55", "2", "D", 400))
        advice = office.adviser.advice
        said.append([*advice.decision.news, *(each.text for each in (*advice.decision.orders, *advice.waits))])
    assert said[0] == said[1] and any(text.startswith("Hold ") for text in said[0])


@pytest.mark.parametrize(
    ("first", "second"), [("2026-03-28", "2026-03-29T08:00:00+02:00"), ("2026-10-24", "2026-10-25T08:00:00+01:00")]
)
def test_trains_keep_their_local_times_when_the_clocks_change(first, second):
    office = Office(running_map(service_date=first, **DAILY))
    office.go_to("12:00", "23:00", "07:00")
    plan = office.tell(position("08:01", "1", "departure", "A", at="08:00"))
    assert (call(plan, f"1@{second[:10]}", "A").departure, plan.cost, plan.notices) == (second, 0, [])


def test_what_has_no_end_and_an_extra_train_outlive_the_day():
    office = Office(running_map(**DAILY))
    closure = event("09:00", "track_closure", station="B", track="1")
    office.tell(closure)
    office.go_to("21:00")
    office.tell(event("22:00", "extra_train", train=train("X", "AB", "06:00")), event("22:00", "cancel", train="2"))
    assert office.go_to("05:00") == ["1@2026-03-03", "X@2026-03-03"]
    assert call(office.plan, "X@2026-03-03", "A").departure == "2026-03-03T06:00:00+01:00"
    office.go_to("14:00", "23:00", "07:59")
    assert (call(office.plan, "1@2026-03-04", "B").track, office.plan.notices[0].text[-7:]) == ("2", " 09:00.")
    assert office.tell(event("08:00", "revoke", event=closure["id"])).notices == []


def test_after_a_long_stop_the_trains_between_have_run():
    office = Office(running_map(**DAILY))
    office.go_to("09:00")
    plan = office.turn(now=office.clock.instant() + 10 * 86_400 - 3300)
    assert [(each.id, each.passed, each.delay) for each in plan.trains[:2]] == [
        ("1@2026-03-12", 2, 0),
        ("2@2026-03-12", 0, 0),
    ]


def test_trains_do_not_pile_up_behind_a_closure_that_lasts_for_days():
    office = Office(running_map([train("1", "AB", "08:00")], **DAILY))
    office.tell(event("07:00", "closure", section="A-B"))
    assert office.go_to(*["15:00", "23:00", "07:00"] * 4) == ["1@2026-03-06"]


@pytest.mark.parametrize("calendar", [{}, DAILY])
def test_an_event_far_ahead_is_refused_and_cannot_drag_the_clock(calendar):
    office = Office(running_map(**calendar))
    office.go_to("08:00")
    with pytest.raises(meetpass.InputError, match="too far ahead"):
        office.go_to("2026-03-03T08:00:00+01:00")
    assert office.tell(event("08:01", "tick")).now == "2026-03-02T08:01:00+01:00"


@pytest.mark.parametrize(("calendar", "day"), [({}, ""), (DAILY, "@2026-03-02")])
def test_a_new_timetable_leaves_started_trains_alone_and_keeps_what_fits(calendar, day):
    old = [train("1", "ABCD", "08:00"), train("2", "DCBA", "09:00"), train("gone", "AB", "10:00")]
    new = [
        train("1", "AB", "07:00"),
        train("2", "DCBA", "09:30"),
        train("3", "AB", "11:00"),
        train("past", "AB", "06:00"),
    ]
    office = Office(running_map(old, **calendar))
    office.tell(
        position("08:03", "1", "departure", "A"), delay("08:04", "2", "D", 60), lost := delay("08:04", "gone", "A", 60)
    )
    plan = office.turn(running_map(new, **calendar))
    assert [each.id for each in plan.trains if each.id.endswith(day)] == [f"{name}{day}" for name in "123"]
    assert (departure(plan, f"1{day}", "A"), departure(plan, f"1{day}", "C"), departure(plan, f"2{day}", "D")) == (
        "08:03:00",
        "08:13:00",
        "09:31:00",
    )
    assert ([text.partition(":")[0] for text in office.dropped], plan.applied) == ([lost["id"]], 3)


def test_the_next_days_map_loads_once_no_train_is_under_way():
    office, tomorrow = Office(running_map()), running_map(service_date="2026-03-03")
    office.tell(
        delay("08:03", "2", "D", 60), event("08:03", "closure", section="A-B", **{"from": "31:00", "until": "32:10"})
    )
    with pytest.raises(meetpass.InputError, match="train 1 is still under way"):
        office.turn(tomorrow)
    office.go_to("23:00")
    assert call(office.turn(tomorrow), "1", "A").departure == "2026-03-03T08:10:00+01:00"
    assert [each.type for each in office.dispatcher.ledger.memorable()] == ["closure"]


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"line": "other"}, "a map of line other"),
        ({"tracks": {"A": [{"id": "9"}]}}, "has used track 1 at A, which is gone"),
        ({"timezone": "UTC"}, "time zone"),
    ],
)
def test_a_timetable_that_cannot_follow_is_refused(fields, reason):
    office = Office(running_map())
    office.go_to("08:03")
    with pytest.raises(meetpass.InputError, match=reason):
        office.turn(running_map(**fields))


def test_an_overdue_report_is_a_growing_delay_until_it_comes():
    desk = Desk(report_grace=60)
    desk.tell(position("08:00", "1", "departure", "A"))
    assert desk.tell(event("08:05:50", "tick")).cost == 0
    for now, held_until in (("08:06:10", "08:06:30"), ("08:06:40", "08:07:00")):
        plan = desk.tell(event(now, "tick"), position("08:06", "2", "departure", "D"))
        assert (call(plan, "1", "B").arrival[11:19], plan.trains[0].passed) == (held_until, 2)
        assert notices(plan) == [("overdue", "overdue", ["1"])]
    plan = desk.tell(
        position("08:06:50", "1", "arrival", "B", at="08:05"), position("08:06:50", "1", "departure", "B", at="08:05")
    )
    assert (plan.cost, plan.notices) == (0, [])
    assert Desk().tell(position("08:00", "1", "departure", "A"), event("08:09", "tick")).trains[0].passed == 4


def test_a_bare_number_never_means_a_day_on_which_the_train_does_not_run():
    trains = [train("1", "AB", "06:00", calendar={"days": ["tue"]}), train("2", "BA", "07:00")]
    office = Office(running_map(trains, calendar={}))
    plan = office.tell(event("2026-03-02T10:00+01:00", "cancel", train="1"))
    assert "1@2026-03-03" not in [each.id for each in plan.trains]
