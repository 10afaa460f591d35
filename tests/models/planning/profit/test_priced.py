"""The bounds of the prices and of sweeps of any width, against brute force."""

import math
import random
from functools import cache, partial

import pytest

import meetpass
from models.planning.pathing.best import Best
from models.planning.profit import priced
from models.planning.profit.network import Network
from models.planning.profit.pricing import Pricing, build_grid
from models.planning.profit.request import ProfitRequest
from models.planning.profit.sweep import Sweep
from models.solvers.limits import Limits
from tests.models.planning.brute_force import clear, least_cost, minute, ways
from tests.models.planning.claims import assert_honest, cut_short

WINDOW = 7
SEEDS = range(24)


@cache
def crowded(seed, waiting_costs):
    """A request of four trains, and the least that they can lose of their full profit."""
    chance = random.Random(seed)
    drop = seed % 3 == 0
    trains, options = [], []
    for number in range(4):
        route, start, runs = chance.choice(("AC", "CA")), chance.randint(0, 6), [chance.randint(1, 3) for _ in range(2)]
        profit, late_cost, wait_cost = chance.randint(2, 9), chance.randint(1, 3), chance.randint(0, 6) * waiting_costs
        trains.append(
            {"id": f"T{number}", "from": route[0], "to": route[1], "earliest": minute(start), "profit": profit,
             "runs": [f"{run} min" for run in runs], "late_cost": late_cost, "wait_cost": wait_cost}
        )  # fmt: skip
        own = [(2 * profit, ())] if drop else []
        for way in ways(route, (start, start + WINDOW), runs, WINDOW):
            late, wait = way.leaves - start, way.leaves_b - way.reaches_b
            if late + wait <= WINDOW:
                own.append((late_cost * (2 * late + wait) + wait_cost * wait, way))
        options.append(own)
    best = least_cost(options, lambda way, chosen: not way or all(clear(way, other) for other in chosen if other))
    return {"stations": list("ABC"), "trains": trains, "window": f"{WINDOW} min", "drop": drop}, best


def network_and_optimum(seed, waiting_costs):
    request, best = crowded(seed, waiting_costs)
    return Network(ProfitRequest.model_validate(request)), math.inf if best is None else best


@pytest.mark.parametrize("waiting_costs", [False, True])
def test_no_prices_and_no_sweep_give_a_bound_above_the_optimum(waiting_costs):
    limits, has_missed_it = Limits.of(60), False
    for seed in SEEDS:
        network, best = network_and_optimum(seed, waiting_costs)
        grid = build_grid(network)
        pricing = Pricing(grid)
        for rounds in (0, 50):
            pricing.improve(rounds, math.inf, limits)
            assert pricing.bound <= best + 1e-6
            for cost in (math.inf, best + 1, best):
                for width in (1, 2, 3):
                    sweep = Sweep(grid, pricing.bound, cost, width, limits)
                    assert sweep.bound <= best
                    if cost > best and sweep.best_delays() is None:
                        has_missed_it = True
                        assert not sweep.missed_none_below(cost)
                # Only a saving on waiting costs can keep a sweep that is wide enough below the optimum.
                wide = Sweep(grid, pricing.bound, cost, 500, limits).bound
                assert wide <= best if waiting_costs else wide == best
            assert Sweep(grid, pricing.bound, math.inf, 500, Limits.of(0)).bound <= best
    assert has_missed_it


@pytest.mark.parametrize("seed", SEEDS)
def test_the_stages_prove_the_optimum_and_a_narrow_one_claims_no_more_than_it_knows(seed, monkeypatch):
    network, optimum = network_and_optimum(seed, waiting_costs=True)
    best = Best(network.rules, network.paths)
    priced.solve_priced(network, best, Limits.of(60, threads=1))
    assert best.cost == best.bound == optimum
    monkeypatch.setattr(priced, "_STAGES", [priced._Stage(rounds=0, width=1), priced._Stage(rounds=20, width=2)])
    best = Best(network.rules, network.paths)
    priced.solve_priced(network, best, Limits.of(60, threads=1))
    assert best.bound <= optimum <= best.cost


@pytest.mark.parametrize("method", ["sweep", "either-or", "basic"])
def test_a_search_that_ends_early_claims_no_more_than_it_knows(method):
    for seed in (1, 3):
        request, loss = crowded(seed, True)
        best = sum(2 * train["profit"] for train in request["trains"]) - loss
        for result in cut_short(partial(meetpass.plan_profit, request, method=method, solver="cp-sat", threads=1)):
            assert_honest(result, best, maximises=True)
