"""Connections, turnarounds and locks: kept to the second, and broken by one."""

import pytest

from tests.support.tiny import event, running_map, train
from tests.support.written_plans import broken, violations

TIE = {"from": "1", "to": "2", "seconds": 60}


@pytest.mark.parametrize(("leaves", "is_broken"), [(660, False), (659, True)])
@pytest.mark.parametrize(
    ("ties", "rule"),
    [
        ({"connections": [TIE | {"station": "C"}]}, "connection"),
        ({"turnarounds": [TIE | {"stabled": True}]}, "turnaround"),
    ],
)
def test_a_tie_counts_from_the_arrival_to_the_departure(ties, rule, leaves, is_broken):
    source = running_map([train("1", "ABC", "08:00"), train("2", "CD", "08:00")], **ties)
    found = violations(source, t1=[(1, 0, 0), (1, 300, 300), (1, 600, 900)], t2=[(2, 0, leaves), (1, 960, 960)])
    assert [(each.rule, each.trains, each.place) for each in found] == [(rule, ("1", "2"), "C")] * is_broken


def lock(kind_of_lock, **fields):
    return event("07:00", kind_of_lock, train="1", **fields)


def declined(**terms):
    return event("07:00", "decline", order="o1", terms={"trains": ["1"], **terms})


LEAVES = lock("time_lock", station="A", kind="departure", at="08:01")
ARRIVES = lock("time_lock", station="B", kind="arrival", at="08:07")
ON_2 = lock("track_lock", station="B", track="2")


@pytest.mark.parametrize(
    ("locking", "rows", "rules"),
    [
        (LEAVES, [(1, 0, 60), (1, 420, 420)], []),
        (LEAVES, [(1, 0, 59), (1, 420, 420)], ["time lock"]),
        (LEAVES, [(1, 0, 61), (1, 420, 420)], ["time lock"]),
        (ARRIVES, [(1, 0, 0), (1, 420, 500)], []),
        (ARRIVES, [(1, 0, 0), (1, 419, 420)], ["time lock"]),
        (ARRIVES, [(1, 0, 0), (1, 421, 421)], ["time lock"]),
        (ON_2, [(1, 0, 0), (2, 300, 300)], []),
        (ON_2, [(2, 0, 0), (1, 300, 300)], ["track lock"]),
        (declined(not_on=ON_2), [(2, 0, 0), (1, 300, 300)], []),
        (declined(not_on=ON_2), [(1, 0, 0), (2, 300, 300)], ["track lock"]),
    ],
)
def test_locks_on_one_train(locking, rows, rules):
    found = violations(running_map([train("1", "AB", "08:00")]), [locking], t1=rows)
    assert [(each.rule, each.event) for each in found] == [(rule, locking["id"]) for rule in rules]


@pytest.mark.parametrize(("first_leaves", "rules"), [(9, []), (10, ["order lock"]), (11, ["order lock"])])
def test_a_train_that_is_locked_ahead_enters_strictly_before(first_leaves, rules):
    source = running_map([train("1", "AB", "08:00"), train("2", "AB", "08:00")], section={"headway": 0})
    rows = {"t1": [(1, 0, first_leaves), (1, 400, 400)], "t2": [(2, 0, 10), (2, 400, 400)]}
    found = violations(source, [lock("order_lock", section="A-B", ahead_of="2")], **rows)
    assert [(each.rule, each.trains, each.place) for each in found] == [(r, ("1", "2"), "section A-B") for r in rules]


@pytest.mark.parametrize(
    ("first", "second", "rules"),
    [
        ([(1, 0, 700), (1, 1000, 1000), (1, 1300, 1300)], [(2, 0, 0), (2, 300, 300), (2, 600, 600)], []),
        ([(1, 0, 0), (1, 300, 300), (1, 600, 600)], [(2, 0, 700), (2, 1000, 1000), (2, 1300, 1300)], []),
        ([(1, 0, 0), (1, 300, 400), (1, 700, 700)], [(2, 0, 0), (2, 300, 400), (2, 700, 700)], ["order lock"]),
    ],
)
def test_a_declined_crossing_may_be_made_on_either_side_of_its_station(first, second, rules):
    before = event("07:00", "order_lock", train="2", ahead_of="1", section="A-B")
    beyond = lock("order_lock", section="B-C", ahead_of="2")
    source = running_map([train("1", "ABC", "08:00"), train("2", "CBA", "08:00")])
    assert broken(source, [declined(locks=[before], otherwise=beyond)], t1=first, t2=second) == rules
