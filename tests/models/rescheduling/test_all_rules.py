"""Seeded random days with all rules together. MEETPASS_TEST_SEEDS=2000 runs more of them."""

import random
from contextlib import suppress

import pytest

import meetpass
from models.errors import InputError
from models.railway.checker import check_runs
from models.railway.events import parse_event
from models.railway.plans.plan import Plan
from models.rescheduling.dispatcher import Dispatcher
from tests.support.calendars import DAILY, Office
from tests.support.random_days import SEEDS, accepted
from tests.support.random_lines import START
from tests.support.real_railways import ALL_KINDS, TRACK_AND_STOCK, any_event, random_railway
from tests.support.tiny import Desk

SOME_SEEDS = SEEDS[: len(SEEDS) // 2]
# These say nothing of where a train is, so they never contradict the plan.
TIMELY = ["one track", "closure", "track_closure", "cancel", "new_stock", "stock_moved", "road lock", "tick"]


def told(desk, events):
    """Those that are accepted, as they are stored."""
    stored = []
    for data in events:
        with suppress(InputError):
            stored.append(desk.dispatcher.accept(parse_event(data)))
    desk.tell()
    return stored


def times_of_a_day(chance, count):
    return sorted(START - 600 + chance.randrange(7200) for _ in range(count))


@pytest.mark.parametrize("seed", SOME_SEEDS)
def test_with_timely_news_only_wishes_are_ever_broken(seed):
    chance = random.Random(seed)
    running_map = random_railway(chance, 6, 5)
    desk = Desk(running_map, 0.01)
    log = []
    for number, time in enumerate(times_of_a_day(chance, 8)):
        events = any_event(chance, running_map, desk.plan, number, time, TIMELY)
        log += told(desk, [event | {"from": None} if "until" in event else event for event in events])
        verdict = meetpass.check(running_map, desk.plan, log)
        assert verdict.broken == []
        assert (desk.plan.bound or 0) <= desk.plan.cost + desk.plan.prices
        assert all(violation.is_wish for violation in verdict.excused)


@pytest.mark.parametrize("seed", SOME_SEEDS)
def test_whatever_is_reported_there_is_a_checked_plan_and_a_restart_goes_on_from_it(seed):
    chance = random.Random(seed)
    running_map = random_railway(chance, 6, 5)
    desk = Desk(running_map, 0.01)
    log = []
    for number, time in enumerate(times_of_a_day(chance, 14)):
        log += told(desk, any_event(chance, running_map, desk.plan, number, time - chance.choice([0, 0, 0, 900])))
        outcome = desk.dispatcher.published
        assert outcome.inspection.violations == check_runs(outcome.situation, outcome.runs)
        assert meetpass.check(running_map, desk.plan, log).cost == desk.plan.cost
    resumed = Dispatcher(running_map, desk.dispatcher.settings)
    resumed.restore(log, Plan.model_validate_json(desk.plan.model_dump_json()))
    later = (resumed.ledger.latest or START) + 600
    assert resumed.repair(later).first.runs == desk.dispatcher.repair(later).first.runs


@pytest.mark.parametrize("seed", SOME_SEEDS)
def test_hindsight_plans_pass_the_checker(seed):
    chance = random.Random(seed)
    running_map = random_railway(chance, 6, 6)
    drawn = [
        any_event(chance, running_map, running_map, number, time, ALL_KINDS)
        for number, time in enumerate(times_of_a_day(chance, 6))
    ]
    events = accepted(running_map, [event for events in drawn for event in events])
    plan = meetpass.solve(running_map, events, time_limit=0.1)
    verdict = meetpass.check(running_map, plan, events)
    assert verdict.broken == [] or plan.status == "deadlock"
    assert verdict.cost == plan.cost


@pytest.mark.parametrize("seed", SOME_SEEDS[:3] if len(SEEDS) <= 20 else SOME_SEEDS)
def test_a_rollover_brings_no_train_back_and_moves_none_that_has_left(seed):
    chance = random.Random(seed)
    running_map = meetpass.RunningMap.model_validate(random_railway(chance, 5, 4).document() | DAILY)
    office = Office(running_map)
    office.seconds = 0.01
    for number, time in enumerate([*times_of_a_day(chance, 6), *range(START + 7200, START + 12 * 3600, 7000)]):
        kinds = ["cancel", "short_turn", *TRACK_AND_STOCK] if number < 6 else ["tick"]
        for data in any_event(chance, running_map, running_map, number, time, kinds):
            with suppress(InputError):
                Desk.tell(office, data)
        before = {train.id: train for train in office.plan.trains}
        today = [train for train in office.turn().trains if train.id.endswith(str(running_map.service_date))]
        for train in today:
            made = before[train.id].passed // 2
            assert [call.departure for call in train.calls[:made]] == [
                call.departure for call in before[train.id].calls[:made]
            ]
