import pytest

import meetpass
from tests.support.tiny import Desk, arrival, call, delay, departure, event, notices, position, running_map, train


def time_lock(name, station, kind, at, time="07:50"):
    return event(time, "time_lock", train=name, station=station, kind=kind, at=at)


def test_a_locked_time_is_kept_and_the_others_give_way():
    desk, lock = Desk(), time_lock("1", "C", "departure", "08:12")
    plan = desk.tell(lock, late := delay("07:55", "2", "D", 120))
    assert (departure(plan, "1", "C"), departure(plan, "2", "D"), plan.notices) == ("08:12:00", "08:17:10", [])
    assert meetpass.check(running_map(), plan, [lock, late]).valid
    assert departure(desk.tell(event("07:56", "revoke", event=lock["id"])), "2", "D") == "08:08:00"


def test_a_locked_arrival_leaves_track_and_departure_free():
    plan = Desk().tell(
        time_lock("1", "B", "arrival", "08:06"), event("07:51", "track_closure", station="B", track="1", until="09:00")
    )
    assert (arrival(plan, "1", "B"), call(plan, "1", "B").track, plan.notices) == ("08:06:00", "2", [])


def test_a_locked_track_moves_the_other_train_and_leaves_times_free():
    desk = Desk()
    own, other = (call(desk.plan, name, "C").track for name in "12")
    plan = desk.tell(event("07:50", "track_lock", train="1", station="C", track=other), delay("07:51", "1", "A", 30))
    assert (call(plan, "1", "C").track, call(plan, "2", "C").track, departure(plan, "1", "A")) == (
        other,
        own,
        "08:00:30",
    )


def test_a_locked_order_holds_although_it_costs_more():
    late = delay("07:55", "2", "D", 900)
    assert Desk().tell(late).cost == 900
    plan = Desk().tell(event("07:50", "order_lock", train="2", ahead_of="1", section="C-D"), late)
    assert (plan.cost, plan.status, departure(plan, "1", "C")) == (1750, "optimal", "08:26:10")


def test_an_order_can_be_locked_against_the_plan():
    plan = Desk().tell(event("07:50", "order_lock", train="2", ahead_of="1", section="A-B"))
    assert departure(plan, "1", "A") > arrival(plan, "2", "A") and not plan.notices


def test_a_later_lock_on_the_same_thing_replaces_the_earlier():
    plan = Desk().tell(time_lock("1", "A", "departure", "08:03"), time_lock("1", "A", "departure", "08:01", "07:51"))
    assert (departure(plan, "1", "A"), plan.notices) == ("08:01:00", [])


@pytest.mark.parametrize("older", [0, 1])
def test_of_two_locks_that_exclude_each_other_the_newer_is_named(older):
    wishes = [("1", "C", "departure", "08:12"), ("2", "D", "departure", "08:13")]
    first, second = time_lock(*wishes[older], "07:50"), time_lock(*wishes[1 - older], "07:51")
    plan = Desk().tell(first, second)
    assert [(notice.kind, notice.rule, notice.event) for notice in plan.notices] == [
        ("given_up", "time lock", second["id"])
    ]
    assert meetpass.check(running_map(), plan, [first, second]).valid


def test_a_lock_that_a_delay_or_a_report_defeats_is_named_and_the_rest_stay():
    desk = Desk()
    desk.tell(
        time_lock("1", "B", "departure", "08:05"), event("07:50", "track_lock", train="2", station="B", track="2")
    )
    assert notices(desk.tell(delay("07:55", "1", "A", 120))) == [("given_up", "time lock", ["1"])]
    assert call(desk.plan, "2", "B").track == "2"
    assert ("given_up", "track lock", ["2"]) in notices(desk.tell(position("08:20", "2", "arrival", "B", track="1")))


@pytest.mark.parametrize(
    ("lock", "rule"),
    [
        (time_lock("1", "A", "departure", "08:01"), "time lock"),
        (event("07:50", "track_lock", train="1", station="B", track="2"), "track lock"),
        (event("07:50", "order_lock", train="2", ahead_of="1", section="A-B"), "order lock"),
    ],
)
def test_the_checker_finds_a_lock_that_is_not_kept(lock, rule):
    assert [v.rule for v in meetpass.check(running_map(), Desk().plan, [lock]).broken] == [rule]


@pytest.mark.parametrize(
    ("lock", "reason"),
    [
        (time_lock("1", "A", "arrival", "08:01"), "starts at A; lock its departure"),
        (event("07:50", "track_lock", train="1", station="B", track="9"), "B has no track '9'"),
        (event("07:50", "track_lock", train="3", station="B", track="2"), "cannot use track 2 at B, only 1"),
        (event("07:50", "order_lock", train="1", ahead_of="1", section="A-B"), "ahead of itself"),
        (event("07:50", "order_lock", train="1", ahead_of="3", section="C-D"), "train 3 does not pass C-D"),
        (event("07:50", "order_lock", train="1", ahead_of="2", section="A-B"), "have a track each"),
    ],
)
def test_a_lock_that_makes_no_sense_is_refused(lock, reason):
    trains = [train("1", "ABCD", "08:00"), train("2", "DCBA", "08:06"), train("3", "AB", "09:00", length=500)]
    source = running_map(trains, tracks={"B": [{"id": "1"}, {"id": "2", "length": 200}]}, section={"tracks": 2})
    with pytest.raises(meetpass.InputError, match=reason):
        Desk(source, 0).tell(lock)
