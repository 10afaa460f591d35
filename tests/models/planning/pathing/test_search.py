"""Which steps of the search for paths may raise the bound: the complete model and the groups, and no other."""

import math
from dataclasses import replace

import pytest

from models.planning.pathing import search
from models.planning.pathing.best import Best
from models.planning.pathing.groups import Groups
from models.planning.pathing.neighbourhoods import Neighbourhoods
from models.planning.pathing.path import Path, Timing
from models.planning.pathing.rules import Rules
from models.solvers import cpsat
from models.solvers.limits import Limits
from tests.support.tiny import running_map

JOURNEY_TIME = {1: -1, 2: 1}


def path(name, run, ready=0, route="AB", window=1000, dwell=0, **fields):
    """It pays 1 for each second that it leaves late."""
    least = [0, run, dwell]
    free = Path.leaving(name, list(route), least, least, (ready, ready + window), slack=0)
    return replace(free, **{"costs": {1: 1}} | fields)


def best_of(*paths, room=None):
    line = running_map()
    return Best(Rules(line.stations, line.sections, 10, room), paths)


def pair(ready=0, **fields):
    """They cost 110 with the quick one first, and else 310."""
    return path(f"slow {ready}", 300, ready, **fields), path(f"quick {ready}", 100, ready, **fields)


def limits():
    return Limits.of(60, threads=1)


def with_bounds_of(monkeypatch, bound):
    whole = cpsat.solve
    monkeypatch.setattr(cpsat, "solve", lambda *a, **k: replace(whole(*a, **k), bound=bound))


SLOW_FIRST = {"slow 0": Timing([0, 0, 300, 300]), "quick 0": Timing([310, 310, 410, 410])}


def test_the_complete_model_gives_a_plan_and_its_proof():
    best = best_of(*pair())
    best.solve_whole(limits())
    assert (best.cost, best.bound) == (110, 110)


def test_a_model_that_is_cut_short_gives_its_bound_and_not_its_cost(monkeypatch):
    with_bounds_of(monkeypatch, 7)
    whole, by_groups = best_of(*pair()), best_of(*pair())
    whole.solve_whole(limits())
    Groups(by_groups).step(limits())
    assert (whole.cost, whole.bound) == (by_groups.cost, by_groups.bound) == (110, 7)


def test_neighbourhoods_improve_the_plan_and_give_no_bound():
    best = best_of(*pair())
    best.offer(SLOW_FIRST)
    neighbourhoods = Neighbourhoods(best, seed=0)
    for _ in range(3):
        neighbourhoods.step(limits())
    assert (best.cost, best.bound) == (110, 0)


def test_timing_given_orders_anew_gives_no_bound():
    best = best_of(path("slow 0", 300, costs=JOURNEY_TIME), path("quick 0", 100))
    best.retime(SLOW_FIRST, limits())
    assert (best.cost, best.bound) == (310, 0)


def test_the_groups_bounds_add_up_and_their_plans_are_one_only_without_conflicts():
    best = best_of(*pair(), *pair(5000))
    groups = Groups(best)
    groups.step(limits())
    assert (best.cost, best.bound) == (math.inf, 110)
    groups.step(limits())
    assert (best.cost, best.bound) == (220, 220)


def test_the_groups_plans_are_not_one_while_a_station_may_be_full():
    early = path("first", 100), path("second", 100, 2000)
    at_b = path("from A", 100, 5000, dwell=50), path("from C", 100, 5000, "CB", dwell=50)
    best = best_of(*early, *at_b, room={"B": 1})
    groups = Groups(best)
    groups.step(limits())
    assert best.timings is None
    groups.step(limits())
    groups.step(limits())
    assert (best.cost, best.bound) == (50 + 10, 50 + 10)


@pytest.mark.parametrize(("window", "clash", "cost"), [(110, [], 110), (109, ["quick 0", "slow 0"], math.inf)])
def test_trains_clash_only_if_they_have_no_plan_among_themselves(window, clash, cost):
    best = best_of(*pair(window=window), path("later", 100, 5000))
    groups = Groups(best)
    groups.step(limits())
    assert (groups.infeasible, best.bound) == (clash, cost)
    assert sorted(search.search(best_of(*best.paths.values()), limits())) == clash


def test_with_no_time_no_trains_are_said_to_clash():
    best = best_of(*pair(window=109))
    assert (search.search(best, Limits.of(0)), best.proved) == ([], False)


@pytest.mark.parametrize(
    ("paths", "cost"),
    [
        pytest.param(pair(), 110, id="the same problem"),
        pytest.param(pair(drop_cost=20), 20, id="a train may be dropped"),
        pytest.param((path("slow", 300), path("quick", 100, costs=JOURNEY_TIME)), 0, id="leaving late is free"),
    ],
)
def test_the_engine_s_bound_counts_only_where_it_solves_the_same_problem(monkeypatch, paths, cost):
    monkeypatch.setattr(search, "_FEW_TRAINS", 0)
    best = best_of(*paths)
    search.search(best, limits())
    assert (best.cost, best.bound) == (cost, cost)
