import numpy as np
import pytest

from models.engine import deadlock
from models.engine.builder import ProblemBuilder
from models.engine.workspace import Workspace
from models.solvers import cpsat
from models.solvers.answer import Answer
from tests.support.tiny_problems import Line, Train


def ask(function, problem, trains):
    answer = function(Workspace(problem), np.array(trains), 60)
    return answer.guide is not None, answer.proved


@pytest.mark.parametrize("function", [deadlock.any_plan, deadlock.quick_plan])
@pytest.mark.parametrize(("latest", "has_plan"), [(21, True), (20, False)])
def test_trains_are_infeasible_only_if_no_order_keeps_their_latest_times(function, latest, has_plan):
    problem = Line([Train({"x": 10}, latest=latest)] * 2).problem()
    assert ask(function, problem, [0, 1]) == (has_plan, True)
    assert ask(function, problem, [1]) == (True, True)


@pytest.mark.parametrize(("latest", "has_plan"), [(60, True), (59, False)])
def test_the_facts_are_in_every_model(latest, has_plan):
    problem = Line([Train({"x": 10}, latest=latest)]).problem().with_closures([(0, 0, 50)])
    assert ask(deadlock.any_plan, problem, [0]) == (has_plan, True)


def test_no_delay_is_so_dear_that_it_counts_as_infeasible():
    problem = Line([Train({"x": 10}, weight=10**7)]).problem().with_closures([(0, 0, 200_000)])
    assert ask(deadlock.any_plan, problem, [0]) == (True, True)


def test_a_train_that_is_too_slow_on_one_route_may_have_another():
    builder = ProblemBuilder()
    builder.operation(successors=[1, 2])
    builder.operation(successors=[3], least=9)
    builder.operation(successors=[3], least=5, costs=[(0, 0, 100)])
    builder.operation(successors=[], latest=5)
    builder.end_train()
    assert ask(deadlock.any_plan, builder.build(), [0]) == (True, True)


def test_running_out_of_time_proves_nothing(monkeypatch):
    monkeypatch.setattr(cpsat, "solve", lambda *_: Answer())
    assert ask(deadlock.any_plan, Line([Train({"x": 10}, latest=20)] * 2).problem(), [0, 1]) == (False, False)


def test_only_the_trains_that_block_each_other_are_named():
    stuck, other = Train({"x": 10}, latest=20), Train({"y": 10}, latest=100)
    assert deadlock.smallest_tangle(Workspace(Line([other, stuck, other, stuck, other]).problem())) == [1, 3]
    assert deadlock.smallest_tangle(Workspace(Line([other, stuck, other]).problem())) == []
