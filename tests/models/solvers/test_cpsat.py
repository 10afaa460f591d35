import math
import random
import threading

import pytest
from ortools.sat.python import cp_model

from models.errors import InputError
from models.solvers import cpsat
from models.solvers.answer import Answer
from models.solvers.limits import Limits


def coins(total):
    """The fewest coins of 3 and 5 that make up a total."""
    model = cp_model.CpModel()
    threes, fives = model.new_int_var(0, 9, ""), model.new_int_var(0, 9, "")
    model.add(3 * threes + 5 * fives == total)
    model.minimize(threes + fives)
    return model, threes


def market_split():
    """Any choice is a solution, and the best takes hours to prove."""
    model, chance = cp_model.CpModel(), random.Random(0)
    taken = [model.new_bool_var("") for _ in range(50)]
    misses = [model.new_int_var(0, 5000, "") for _ in range(6)]
    for miss in misses:
        weights = [chance.randrange(100) for _ in taken]
        model.add(sum(w * t for w, t in zip(weights, taken, strict=True)) + miss == sum(weights) // 2)
    model.minimize(sum(misses))
    return model


def test_an_optimum_is_proved():
    model, threes = coins(19)
    answer = cpsat.solve(model, Limits.of(60, 1))
    assert (answer.objective, answer.bound, answer[threes], answer[7]) == (5, 5, 3, 7)


def test_infeasibility_is_proved():
    model, _ = coins(7)
    assert cpsat.solve(model, Limits.of(60, 1)).feasible is False


def test_a_limit_on_work_gives_a_solution_with_no_proof_and_the_same_each_time():
    one, two = (cpsat.solve(market_split(), Limits(math.inf, 1, work=0.005)) for _ in range(2))
    assert one == two and one.work > 0
    assert (one.feasible, one.proved, one.bound) == (True, False, 0)


def test_a_search_that_ends_before_any_solution_gives_no_bound():
    answer = cpsat.solve(market_split(), Limits.of(60, 1), stop_after_presolve=True)
    assert (answer.feasible, answer.bound) == (None, -math.inf)


def test_with_no_time_left_nothing_is_claimed():
    model, _ = coins(7)
    stopped = Limits.of(60)
    stopped.stop.set()
    assert cpsat.solve(model, Limits.of(0)) == cpsat.solve(model, stopped) == Answer()


def test_a_stop_that_comes_just_before_the_solver_begins_is_not_lost(monkeypatch):
    limits, whole = Limits.of(3600, 1), cp_model.CpSolver.solve

    def stopped_first(solver, model):
        limits.stop.set()
        return whole(solver, model)

    monkeypatch.setattr(cp_model.CpSolver, "solve", stopped_first)
    assert not cpsat.solve(market_split(), limits).proved


def test_a_stop_interrupts_the_solver_itself_and_ctrl_c_is_left_to_python(monkeypatch):
    limits, stopped_by, seen = Limits.of(60, 1), [], []

    def solving(solver, _):
        limits.stop.set()
        seen.append((threading.current_thread() in stopped_by, solver.parameters.catch_sigint_signal))
        return cp_model.MODEL_INVALID

    monkeypatch.setattr(cp_model.CpSolver, "solve", solving)
    monkeypatch.setattr(cp_model.CpSolver, "stop_search", lambda _: stopped_by.append(threading.current_thread()))
    with pytest.raises(InputError):
        cpsat.solve(cp_model.CpModel(), limits)
    assert seen == [(True, False)]


def test_no_gap_is_tolerated(monkeypatch):
    gaps, whole = [], cp_model.CpSolver.solve

    def noting(solver, model):
        gaps.append((solver.parameters.absolute_gap_limit, solver.parameters.relative_gap_limit))
        return whole(solver, model)

    monkeypatch.setattr(cp_model.CpSolver, "solve", noting)
    cpsat.solve(cp_model.CpModel(), Limits.of(60, 1))
    assert gaps == [(0, 0)]


def test_numbers_that_could_overflow_are_refused_and_not_called_infeasible():
    model = cp_model.CpModel()
    model.minimize((1 << 40) * model.new_int_var(0, 1 << 40, ""))
    with pytest.raises(InputError, match="too large to solve"):
        cpsat.solve(model, Limits.of(60, 1))
