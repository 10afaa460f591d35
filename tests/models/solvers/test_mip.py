import math
import random
from dataclasses import replace
from itertools import product

import pytest
from ortools.math_opt.python import mathopt
from ortools.sat.python import cp_model

from models.solvers import mip
from models.solvers.answer import Answer
from models.solvers.limits import Limits

SOLVERS = ["highs", "scip"]


def random_model(seed):
    """A model with every kind of constraint that a MIP can take, and its least objective by brute force."""
    chance, model = random.Random(seed), cp_model.CpModel()
    low, high, floor = chance.randint(-3, 6), chance.randint(-2, 5), chance.randint(-9, 3)
    rates = [chance.randint(-5, 5) for _ in range(5)]
    x, y = model.new_int_var(-2, 4, ""), model.new_int_var(0, 5, "")
    a, b, c = (model.new_bool_var("") for _ in range(3))
    model.add(x - y >= low).only_enforce_if(a)
    model.add(2 * x + y <= high).only_enforce_if([~a, b])
    model.add(x + y == 3).only_enforce_if(c)
    model.add(x - 2 * y >= floor)
    model.add_bool_or([a, ~c, b])
    model.add_exactly_one([b, ~a] if seed % 2 else [b, c])
    model.add_at_most_one([~b, ~c, a])
    model.minimize(sum(rate * variable for rate, variable in zip(rates, (x, y, a, b, c), strict=True)) + 100)

    def holds(x, y, a, b, c):
        conditional = (not a or x - y >= low) and (a or not b or 2 * x + y <= high) and (not c or x + y == 3)
        logical = (a or not c or b) and b + (1 - a if seed % 2 else c) == 1 and 2 - b - c + a <= 1
        return conditional and logical and x - 2 * y >= floor

    points = (point for point in product(range(-2, 5), range(6), *[(0, 1)] * 3) if holds(*point))
    return model, min((100 + sum(map(math.prod, zip(rates, p, strict=True))) for p in points), default=math.inf)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("seed", range(12))
def test_a_mip_proves_what_brute_force_finds(solver, seed):
    model, least = random_model(seed)
    answer = mip.solve(model, Limits.of(60, 1), solver)
    assert (answer.objective, answer.bound) == (least, least)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_condition_that_fails_leaves_the_whole_range_open(sign):
    model = cp_model.CpModel()
    x = model.new_int_var(-5, 5, "")
    model.add(sign * x >= 3).only_enforce_if(model.new_bool_var(""))
    model.minimize(sign * x)
    assert mip.relax(model, Limits.of(60, 1)).bound == -5


def choice():
    """Either pay 10 to open, or pay 30 for x. With fractions allowed, 3 would do."""
    model = cp_model.CpModel()
    is_open, x = model.new_bool_var(""), model.new_int_var(0, 30, "")
    model.add(x + 100 * is_open >= 30)
    model.minimize(10 * is_open + x)
    return model


def test_the_relaxation_gives_a_bound():
    assert mip.relax(choice(), Limits.of(60)).bound == 3


@pytest.mark.parametrize("solver", SOLVERS)
def test_infeasibility_is_proved_but_not_without_time(solver):
    model = choice()
    model.add_bool_or([])
    assert mip.solve(model, Limits.of(60, 1), solver).feasible is False
    assert mip.solve(model, Limits.of(0), solver) == Answer()


@pytest.mark.parametrize("solver", SOLVERS)
def test_only_a_gap_below_one_is_tolerated(monkeypatch, solver):
    given, whole = [], mathopt.solve
    monkeypatch.setattr(mathopt, "solve", lambda *a, params: given.append(params) or whole(*a, params=params))
    assert mip.solve(choice(), Limits.of(60, 1), solver).bound == 10
    (parameters,) = given
    assert parameters.relative_gap_tolerance == 0 and parameters.absolute_gap_tolerance < 1


@pytest.mark.parametrize(("has_solution", "objective"), [(True, 10), (False, math.inf)])
def test_a_mip_that_hits_its_limit_gives_its_dual_bound_and_no_proof(monkeypatch, has_solution, objective):
    whole = mathopt.solve

    def cut_short(*arguments, **options):
        result = whole(*arguments, **options)
        reason = mathopt.TerminationReason.FEASIBLE if has_solution else mathopt.TerminationReason.NO_SOLUTION_FOUND
        bounds = mathopt.ObjectiveBounds(primal_bound=objective, dual_bound=6.2)
        termination = replace(result.termination, reason=reason, objective_bounds=bounds)
        return replace(result, termination=termination, solutions=result.solutions if has_solution else [])

    monkeypatch.setattr(mathopt, "solve", cut_short)
    answer = mip.solve(choice(), Limits.of(60, 1), "scip")
    assert (answer.objective, answer.bound, answer.proved) == (objective, 7, False)


def test_making_a_solution_exact_does_not_prove_it(monkeypatch):
    monkeypatch.setattr(mip, "_run", lambda *_: Answer([0, 29], 29, 3))
    answer = mip.solve(choice(), Limits.of(60, 1), "highs")
    assert (answer.values, answer.objective, answer.bound) == ([0, 30], 30, 3)


def test_a_solution_that_cannot_be_made_exact_is_dropped_and_proves_no_infeasibility(monkeypatch):
    model = choice()
    model.add(model.get_int_var_from_proto_index(1) <= 29)
    monkeypatch.setattr(mip, "_run", lambda *_: Answer([0, 29], 29, 3))
    answer = mip.solve(model, Limits.of(60, 1), "highs")
    assert (answer.feasible, answer.bound) == (None, 3)


def test_what_a_mip_cannot_hold_is_refused_and_not_left_out():
    holes, other = choice(), choice()
    holes.new_int_var_from_domain(cp_model.Domain.from_values([1, 3]), "")
    other.add_all_different([other.new_int_var(0, 1, "") for _ in range(3)])
    for model in (holes, other):
        with pytest.raises(ValueError, match="a MIP has no"):
            mip.solve(model, Limits.of(60, 1), "highs")
