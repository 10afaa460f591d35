"""Trains that run in two parts, or stop where they were not to."""

import pytest

from models.errors import InputError
from tests.support.tiny import Desk, arrival, call, departure, event, position, train
from tests.support.track_and_stock import DOUBLE, ids, planned, railway, stations


def test_an_extra_stop_takes_a_platform_and_its_time_for_stopping_and_starting():
    tracks = [{"id": "1", "platform": False}, {"id": "2"}]
    kinds = {"heavy": {"stopping": 20, "starting": 40}}
    source = railway([train("1", "ABC", "08:00", kind="heavy")], {"B": {"tracks": tracks}}, train_kinds=kinds)
    plan = Desk(source).tell(event("07:50", "extra_stop", train="1", station="B"))
    times = arrival(plan, "1", "B"), departure(plan, "1", "B"), arrival(plan, "1", "C")
    assert times == ("08:05:20", "08:06:20", "08:12:00")
    assert (call(plan, "1", "B").track, call(plan, "1", "B").stop) == ("2", True)


def test_an_extra_stop_needs_a_platform():
    source = railway([train("1", "ABC", "08:00")], {"B": {"tracks": [{"id": "1", "platform": False}]}})
    with pytest.raises(InputError, match="no track at B has a platform"):
        Desk(source).tell(event("07:50", "extra_stop", train="1", station="B"))


@pytest.mark.parametrize(
    ("first", "second", "stops"), [("skip_stop", "extra_stop", True), ("extra_stop", "skip_stop", False)]
)
def test_of_a_skipped_and_an_extra_stop_the_later_holds(first, second, stops):
    events = [event(time, kind, train="1", station="B") for time, kind in (("07:50", first), ("07:51", second))]
    assert call(Desk().tell(*events), "1", "B").stop is stops


def test_the_plan_says_where_an_extra_train_stops():
    extra = train("9", "ABC", "09:00")
    extra["calls"][1]["stop"] = True
    plan = Desk().tell(event("07:50", "extra_train", train=extra))
    assert [own.stop for own in planned(plan, "9").calls] == [None, True, None]


def test_the_second_part_of_a_cut_train_can_be_given_stock():
    source = railway([train("1", "ABCD", "08:00"), train("2", "DC", "08:08")], section=DOUBLE)
    cut = event("07:50", "cut", train="1", station="B", to="C", stock_arranged=True)
    plan = Desk(source).tell(cut, event("07:50", "new_stock", train="1-C", from_="2", seconds=240))
    assert (stations(plan, "1"), stations(plan, "1-C"), planned(plan, "1-C").of) == ("AB", "CD", "1")
    assert departure(plan, "1-C", "C") == "08:17:00"


def test_each_part_of_a_train_passes_on_its_own_unit():
    trains = [train("1", "ABCD", "08:00"), train("2", "DCBA", "08:30"), train("3", "BA", "08:15")]
    source = railway(trains, section=DOUBLE, turnarounds=[{"from": "1", "to": "2"}])
    cut = event("07:50", "cut", train="1", station="B", to="C")
    plan = Desk(source).tell(cut, event("07:50", "new_stock", train="3", from_="1"))
    assert (ids(plan), plan.notices) == (["1", "1-C", "2", "3"], [])


def test_stabled_stock_holds_no_track_but_is_waited_for():
    trains = [train("1", "AB", "08:00"), train("2", "BA", "08:30"), train("3", "ABC", "08:10")]
    source = railway(trains, {"B": {"tracks": 1}}, section=DOUBLE)
    plan = Desk(source).tell(event("07:50", "new_stock", train="2", from_="1", seconds=1800, stabled=True))
    assert (planned(plan, "3").delay, departure(plan, "2", "B")) == (0, "08:35:00")


def test_a_first_part_that_has_not_left_goes_with_the_event_that_asked_for_it():
    desk = Desk(railway([train("1", "ABCD", "08:00"), train("2", "DCBA", "07:55")], section=DOUBLE))
    head = event("07:40", "short_turn", train="1", station="B")
    assert ids(desk.tell(head, event("07:40", "short_turn", train="2", station="C", into="1"))) == ["1", "1-C", "2"]
    plan = desk.tell(event("07:45", "revoke", event=head["id"]))
    assert (ids(plan), stations(plan, "1")) == (["1", "2"], "CD")


def test_a_departure_that_is_reported_where_two_parts_meet_still_gives_a_plan():
    desk = Desk(railway([train("1", "ABCD", "08:00"), train("2", "DCBA", "08:30")], section=DOUBLE), seconds=0)
    turn = event("08:01", "short_turn", train="1", station="B", into="2")
    desk.tell(turn, event("08:01", "cut", train="1", station="B", to="B"))
    reports = [position("08:06", "1", kind, "B", at="08:05", track="1") for kind in ("arrival", "departure")]
    assert [notice.rule for notice in desk.tell(*reports).notices] == ["stock"]


@pytest.mark.parametrize(
    "change", [{"type": "new_stock"}, {"type": "cut", "station": "B", "to": "B", "stock_arranged": True}]
)
def test_a_portion_still_joins_a_train_that_gets_other_stock(change):
    trains = [train("1", "ABCD", "08:00"), train("portion", "DC", "08:10")]
    joining = {"from": "portion", "to": "1", "station": "C", "seconds": 60}
    desk = Desk(railway(trains, section=DOUBLE, turnarounds=[joining]))
    plan = desk.tell(event("07:50", "tick") | {"train": "1"} | change)
    assert departure(plan, plan.trains[-2].id, "C") == "08:16:00"
