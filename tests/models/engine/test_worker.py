"""Which of CP-SAT's answers a thread may take for a bound or a proof. The compiled search is kept out of it."""

from dataclasses import replace

import pytest

from models.engine import worker
from models.engine.annealer import Annealer
from models.engine.bounding import Bounding
from models.engine.cpsat.solver import ModelAnswer, Solver
from models.engine.search import Search
from models.engine.settings import SearchSettings
from models.solvers import cpsat
from tests.support.tiny_problems import Plan, everyone, on_board, slow_and_quick, with_usual


@pytest.fixture(autouse=True)
def idle_annealer(monkeypatch):
    monkeypatch.setattr(Annealer, "run", lambda _, work: work)


def slow_ones_first(pairs):
    return Plan(35 * pairs, [1000 * pair + second for pair in range(pairs) for second in (0, 0, 30, 0, 35, 45)])


def searched(problem, start, **settings):
    """Twenty slices of work: too few for a restart, which would find a good plan by itself."""
    workspace, solution = on_board(problem, start)
    settings = SearchSettings(threads=1, repeatable=True, **settings)
    return Search(problem, solution, settings, everyone(workspace)).run(0.4)


def without_groups(monkeypatch):
    monkeypatch.setattr(Bounding, "step", lambda *_: 0.01)


def with_complete_models(monkeypatch, change):
    whole = Solver.solve

    def solve(solver, workspace, scope, *rest, **options):
        answer = whole(solver, workspace, scope, *rest, **options)
        return change(answer, workspace) if scope.is_complete else answer

    monkeypatch.setattr(Solver, "solve", solve)


def test_the_complete_model_improves_the_plan_and_proves_it(monkeypatch):
    without_groups(monkeypatch)
    progress = searched(slow_and_quick().problem(), slow_ones_first(1))
    assert (progress.best.cost, progress.bound, progress.stage) == (15, 15, "cp-sat")


def test_a_model_under_filter_2_gives_no_bound_and_no_proof(monkeypatch):
    # At a reach of 0 the order is kept, and the model proves the start best. At 1 it finds the better order.
    with_complete_models(monkeypatch, lambda *_: ModelAnswer(effort=0.001))
    progress = searched(slow_and_quick().problem(), slow_ones_first(1), reach=0)
    assert (progress.best.cost, progress.bound) == (15, 0)


def test_a_model_of_some_trains_gives_no_bound_and_no_proof(monkeypatch):
    # The first neighbourhood holds four trains, so it cannot mend all three pairs.
    with_complete_models(monkeypatch, lambda *_: ModelAnswer(effort=0.001))
    progress = searched(slow_and_quick(3).problem(), slow_ones_first(3), filter_2=False)
    assert (progress.best.cost, progress.bound) == (45, 0)


def test_a_complete_model_that_is_cut_short_gives_its_bound_and_no_proof(monkeypatch):
    without_groups(monkeypatch)
    with_complete_models(monkeypatch, lambda _, workspace: ModelAnswer(workspace.solution(), bound=9))
    progress = searched(slow_and_quick().problem(), slow_ones_first(1))
    assert (progress.best.cost, progress.bound) == (15, 9)


def test_a_complete_model_that_finds_no_plan_at_all_is_not_believed(monkeypatch):
    without_groups(monkeypatch)
    with_complete_models(monkeypatch, lambda *_: ModelAnswer(proved=True))
    progress = searched(slow_and_quick().problem(), slow_ones_first(1))
    assert (progress.best.cost, progress.bound) == (15, 0)


def test_a_proof_whose_plan_does_not_fit_the_board_does_not_end_the_search(monkeypatch):
    failures, keep_order = [None], worker.keep_order
    monkeypatch.setattr(worker, "keep_order", lambda *arguments: failures.pop() if failures else keep_order(*arguments))
    assert searched(slow_and_quick().problem(), slow_ones_first(1)).best.cost == 15


def test_the_groups_alone_can_prove_a_plan(monkeypatch):
    whole = Solver.solve

    def only_groups(*arguments, **options):
        return whole(*arguments, **options) if options.get("goal") == "cost" else ModelAnswer(effort=0.001)

    monkeypatch.setattr(Solver, "solve", only_groups)
    progress = searched(slow_and_quick(2).problem(), slow_ones_first(2))
    assert (progress.best.cost, progress.bound) == (70, 30)


def test_a_plan_of_least_cost_is_still_searched_for_fewer_changes():
    line = slow_and_quick()
    line = replace(line, trains=[train._replace(weight=0) for train in line.trains])
    usual, other = line.plans()
    assert searched(with_usual(line.problem(), usual, 0), other).best.changes == 0


@pytest.mark.parametrize("settings", [{}, {"warm_start": False}])
def test_every_model_starts_from_the_plan_unless_that_is_turned_off(monkeypatch, settings):
    hinted, whole = [], cpsat.solve

    def noting(model, limits):
        hinted.append(len(model.proto.solution_hint.vars) > 0)
        return whole(model, limits)

    # With no answer from the complete model, the groups and the neighbourhoods get their turns too.
    monkeypatch.setattr(cpsat, "solve", noting)
    with_complete_models(monkeypatch, lambda *_: ModelAnswer(effort=0.001))
    searched(slow_and_quick().problem(), slow_ones_first(1), **settings)
    assert len(hinted) >= 3 and set(hinted) == {settings.get("warm_start", True)}
