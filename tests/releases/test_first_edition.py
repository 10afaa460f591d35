"""A plan with no `rules` is of the first edition, in which stock took up no track and trains could stand anywhere."""

import pytest

import meetpass
from tests.support.tiny import event, running_map, train
from tests.support.written_plans import broken, plan_of

TURNING = running_map([train("1", "AB", "08:00"), train("2", "BA", "08:30")], turnarounds=[{"from": "1", "to": "2"}])
INWARD = [(1, 0, 0), (1, 300, 300)]
OUTWARD = [(2, 1800, 1800), (1, 2100, 2100)]


def with_passengers():
    own = train("1", "ABC", "08:00")
    own["calls"][2]["stop"] = True
    return running_map([own], tracks={"B": [{"id": 1, "platform": False}]})


@pytest.mark.parametrize(
    ("source", "events", "trains", "rule"),
    [
        (TURNING, [], {"t1": INWARD, "t2": OUTWARD}, "stock"),
        (TURNING, [event("07:00", "cancel", train="2")], {"t1": INWARD}, "stock"),
        (TURNING, [event("07:00", "cancel", train="1")], {"t2": OUTWARD}, "route"),
        (with_passengers(), [event("07:00", "short_turn", train="1", station="B")], {"t1": INWARD}, "stock"),
        (with_passengers(), [], {"t1": [(1, 0, 0), (1, 900, 900), (1, 1200, 1200)]}, "standing"),
        (with_passengers(), [], {"t1": [(1, 0, 0), (1, 300, 900), (1, 1200, 1200)]}, "standing"),
        (
            running_map([train("1", "AB", "08:00"), train("2", "BA", "08:30")]),
            [event("08:01", "stall", train="1", section="A-B"), event("08:02", "cancel", train="1")],
            {"t2": OUTWARD},
            "closure",
        ),
    ],
)
def test_it_stays_valid_if_it_breaks_only_the_later_rules(source, events, trains, rule):
    cost = meetpass.check(source, plan_of(source, rules=None, **trains), events).cost
    assert meetpass.check(source, plan_of(source, cost, rules=None, **trains), events).valid
    assert broken(source, events, rules=2, **trains) == [rule]


def test_it_is_still_held_to_the_earlier_rules():
    late = [(1, 0, 1800), (1, 2100, 2100)]
    assert "turnaround" in broken(TURNING, rules=None, t1=late, t2=OUTWARD)


def test_it_is_saved_as_of_the_first_edition():
    meetpass.save_plan(plan_of(TURNING, rules=None, t1=INWARD, t2=OUTWARD), "plan.json")
    assert meetpass.check(TURNING, meetpass.load_plan("plan.json")).valid
