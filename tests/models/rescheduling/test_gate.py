"""No plan goes out unchecked: a slip on the solver's side stops at the gate."""

from dataclasses import replace

import pytest

import meetpass
from models.railway.map.journey import Journey, Run
from models.railway.rules import separation
from models.railway.rules.separation import TrafficRules
from models.rescheduling import problem
from models.rescheduling.concessions import Concessions, Deadlock, Wish
from models.rescheduling.gate import pass_gate
from tests.support.tiny import Desk, delay, event, running_map, train
from tests.support.written_plans import EIGHT

FOLLOWING = [train("1", "AB", "08:00", run=500), train("2", "AB", "08:01")]
MEETING = [train("1", "ABC", "08:00"), train("2", "CBA", "08:00")]


@pytest.mark.parametrize(
    ("trains", "fields", "rule"),
    [
        (FOLLOWING, {}, "section"),
        (FOLLOWING, {"section": {"headway": 30}}, "headway"),
        (MEETING, {"station": {"expedition": 60}}, "expedition"),
        (MEETING, {"station": {"reception": 60}, "section": {"tracks": 2}}, "reception"),
        (MEETING, {"tracks": {"B": 1}, "section": {"tracks": 2}}, "station track"),
    ],
)
def test_a_traffic_rule_that_is_a_second_short_is_caught(monkeypatch, trains, fields, rule):
    assert Desk(running_map(trains, **fields), 0).plan.cost > 0
    exact = separation.Separation
    monkeypatch.setattr(separation, "Separation", lambda spacing, seconds: exact(spacing, seconds - 1))
    with pytest.raises(meetpass.NoPlanError, match=f"breaks a rule: {rule}"):
        Desk(running_map(trains, **fields), 0)


def test_the_checker_needs_neither_the_traffic_rules_nor_the_solvers_times_and_weights(monkeypatch):
    trains = [train("1", "ABC", "08:00", no_wait=True), train("2", "CBA", "08:00")]
    events = [event("07:00", "speed_restriction", section="A-B", run=400, until="09:00")]
    plan = meetpass.solve(running_map(trains), events, time_limit=0.1)
    for owner, name in ((Journey, "least"), (Journey, "weights"), (TrafficRules, "__init__")):
        monkeypatch.delattr(owner, name)
    verdict = meetpass.check(running_map(trains), plan, events)
    assert (verdict.valid, verdict.cost) == (True, plan.cost)


def test_a_limit_that_the_problem_forgets_is_caught(monkeypatch):
    trains = [train("1", "ABC", "08:00", no_wait=True), train("2", "CBA", "08:00", weight=5)]
    monkeypatch.setattr(problem, "longest_to_next_move", lambda *_: None)
    with pytest.raises(meetpass.NoPlanError, match="no-wait"):
        Desk(running_map(trains), 0)


def run(*times, passed=0, tracks="11"):
    return Run([EIGHT + time for time in times], list(tracks)[: (len(times) + 1) // 2], passed)


def gate(runs, past=None, now=None, events=(), **concessions):
    desk = Desk(running_map([train("1", "AB", "08:00"), train("2", "AB", "08:00"), train("3", "CD", "08:00")]), 0)
    desk.tell(*events)
    situation = replace(desk.dispatcher.situation(None), now=None if now is None else EIGHT + now)
    runs = {"1": run(0, 0, 300, 300), "2": run(400, 400, 700, 700), "3": run(900, 900, 1200, 1200)} | runs
    notices = pass_gate(situation, runs, dict.fromkeys(runs, Run()) | (past or {}), Concessions(**concessions))
    return [(notice.kind, notice.rule) for notice in notices]


@pytest.mark.parametrize("changed", [run(0, 1, 301, 301), run(0, 0, 300, 300, tracks="21")])
def test_a_plan_keeps_the_past(changed):
    past = {"1": run(0, 0, passed=2)}
    assert gate({}, past, now=300) == []
    with pytest.raises(meetpass.NoPlanError, match="changes what train 1 has already done"):
        gate({"1": changed}, past, now=300)
    with pytest.raises(meetpass.NoPlanError, match="has train 1 do something in the past"):
        gate({}, past, now=301)


def test_a_broken_rule_passes_only_as_a_fact_or_within_one_deadlock():
    close = {"2": run(20, 20, 320, 320)}
    both = {"1": run(0, 0, passed=2), "2": run(20, 20, passed=2)}
    assert gate(close, both) == [("contradiction", "section")]
    assert gate(close, deadlocks=(Deadlock(frozenset("12"), None),)) == [("deadlock", "deadlock")]
    for excuse in (
        {"past": both | {"2": run(20, passed=1)}},
        {"deadlocks": (Deadlock(frozenset("13"), None),)},
        {"wishes": None},
    ):
        with pytest.raises(meetpass.NoPlanError, match="breaks a rule: section"):
            gate(close, **excuse)


def test_a_wish_passes_only_if_it_was_given_up():
    lock = [event("07:00", "time_lock", train="3", station="C", kind="departure", at="08:10")]
    assert gate({}, events=lock, wishes=frozenset({Wish.of_move("time lock", "3", 1)})) == [("given_up", "time lock")]
    with pytest.raises(meetpass.NoPlanError, match="time lock"):
        gate({}, events=lock, wishes=frozenset({Wish.of_move("time lock", "3", 2)}))
    with pytest.raises(meetpass.NoPlanError, match="delay"):
        gate({}, events=[delay("07:00", "3", "C", 901)], wishes=None)
