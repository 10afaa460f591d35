"""Seeded random days. MEETPASS_TEST_SEEDS=2000 runs more of them."""

import math
import random
from contextlib import suppress
from dataclasses import replace

import pytest

import meetpass
from models.errors import InputError
from models.railway.checker import check_runs
from models.railway.checker.inspection import Inspection
from models.railway.events import parse_event
from models.railway.map.journey import Run
from models.railway.plans.plan import Plan
from models.railway.state.ledger import Ledger
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.findings import is_within_tolerance
from tests.support.brute_force import least_cost
from tests.support.random_days import EVERYTHING, FORECASTS, LOCKS, SEEDS, accepted, day_of
from tests.support.random_lines import START, random_event, random_map
from tests.support.tiny import Desk


def is_about(notice, violation, outcome):
    if notice.rule in ("deadlock", "order"):
        return len({*violation.trains} & {*notice.trains}) > 1
    if notice.kind == "finding":
        name, move = violation.moves[-1]
        place = f"section {outcome.situation.place(name, move - 1, [])}" if violation.rule == "run" else violation.place
        return notice.rule == violation.rule and notice.place in (place, "the line")
    return (notice.rule, {*notice.trains}) == (violation.rule, {*violation.trains})


@pytest.mark.parametrize("seed", SEEDS)
def test_tiny_days_cost_what_brute_force_finds(seed):
    chance = random.Random(seed)
    running_map = random_map(chance, 3, 3, spread=600)
    running_map = meetpass.RunningMap.model_validate(
        running_map.model_dump()
        | {"connections": [c.model_dump() | {"max_wait": None} for c in running_map.connections]}
    )
    events = accepted(running_map, [random_event(chance, running_map, n, START, FORECASTS) for n in range(2)])
    plans = [meetpass.solve(running_map, events, time_limit=20, filter_1=filter_1) for filter_1 in (True, False)]
    situation = Ledger(running_map, map(parse_event, events)).situation(None, hindsight=True)
    # A plan that gives a wish up can cost less than any that keeps them all.
    best = least_cost(situation, at_most=math.inf if plans[0].notices else plans[0].cost)
    for plan in plans:
        assert meetpass.check(running_map, plan, events).valid
        if best == math.inf:
            assert plan.notices[0].kind == "given_up"
        else:
            assert (plan.cost, plan.status) == (best, "optimal")


@pytest.mark.parametrize("seed", SEEDS)
def test_with_timely_news_no_rule_is_ever_broken_and_the_past_stays(seed):
    chance = random.Random(seed)
    running_map = random_map(chance, 7, 8, wishes=False)
    desk, seconds = Desk(running_map, 0.02, change_penalty=chance.choice([0, 30])), running_map.day.seconds
    lifted = False
    for data in day_of(chance, running_map, [*FORECASTS, "cancel", "tick"], 10):
        before, now = desk.dispatcher.published, seconds(data["time"])
        calls = next((t.calls for t in desk.plan.trains if t.id == data.get("train")), [])
        if data["type"] == "delay" and any(c.station == data["station"] and seconds(c.departure) < now for c in calls):
            continue
        if data.get("until", "") is None or ("from" in data and data["from"] != data["time"]):
            continue
        desk.tell(data)
        after = desk.dispatcher.published
        # News can catch a train between two platforms.
        for violation in check_runs(after.situation, after.runs):
            (move,) = violation.moves
            assert violation.rule == "standing" and after.runs[move.train].times[move.number] < now
        lifted = lifted or data["type"] in ("cancel", "delay")
        assert lifted or [wait.text for wait in desk.adviser.advice.waits if wait.cause == "lifted"] == []
        assert desk.plan.cost <= desk.repaired.cost or desk.dispatcher.settings.change_penalty
        # A unit that is left behind has no known end, and no train is taken to have passed at an assumed one.
        if now > (before.assumed_until or now):
            continue
        for name, run in after.runs.items():
            for old, new in zip(before.runs[name].times, run.times, strict=True):
                assert new == old if old < now else new >= now


@pytest.mark.parametrize("seed", SEEDS)
def test_whatever_is_reported_there_is_a_plan_that_owns_up_to_what_it_breaks(seed):
    chance = random.Random(seed)
    running_map = random_map(chance, 7, 8)
    desk, told = Desk(running_map, 0.01), []
    for data in day_of(chance, running_map, EVERYTHING, 20, lateness=(0, 0, 0, 900)):
        with suppress(InputError):
            told.append(desk.dispatcher.accept(parse_event(data)))
        plan, outcome = desk.tell(), desk.dispatcher.published
        assert outcome.inspection.violations == check_runs(outcome.situation, outcome.runs)
        for violation in check_runs(outcome.situation, outcome.runs):
            assert is_within_tolerance(violation) or any(
                is_about(notice, violation, outcome) for notice in plan.notices
            )
            assert violation.rule != "report"
        assert all(wait.text and wait.seconds > 0 for wait in desk.adviser.advice.waits)
    resumed = Dispatcher(running_map, desk.dispatcher.settings)
    resumed.restore(told, Plan.model_validate_json(desk.plan.model_dump_json()))
    later = resumed.ledger.latest + 600
    assert resumed.repair(later).first.runs == desk.dispatcher.repair(later).first.runs


@pytest.mark.parametrize("seed", SEEDS)
def test_hindsight_plans_pass_the_checker(seed):
    chance = random.Random(seed)
    running_map = random_map(chance, 8, 10)
    events = day_of(
        chance,
        running_map,
        [*FORECASTS, *LOCKS, "cancel", "short_turn", "extra_train", "revoke", "stall", "position"],
        8,
    )
    plan = meetpass.solve(running_map, events, time_limit=0.1)
    verdict = meetpass.check(running_map, plan, events)
    assert verdict.broken == [] or plan.status == "deadlock"
    assert verdict.cost == plan.cost


@pytest.mark.parametrize("seed", SEEDS)
def test_an_inspection_that_reuses_an_earlier_one_finds_what_a_new_one_finds(seed):
    chance = random.Random(seed)
    outcome = Desk(random_map(chance, 4, 8, spread=600), 0).dispatcher.published
    situation, runs, inspection, found = outcome.situation, outcome.runs, outcome.inspection, 0
    for _ in range(20):
        name, other = chance.sample(sorted(runs), 2)
        run, tracks = (
            runs[name],
            [chance.choice(situation.map.station[s].tracks).id for s in situation.journeys[name].stations],
        )
        runs = runs | {
            name: Run(run.shifted(chance.choice(runs[other].times) - chance.choice(run.times)).times, tracks)
        }
        journeys = {n: j for n, j in situation.journeys.items() if chance.random() < 0.9}
        berths = [berth for berth in situation.berths if journeys.keys() >= set(berth.trains)]
        present = replace(situation, links=[], berths=berths, journeys=journeys)
        inspection = Inspection(present, runs, inspection)
        assert inspection.violations == check_runs(present, runs)
        found += len(inspection.violations)
    assert found
