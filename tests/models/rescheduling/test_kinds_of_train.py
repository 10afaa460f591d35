"""Heavy trains, advice to drivers, early running, and connections with a price."""

import pytest

from tests.support.tiny import Desk, arrival, call, delay, departure, position, train
from tests.support.track_and_stock import planned, railway


def test_a_heavy_train_is_paced_to_roll_through_where_a_light_one_stands():
    trains = [train("F", "ABC", "08:00", kind="freight"), train("P", "CBA", "08:04", weight=2)]
    light = Desk(railway(trains)).plan
    assert (arrival(light, "F", "B"), departure(light, "F", "B")) == ("08:05:00", "08:09:10")
    heavy = Desk(railway(trains, train_kinds={"freight": {"stopping": 60, "starting": 300}})).plan
    assert arrival(heavy, "F", "B") >= "08:08:40"
    assert (departure(heavy, "F", "B"), heavy.cost, heavy.status) == ("08:09:10", light.cost, "optimal")


def test_a_heavy_train_that_has_to_stop_loses_the_time_to_stop_and_to_start():
    source = railway(
        [train("F", "ABC", "08:00", kind="freight")], train_kinds={"freight": {"stopping": 60, "starting": 200}}
    )
    plan = Desk(source).tell(delay("08:01", "F", "B", 600))
    assert (arrival(plan, "F", "B"), arrival(plan, "F", "C")) == ("08:06:00", "08:23:20")


def test_a_driver_who_would_hurry_to_wait_is_told_when_to_arrive():
    trains = [train("1", "ABC", "08:00"), train("2", "CBA", "08:02")]
    plan = Desk(railway(trains)).plan
    # 2 needs the section at 08:07, so 1 must be out of it by the clearance before.
    assert (arrival(plan, "1", "B"), call(plan, "1", "B").advised_arrival[11:19]) == ("08:05:00", "08:06:50")
    assert [each.advised_arrival for each in planned(plan, "2").calls] == [None] * 3


def test_a_train_that_may_run_early_takes_a_gap_only_if_nobody_else_changes():
    freight = train("F", "ABCD", "09:00", early=3000)
    for leaves, expected in (("08:40", "08:10:00"), ("08:12", "08:27:10")):
        plan = Desk(railway([freight, train("P", "DCBA", leaves)], tracks={"B": 1, "C": 1})).plan
        assert (departure(plan, "F", "A"), departure(plan, "P", "D")[:5], plan.cost) == (expected, leaves, 0)


def test_an_early_train_leaves_no_sooner_than_is_of_use_at_its_end():
    # It cannot get past P, which clears the last section at 08:50.
    trains = [train("F", "ABCD", "09:00", early=3000), train("P", "ABCD", "08:05", run=900)]
    plan = Desk(railway(trains, tracks={"B": 1, "C": 1})).plan
    assert (departure(plan, "F", "A"), arrival(plan, "F", "D")) == ("08:40:10", "08:55:10")


def test_a_report_is_believed_as_early_as_its_train_may_run():
    for early, kinds in ((3600, []), (0, ["set_aside"])):
        desk = Desk(railway([train("1", "ABCD", "08:00", early=early)]), seconds=0)
        assert [notice.kind for notice in desk.tell(position("07:25", "1", "arrival", "B")).notices] == kinds


@pytest.mark.parametrize(
    ("late", "max_wait", "cost", "prices"), [(200, None, 400, 0), (400, None, 400, 300), (200, 100, 200, 300)]
)
def test_a_connection_is_dropped_when_holding_costs_more_than_its_price(late, max_wait, cost, prices):
    connection = {"from": "1", "to": "2", "station": "B", "seconds": 60, "price": 300, "max_wait": max_wait}
    desk = Desk(railway([train("1", "AB", "08:00"), train("2", "BC", "08:06")], connections=[connection]))
    plan = desk.tell(delay("07:00", "1", "A", late))
    assert (plan.cost, plan.prices, plan.status, plan.notices) == (cost, prices, "optimal", [])
    plan = desk.tell(delay("09:00", "1", "B", 0))
    assert (plan.prices, plan.bound) == (prices, cost + prices)


def test_two_priced_connections_between_the_same_trains_are_kept_by_one_wait():
    connections = [{"from": "1", "to": "2", "station": "B", "price": price} for price in (300, 2000)]
    desk = Desk(railway([train("1", "AB", "08:00"), train("2", "BC", "08:06")], connections=connections))
    plan = desk.tell(delay("07:00", "1", "A", 160))
    assert (plan.cost, plan.prices, plan.bound) == (260, 0, 260)
