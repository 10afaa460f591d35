"""For each rule of track and stock, tiny generated days cost what brute force finds. MEETPASS_TEST_SEEDS runs more."""

import math

import pytest

import meetpass
from models.railway.events import parse_event
from models.railway.state.ledger import Ledger
from tests.support.brute_force import least_cost
from tests.support.random_days import SEEDS
from tests.support.ruled_days import RULES, ruled_day

SOME_SEEDS = SEEDS[: len(SEEDS) // 10]


def least_of(running_map, events, at_most=math.inf):
    return least_cost(Ledger(running_map, map(parse_event, events)).situation(None, hindsight=True), at_most)


@pytest.mark.parametrize("seed", SOME_SEEDS)
@pytest.mark.parametrize("rule", RULES)
def test_the_plan_is_valid_and_costs_what_brute_force_finds(rule, seed):
    running_map, events = ruled_day(rule, seed)
    plan = meetpass.solve(running_map, events, time_limit=20, threads=1)
    verdict = meetpass.check(running_map, plan, events)
    assert verdict.broken == []
    if verdict.excused:
        # A wish is given up only if no plan keeps it.
        assert least_of(running_map, events) == math.inf
        return
    least = least_of(running_map, events, at_most=plan.cost + plan.prices)
    assert plan.cost + plan.prices == least
    assert plan.bound is None or plan.bound <= least
    # The engine proves nothing about other routes, nor about the track of portions whose moves conflict.
    assert plan.status == "optimal" or running_map.rerouter.has_any or rule == "splits_and_joins"


@pytest.mark.parametrize("rule", RULES)
def test_the_rule_changes_the_least_cost_of_some_days(rule):
    def binds(seed):
        least = least_of(*ruled_day(rule, seed))
        return least_of(*ruled_day(rule, seed, has_rule=False), at_most=least) != least

    assert any(map(binds, range(4)))
