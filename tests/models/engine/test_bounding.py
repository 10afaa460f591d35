from dataclasses import replace

import pytest

from models.engine.bounding import Bounding
from models.engine.cpsat.solver import ModelAnswer, Solver
from models.engine.settings import SearchSettings
from tests.support.tiny_problems import Line, Plan, Train, on_board, random_line, slow_and_quick, with_usual


def bounds(problem, plan, steps, **settings):
    """The bound after each step."""
    workspace, solution = on_board(problem, plan)
    bounding = Bounding(workspace, Solver(repeatable=True), SearchSettings(**settings))
    found = []
    for _ in range(steps):
        bounding.step(solution, 60)
        found.append(bounding.bound)
    return found


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_never_passes_brute_force_and_proves_the_best_plan(seed):
    line = random_line(seed)
    best, *_, worst = line.plans()
    assert max(bounds(line.problem(), worst, 3)) <= best.cost
    assert bounds(line.problem(), best, 3)[-1] == best.cost


def test_the_bounds_of_separate_groups_add_up():
    # In both pairs the slow train goes first.
    plan = Plan(70, [0, 0, 30, 0, 35, 45, 1000, 1000, 1030, 1000, 1035, 1045])
    assert bounds(slow_and_quick(2).problem(), plan, 3, reach=0) == [15, 30, 30]


def test_a_group_is_joined_with_the_trains_in_its_way_until_the_plan_is_proved():
    # Six in a queue are more than a first group holds. Five alone cost 10 + 21 + 32 + 43 + 54, and one alone 10.
    line = Line([Train({"x": 10}, ready=0)] * 6)
    plan = Plan(225, [second for entry in range(0, 66, 11) for second in (0, entry, entry + 10)])
    found = bounds(line.problem(), plan, 4)
    assert found == sorted(found) and found[0] < 225 == found[-1]


def test_what_a_fact_costs_is_counted_once():
    line = Line([Train({"x": 10}), Train({"x": 5}, ready=1)])
    problem = line.problem()
    problem.operations["fixed"][:3] = True
    problem.operations["earliest"][:3] = problem.operations["latest"][:3] = [0, 0, 10]
    assert bounds(problem, Plan(26, [0, 0, 10, 1, 11, 16]), 3) == [10 + 16] * 3


def test_changes_are_left_out_of_a_group_s_bound():
    line = slow_and_quick()
    worst = line.plans()[-1]
    assert bounds(with_usual(line.problem(), worst, change_penalty=7), worst, 1) == [15]


def test_a_group_that_is_cut_short_counts_with_its_bound_and_not_its_plan(monkeypatch):
    whole = Solver.solve
    monkeypatch.setattr(Solver, "solve", lambda *a, **k: replace(whole(*a, **k), proved=False, bound=4))
    line = slow_and_quick()
    assert bounds(line.problem(), line.plans()[-1], 1) == [4]


def test_a_group_with_no_answer_keeps_its_bound_and_gets_twice_the_time(monkeypatch):
    given = []

    def giving_up(_solver, _workspace, _scope, _plan, seconds, *_, **__):
        given.append(seconds)
        return ModelAnswer()

    monkeypatch.setattr(Solver, "solve", giving_up)
    line = Line([Train({"x": 10})] * 2)
    assert bounds(line.problem(), line.plans()[0], 3) == [20] * 3
    assert given == [0.15, 0.3, 0.6]
