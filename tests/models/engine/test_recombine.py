import numpy as np
import pytest

from models.engine.recombine import recombine
from tests.support.tiny_problems import Plan, on_board, slow_and_quick

SLOW_FIRST, QUICK_FIRST = [0, 0, 30, 0, 35, 45], [0, 15, 45, 0, 0, 10]


def plan(early, late):
    return Plan(0, early + [1000 + second for second in late])


def test_each_part_of_the_day_comes_from_the_plan_that_does_it_better():
    problem = slow_and_quick(2).problem()
    workspace, _ = on_board(problem, plan(QUICK_FIRST, SLOW_FIRST))
    _, other = on_board(problem, plan(SLOW_FIRST, QUICK_FIRST))
    assert recombine(workspace, other).cost == 15 + 15


@pytest.mark.parametrize(("price", "cost"), [(19, 15), (20, 35)])
def test_trains_go_back_unless_they_gain_more_than_their_prices(price, cost):
    problem = slow_and_quick().problem()
    workspace, _ = on_board(problem, Plan(15, QUICK_FIRST))
    _, told = on_board(problem, Plan(35, SLOW_FIRST))
    assert recombine(workspace, told, np.array([price, 0])).cost == cost
