from dataclasses import replace

import numpy as np
import pytest

from models.engine.builder import ProblemBuilder, Use
from models.engine.cpsat.solver import Solver
from models.engine.problem import ABSENT, SLOW, TICK_BITS
from models.engine.recombine import load
from models.engine.repair import rebuild
from models.engine.workspace import Workspace
from models.solvers import cpsat
from models.solvers.answer import Answer
from tests.support.tiny_problems import Line, Train, complete, on_board, random_line, slow_and_quick, with_usual


def solve(workspace, by_windows=True, solver=None, most_pairs=100, **options):
    scope = complete(workspace, by_windows)
    return (solver or Solver()).solve(workspace, scope, workspace.solution(), 60, most_pairs, **options)


def proved_cost(problem):
    workspace = Workspace(problem)
    rebuild(workspace, workspace.no_guide())
    answer = solve(workspace)
    assert answer.proved and load(workspace, answer.guide).cost == answer.bound
    return answer.bound


def worst_on_board(line):
    workspace, _ = on_board(line.problem(), line.plans()[-1])
    return workspace


@pytest.mark.parametrize("seed", range(15))
def test_the_complete_model_proves_what_brute_force_finds(seed):
    line = random_line(seed)
    best, second, *_, worst = line.plans()
    for start, by_windows in ((second, True), (worst, True), (worst, False)):
        workspace, _ = on_board(line.problem(), start)
        answer = solve(workspace, by_windows)
        assert (answer.proved, answer.bound, load(workspace, answer.guide).cost) == (True, best.cost, best.cost)


@pytest.mark.parametrize(("lag", "cost"), [((1, 4, 7), 10 + 17), ((5, 2, 3), 13 + 10), ((1, 4, -7), 10 + 10)])
def test_lags_count(lag, cost):
    assert proved_cost(Line([Train({"x": 10}), Train({"y": 10})], lags=[lag]).problem()) == cost


@pytest.mark.parametrize(("closed_from", "cost"), [(10, 10), (9, 50 + 10)])
def test_a_train_may_leave_in_the_second_that_a_closure_begins(closed_from, cost):
    problem = Line([Train({"x": 10})], gap=5).problem()
    assert proved_cost(problem.with_closures([(0, closed_from, 50)])) == cost


@pytest.mark.parametrize(("start", "until", "cost"), [(1, 100, 10), (0, 100, 40), (0, 5, 15)])
def test_a_speed_restriction_slows_a_train_that_enters_during_it(start, until, cost):
    problem = Line([Train({"x": 10})]).problem()
    problem.operations["slow_end"][1] = 1
    assert proved_cost(replace(problem, slows=np.array([(start, until, 40)], SLOW))) == cost


@pytest.mark.parametrize(("most", "cost"), [(20, 25 + 26), (19, 25 + 27)])
def test_a_longest_duration_holds_a_train_back_and_those_behind_it(most, cost):
    # The first may not leave x before 20, and the second waits until it has entered.
    line = Line([Train({"x": 10, "y": 5}), Train({"z": 26})], lags=[(1, 5, 0)])
    problem = line.problem()
    problem.operations["earliest"][2] = 20
    problem.operations["most"][1] = most
    assert proved_cost(problem) == cost


@pytest.mark.parametrize(("tracks", "cost"), [(1, 10 + 21 + 32), (2, 10 + 10 + 21), (3, 10 + 10 + 10)])
def test_a_train_may_take_any_track(tracks, cost):
    builder = ProblemBuilder()
    for _ in range(3):
        choices = [Use(builder.resource(track), 0, 1, 1) for track in range(tracks)]
        builder.operation(successors=[1], least=10, choices=choices)
        builder.operation(successors=[], costs=[(0, 1, 0)])
        builder.end_train()
    assert proved_cost(builder.build()) == cost


def test_the_complete_model_has_the_routes_that_the_plan_does_not_take():
    builder = ProblemBuilder()
    builder.operation(successors=[1, 2])
    builder.operation(successors=[3], least=9)
    builder.operation(successors=[3], least=5)
    builder.operation(successors=[], costs=[(0, 1, 0)])
    builder.end_train()
    workspace = Workspace(builder.build())
    slow_route = replace(workspace.no_guide(), ticks=np.array([0, 0, ABSENT, 9 << TICK_BITS]))
    assert load(workspace, slow_route).cost == 9
    answer = solve(workspace)
    assert (answer.bound, load(workspace, answer.guide).cost) == (5, 5)


@pytest.mark.parametrize(("penalty", "bound", "changes"), [(0, 15, 1), (19, 15 + 19, 1), (20, 35, 0), (21, 35, 0)])
def test_the_bound_has_the_penalties_but_not_the_tie_break(penalty, bound, changes):
    line = slow_and_quick()
    for start in line.plans():
        workspace, _ = on_board(with_usual(line.problem(), line.plans()[-1], penalty), start)
        answer = solve(workspace)
        assert (answer.bound, load(workspace, answer.guide).changes) == (bound, changes)


@pytest.mark.parametrize(("gap", "bound"), [(1, 15), (2, 14)])
def test_a_model_that_is_cut_short_gives_its_bound_rounded_down_and_no_proof(monkeypatch, gap, bound):
    # With one change at stake a unit of cost counts twice, so the best objective is 2 * 15 + 1.
    whole = cpsat.solve
    monkeypatch.setattr(cpsat, "solve", lambda *arguments: replace(whole(*arguments), bound=31 - gap))
    line = slow_and_quick()
    worst = line.plans()[-1]
    workspace, _ = on_board(with_usual(line.problem(), worst, 0), worst)
    answer = solve(workspace)
    assert (answer.proved, answer.bound) == (False, bound)


def says_nothing(answer):
    return (answer.guide, answer.proved, answer.bound) == (None, False, 0)


def test_a_model_with_no_answer_proves_nothing(monkeypatch):
    monkeypatch.setattr(cpsat, "solve", lambda *_: Answer())
    assert says_nothing(solve(worst_on_board(slow_and_quick())))


def test_a_model_that_is_too_large_proves_nothing():
    assert says_nothing(solve(worst_on_board(slow_and_quick()), most_pairs=0))


def test_a_very_heavy_train_may_be_very_late():
    # Its delay costs more than 2 ** 40, and yet it is the lesser evil.
    heavy, heavier = Train({"x": 10}, due=10, weight=10**7), Train({"x": 200_000}, due=200_000, weight=10**12)
    line = Line([heavy, heavier])
    workspace = worst_on_board(line)
    answer = solve(workspace, goal="cost")
    assert (answer.proved, answer.bound) == (True, 200_001 * 10**7)


def test_a_model_whose_numbers_are_too_large_proves_nothing():
    line = Line([Train({"x": 1 << 20}, weight=1 << 38), Train({"x": 1 << 30}, weight=0)])
    workspace, _ = on_board(line.problem(), line.plans()[0])
    assert says_nothing(solve(workspace, by_windows=False))


@pytest.mark.parametrize("line", [slow_and_quick(), Line([Train({"x": 1})])], ids=["with pairs", "without"])
def test_a_stopped_solver_proves_nothing(line):
    solver = Solver()
    solver.stop()
    assert says_nothing(solve(worst_on_board(line), solver=solver))


@pytest.mark.parametrize("seed", range(5))
def test_the_warm_start_is_the_whole_plan_on_the_board(monkeypatch, seed):
    hints, whole = [], cpsat.solve

    def keeping_to_the_hint(model, limits):
        hints.append((len(model.proto.solution_hint.vars), len(model.proto.variables)))
        return whole(model, limits, fix_variables_to_their_hinted_value=True)

    monkeypatch.setattr(cpsat, "solve", keeping_to_the_hint)
    line = random_line(seed)
    worst = line.plans()[-1]
    answer = solve(worst_on_board(line))
    assert (answer.bound, answer.guide.seconds.tolist()) == worst
    ((hinted, variables),) = hints
    assert hinted == variables
