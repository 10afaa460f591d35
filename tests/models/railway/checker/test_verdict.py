"""A whole plan document: its trains, its cost, and which broken rules are excused."""

import pytest

import meetpass
from tests.support.tiny import delay, event, position, running_map, train
from tests.support.written_plans import at, broken, plan_of

FOLLOWING = [train("1", "AB", "08:00"), train("2", "AB", "08:00")]
IN_TURN = {"t1": [(1, 0, 0), (1, 300, 300)], "t2": [(2, 310, 310), (2, 610, 610)]}
TOO_CLOSE = {"t1": [(1, 0, 0), (1, 300, 300)], "t2": [(2, 100, 100), (2, 400, 400)]}


def judged(source, events=(), **plan):
    """The rules that are broken, and those that are excused."""
    verdict = meetpass.check(source, plan_of(source, **plan), events)
    return [v.rule for v in verdict.broken if v.rule != "cost"], [v.rule for v in verdict.excused]


@pytest.mark.parametrize(("stated", "rules"), [(310, []), (309, ["cost"]), (311, ["cost"]), (310.001, ["cost"])])
def test_the_stated_cost_must_be_the_true_one(stated, rules):
    source = running_map(FOLLOWING)
    verdict = meetpass.check(source, plan_of(source, stated, **IN_TURN))
    assert (verdict.cost, [v.rule for v in verdict.broken], verdict.valid) == (310, rules, not rules)


@pytest.mark.parametrize(
    ("fields", "at_b", "at_c", "cost"),
    [
        ({}, {}, {}, 30),
        ({"weight": 2.5}, {}, {}, 75),
        ({"weight": 0}, {}, {}, 0),
        ({"priority": 3}, {}, {}, 30),
        ({"weight": 2}, {"weight": 3}, {}, 2 * 3 * 10 + 2 * 30),
        ({}, {}, {"weight": 0}, 0),
        ({}, {}, {"weight": 4}, 120),
        ({}, {"weight": 3, "arrival": None}, {"arrival": None}, 0),
        # Being early at one call pays for nothing at another.
        ({}, {"weight": 3}, {"arrival": "08:20"}, 30),
    ],
)
def test_the_cost_is_weighted_seconds_of_late_arrival(fields, at_b, at_c, cost):
    own = train("1", "ABC", "08:00", **fields)
    own["calls"][1] |= at_b
    own["calls"][2] |= at_c
    source = running_map([own])
    assert meetpass.check(source, plan_of(source, t1=[(1, 0, 5), (1, 310, 320), (1, 630, 700)])).cost == cost


def test_a_train_that_is_turned_short_costs_its_delay_where_it_ends():
    source = running_map([train("1", "ABC", "08:00")])
    plan = plan_of(source, 10, t1=[(1, 0, 0), (1, 310, 310)])
    turn = event("07:00", "short_turn", train="1", station="B", stock_arranged=True)
    assert meetpass.check(source, plan, [turn]).valid


def test_a_plan_must_have_each_running_train_once_with_its_calls():
    source = running_map(FOLLOWING)
    whole = plan_of(source, 310, **IN_TURN)
    first, second = whole.trains

    def faults(trains, events=()):
        verdict = meetpass.check(source, whole.model_copy(update={"trains": trains}), events)
        assert verdict.cost is None
        return [str(each) for each in verdict.broken]

    assert faults([first]) == ["route: 2: it is missing from the plan"]
    assert faults([first, second, second]) == ["route: 2: it is in the plan twice"]
    assert faults([first, second], [event("07:00", "cancel", train="2")]) == [
        "route: 2: it is not in the map, is cancelled, or has no stock"
    ]
    for calls in (second.calls[:1], second.calls[::-1]):
        assert faults([first, second.model_copy(update={"calls": calls})]) == ["route: 2: its calls should be A, B"]


def test_a_live_plan_is_judged_on_the_events_that_it_had_applied():
    source = running_map(FOLLOWING)
    tick = event("07:00", "tick")
    events = [tick, tick, delay("07:00", "1", "A", 60)]
    assert broken(source, events, now=-3600, applied=1, **IN_TURN) == []
    assert broken(source, events, now=-3600, applied=2, **IN_TURN) == ["delay"]
    assert broken(source, events, applied=1, **IN_TURN) == ["delay"]
    with pytest.raises(meetpass.InputError, match="the plan reflects 3 events, but 2 were given"):
        broken(source, events, now=-3600, applied=3, **IN_TURN)


def test_a_time_that_cannot_be_read_names_its_place():
    source = running_map(FOLLOWING)
    plan = plan_of(source, **IN_TURN)
    plan.trains[1].calls[1].arrival = "soon"
    with pytest.raises(meetpass.InputError, match="train 2 at B: 'soon' is not a time"):
        meetpass.check(source, plan)


def test_a_plan_cannot_excuse_itself_by_calling_everything_past():
    assert judged(running_map(FOLLOWING), now=50_000, **TOO_CLOSE) == (["section"], [])


@pytest.mark.parametrize(("now", "verdict"), [(101, ([], ["section"])), (100, (["section"], []))])
def test_a_broken_rule_is_excused_once_it_is_past_and_a_report_has_a_part_in_it(now, verdict):
    report = position("08:00", "1", "departure", "A")
    assert judged(running_map(FOLLOWING), [report], now=now, applied=1, **TOO_CLOSE) == verdict


def test_in_hindsight_only_what_is_reported_of_both_trains_is_excused():
    reports = [position("08:00", "1", "departure", "A"), position(at(100), "2", "departure", "A")]
    assert judged(running_map(FOLLOWING), reports, **TOO_CLOSE) == ([], ["section"])
    assert judged(running_map(FOLLOWING), reports[1:], **TOO_CLOSE) == (["section"], [])


def test_a_stall_excuses_as_a_report_does():
    stall = event("08:02", "stall", train="2", section="A-B", until="08:06:40")
    assert judged(running_map(FOLLOWING), [stall], now=120, applied=1, **TOO_CLOSE) == ([], ["section"])


def test_going_against_a_report_is_never_excused():
    report = position("08:00:01", "1", "departure", "A")
    assert judged(running_map(FOLLOWING), [report], now=50_000, applied=1, **IN_TURN) == (["report"], [])


def test_a_swap_is_a_fact_once_either_train_has_moved():
    source = running_map([train("1", "AB", "08:00"), train("2", "BA", "08:00")], clearance=0)
    rows = {"t1": [(1, 0, 0), (1, 300, 400)], "t2": [(1, 0, 300), (1, 600, 600)]}
    assert judged(source, [position("08:05", "1", "arrival", "B")], **rows) == ([], ["no swap"])


@pytest.mark.parametrize(
    ("arrives", "reported", "now", "is_excused"),
    [
        (210, 220, 400, True),
        (209, 220, 400, False),
        (250, 340, 400, True),
        (250, 341, 400, False),
        (250, 260, 250, True),
        (250, 260, 249, False),
        (250, 260, None, False),
    ],
)
def test_a_train_may_have_been_a_little_quick_to_make_way_for_a_reported_one(arrives, reported, now, is_excused):
    source = running_map([train("1", "AB", "08:00"), train("2", "BA", "08:00")])
    rows = {"t1": [(1, 0, 0), (1, arrives, arrives)], "t2": [(2, 0, reported), (2, 900, 900)]}
    verdict = judged(source, [position(at(reported), "2", "departure", "B")], now=now, applied=1, **rows)
    assert verdict == (([], ["run"]) if is_excused else (["run"], []))


def test_a_report_at_another_station_excuses_no_quick_run():
    source = running_map([train("1", "AB", "08:00"), train("2", "CD", "08:00")])
    rows = {"t1": [(1, 0, 0), (1, 250, 250)], "t2": [(2, 0, 260), (2, 900, 900)]}
    assert judged(source, [position(at(260), "2", "departure", "C")], now=400, applied=1, **rows) == (["run"], [])


@pytest.mark.parametrize(
    ("other", "is_excused"),
    [
        ({}, True),
        ({"kind": "finding"}, False),
        ({"rule": "no-wait"}, False),
        ({"trains": ["2"]}, False),
        ({"place": "A"}, False),
    ],
)
def test_a_wish_is_excused_only_by_the_notice_that_gives_it_up(other, is_excused):
    own = train("1", "AB", "08:00")
    own["calls"][1]["max_run"] = 300
    notice = {"kind": "given_up", "rule": "longest run", "trains": ["1"], "place": "B", "text": ""} | other
    verdict = judged(running_map([own]), notices=[notice], t1=[(1, 0, 0), (1, 301, 301)])
    assert verdict == (([], ["longest run"]) if is_excused else (["longest run"], []))


def test_a_rule_cannot_be_given_up():
    notice = {"kind": "given_up", "rule": "section", "trains": ["1", "2"], "place": "section A-B", "text": ""}
    assert judged(running_map(FOLLOWING), notices=[notice], **TOO_CLOSE) == (["section"], [])
