"""The bounds of the prices and of sweeps of any width, against brute force."""

import math
import random
from functools import cache, partial

import pytest

import meetpass
from models.planning.pathing.best import Best
from models.planning.profit import kernels, priced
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


def test_partial_plans_that_a_sweep_had_no_room_to_expand_still_count_in_its_bound(monkeypatch):
    def first_parent_only(grid, parents, children, steps, *rest):
        return expand(grid, parents, children, steps[: len(grid.drop_cost) + 2], *rest)

    expand = kernels.expand
    monkeypatch.setattr(kernels, "expand", first_parent_only)
    for seed in SEEDS:
        network, best = network_and_optimum(seed, waiting_costs=False)
        grid = build_grid(network)
        pricing = Pricing(grid)
        assert Sweep(grid, pricing.bound, math.inf, 500, Limits.of(60)).bound <= best


def test_the_last_step_of_a_proof_claims_nothing_if_its_time_runs_out():
    network, optimum = network_and_optimum(0, waiting_costs=True)
    best = Best(network.rules, network.paths)
    best.offer(dict.fromkeys(best.paths))
    priced._finish(network, best, dict.fromkeys(best.paths), Limits.of(0))
    assert best.bound <= optimum < best.cost


def test_a_train_that_is_dropped_does_not_pay_for_the_delay_that_it_would_have_had():
    # Train 1 can only run 3 minutes late, behind 3 and in place of 2. That costs 3 + 5, and dropping it 7.
    train = {"from": "A", "to": "B", "earliest": "00:00", "runs": ["3 min"], "window": "0"}
    trains = [
        train | {"id": "1", "profit": 7, "window": "3 min"},
        train | {"id": "2", "profit": 5, "earliest": "00:03"},
        train | {"id": "3", "profit": 99},
    ]
    network = Network(ProfitRequest.model_validate({"stations": ["A", "B"], "trains": trains, "drop": True}))
    best = Best(network.rules, network.paths)
    priced._finish(network, best, dict.fromkeys("23") | {"1": network.timing(0, [3])}, Limits.of(60))
    assert best.cost == best.bound == 7
