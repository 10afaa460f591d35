"""The routes that a plan may give its trains, and the prices that it must state."""

import pytest

import meetpass
from tests.support.tiny import event, position, running_map, train
from tests.support.written_plans import at, broken, changed, missed, plan_of, violations, working

ROUND_B = {"via": ["A", "E", "C"], "runs": [400, 350]}
DIVERTED = [(1, 0, 0), (1, 400, 400), (1, 750, 750)]
STRAIGHT = [(1, 0, 0), (1, 300, 300), (1, 600, 600)]


def with_a_loop(trains, **fields):
    """The way through E leads from A to C."""
    data = running_map([]).document()
    stations = [*data["stations"], {"id": "E", "tracks": 2}]
    sections = [*data["sections"], {"id": "A-E", "from": "A", "to": "E"}, {"id": "E-C", "from": "E", "to": "C"}]
    return changed(running_map([]), stations=stations, sections=sections, trains=trains, **fields)


def stopping_train(**fields):
    own = train("1", "ABC", "08:00", kind="local", **fields)
    own["calls"][1]["stop"] = True
    return own


def via_e(rows=DIVERTED):
    return working(rows, "AEC", via=ROUND_B["via"])


def faults(source, plan, events=()):
    return [str(each) for each in meetpass.check(source, plan, events).broken]


@pytest.mark.parametrize(
    ("of_kind", "own", "rules"),
    [([], [ROUND_B], []), ([ROUND_B], None, []), ([ROUND_B], [], ["route"]), ([], None, ["route"])],
)
def test_a_plan_may_divert_only_a_train_that_allows_it(of_kind, own, rules):
    source = with_a_loop([stopping_train(diversions=own)], train_kinds={"local": {"diversions": of_kind}})
    assert broken(source, t1=via_e()) == rules
    assert broken(source, t1=STRAIGHT) == []


@pytest.mark.parametrize("diversions", [[], [ROUND_B]])
def test_a_train_goes_the_way_that_its_plan_says(diversions):
    source = with_a_loop([stopping_train(diversions=diversions)])
    assert broken(source, t1=working(STRAIGHT, via=ROUND_B["via"])) == ["route"]
    assert broken(source, t1=working(DIVERTED, "AEC")) == ["route"]


def test_an_ordered_diversion_must_be_taken():
    source = with_a_loop([stopping_train()])
    divert = event("07:00", "divert", train="1", **ROUND_B)
    assert broken(source, [divert], t1=via_e()) == []
    assert broken(source, [divert], t1=STRAIGHT) == ["route"]
    assert broken(source, [divert, event("07:10", "revoke", event=divert["id"])], t1=via_e()) == ["route"]


def test_a_report_outranks_the_choice_of_a_plan():
    source = with_a_loop([stopping_train(diversions=[ROUND_B])])
    assert broken(source, [position(at(300), "1", "arrival", "B")], t1=via_e()) == ["route"]
    assert broken(source, [position(at(400), "1", "arrival", "E")], t1=STRAIGHT) == ["route"]


@pytest.mark.parametrize(
    ("runs", "kinds", "first_run"),
    [([400, 350], ("local", "local"), 400), (None, ("local", "local"), 200), (None, ("goods", None), 500)],
)
def test_a_diversion_takes_its_runs_or_the_quickest_of_its_kind_or_the_slowest_of_any(runs, kinds, first_run):
    others = [train("2", "AEC", "10:00", run=200, kind=kinds[0]), train("3", "AEC", "11:00", run=500, kind=kinds[1])]
    source = with_a_loop([stopping_train(diversions=[ROUND_B | {"runs": runs}]), *others])
    cancelled = [event("07:00", "cancel", train=name) for name in "23"]
    for short_by in (0, 1):
        rows = [(1, 0, 0), (1, first_run - short_by, 500), (1, 1000, 1000)]
        assert missed(source, cancelled, t1=via_e(rows)) == [("run", 1)] * short_by


@pytest.mark.parametrize(("kind", "weight", "price"), [({}, 1, 600), ({}, 3, 1800), ({"missed_stop": 50}, 2, 100)])
def test_each_missed_stop_has_a_price(kind, weight, price):
    source = with_a_loop([stopping_train(diversions=[ROUND_B], weight=weight)], train_kinds={"local": kind})
    assert faults(source, plan_of(source, 150 * weight, prices=price, t1=via_e())) == []
    (fault,) = faults(source, plan_of(source, 150 * weight, prices=price - 1, t1=via_e()))
    assert fault.startswith(f"cost: the plan states prices of {price - 1}, not {price}")


def test_a_station_that_is_only_passed_has_none():
    source = with_a_loop([train("1", "ABC", "08:00", diversions=[ROUND_B])])
    assert faults(source, plan_of(source, 150, t1=via_e())) == []


@pytest.mark.parametrize(("leaves", "price"), [(360, 0), (359, 500)])
def test_a_connection_with_a_price_may_be_dropped_for_that(leaves, price):
    connection = {"from": "1", "to": "2", "station": "B", "seconds": 60, "price": 500}
    source = running_map([train("1", "AB", "08:00"), train("2", "BC", "08:05")], connections=[connection])
    rows = {"t1": STRAIGHT[:2], "t2": [(2, 0, leaves), (1, 660, 660)]}
    assert faults(source, plan_of(source, 60, prices=price, **rows)) == []
    assert faults(source, plan_of(source, 60, prices=500 - price, **rows)) == [
        f"cost: the plan states prices of {500 - price}, not {price}"
    ]


def test_two_trains_that_turn_into_each_other_make_four_workings():
    source = running_map([train("1", "ABCD", "08:00"), train("2", "DCBA", "08:00")])
    events = [
        event("07:00", "short_turn", train="1", station="B", into="2", seconds=400),
        event("07:00", "short_turn", train="2", station="C", into="1", seconds=400),
    ]
    heads = {"t1": STRAIGHT[:2], "t2": STRAIGHT[:2]}

    def tails(leaves):
        rows = [(1, 310, leaves), (1, 1000, 1000)]
        return {"t2-B": working(rows, "BA", of="2", skipped=2), "t1-C": working(rows, "CD", of="1", skipped=2)}

    assert broken(source, events, **heads, **tails(700)) == []
    assert broken(source, events, **heads, **tails(699)) == ["turnaround", "turnaround"]
    found = violations(source, events, **heads)
    assert sorted((each.rule, *each.trains) for each in found) == [("route", "1-C"), ("route", "2-B")]
