"""The free-running bound."""

import pytest

from models.engine.builder import ProblemBuilder
from models.engine.workspace import Workspace
from tests.support.tiny_problems import Line, Train, on_board, random_line


@pytest.mark.parametrize("seed", range(10))
def test_the_free_running_bound_is_the_sum_of_the_trains_alone(seed):
    line = random_line(seed)
    alone = [Line([train]).plans()[0].cost for train in line.trains]
    assert Workspace(line.problem()).free_running_cost == sum(alone) <= line.plans()[0].cost


@pytest.mark.parametrize(("due", "cost"), [(13, 0), (12, 100), (11, 102)])
def test_a_step_is_in_the_bound_from_the_second_that_it_is_due(due, cost):
    line = Line([Train({"a": 4, "b": 5}, ready=3, due=due, weight=2, step=100)])
    assert Workspace(line.problem()).free_running_cost == cost


@pytest.mark.parametrize("quick_first", [True, False])
@pytest.mark.parametrize(("latest", "cost"), [(2, 2 + 4), (1, 2 + 9)])
def test_the_bound_takes_the_quickest_route_that_is_open(quick_first, latest, cost):
    ways = [{"least": 4, "latest": latest}, {"least": 9}]
    builder = ProblemBuilder()
    builder.operation(successors=[1, 2], least=2)
    for way in ways if quick_first else reversed(ways):
        builder.operation(successors=[3], **way)
    builder.operation(successors=[], costs=[(0, 1, 0)])
    builder.end_train()
    assert Workspace(builder.build()).free_running_cost == cost


@pytest.mark.parametrize("tolls", [(7, 3), (3, 7)])
def test_the_bound_takes_the_cheapest_route(tolls):
    builder = ProblemBuilder()
    builder.operation(successors=[1, 2])
    for toll in tolls:
        builder.operation(successors=[3], least=10 - toll, costs=[(0, 0, toll)])
    builder.operation(successors=[])
    builder.end_train()
    assert Workspace(builder.build()).free_running_cost == 3


@pytest.mark.parametrize("seed", range(10))
def test_the_board_gives_every_order_the_times_and_the_cost_of_brute_force(seed):
    line = random_line(seed)
    for plan in line.plans():
        _, solution = on_board(line.problem(), plan)
        assert (solution.cost, solution.seconds.tolist()) == plan
