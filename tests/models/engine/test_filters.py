"""Filter 1 may lose no plan that is as good as the board's, since proofs rest on it."""

from dataclasses import replace

import numpy as np
import pytest

from models.engine.filters import Scope, filtered_pairs, time_windows
from models.engine.problem import FOLLOW, HOLD, SLOW, SPACE
from models.engine.workspace import Workspace
from tests.support.tiny_problems import Line, Train, complete, on_board, random_line, slow_and_quick, with_usual

EXIT_OF_FIRST = 2


def windows_of(problem, plan):
    workspace, solution = on_board(problem, plan)
    return time_windows(workspace, complete(workspace), solution)


@pytest.mark.parametrize("seed", range(20))
def test_the_windows_hold_every_plan_that_is_no_worse(seed):
    line = random_line(seed)
    problem = line.problem()
    plans = line.plans()
    ends_with_next = np.setdiff1d(np.arange(len(problem.operations)), problem.train_starts[1:] - 1)
    for plan in plans[:4]:
        windows = windows_of(problem, plan)
        for other in plans:
            if other.cost <= plan.cost:
                starts = np.array(other.seconds)
                assert (windows["first_start"] <= starts).all() and (starts <= windows["last_start"]).all()
                ending, ends = windows[ends_with_next], starts[ends_with_next + 1]
                assert (ending["first_end"] <= ends).all() and (ends <= ending["last_end"]).all()


@pytest.mark.parametrize(
    ("first", "last_exit"),
    [
        ({"due": 30, "weight": 1}, 30 + 35),
        ({"due": 30, "weight": 2}, 30 + 17),
        ({"due": 40, "weight": 1}, 40 + 35),
        ({"due": 20, "weight": 1}, 30 + 35),
        ({"due": 40, "weight": 1, "step": 35}, 40 + 35),
        ({"due": 40, "weight": 1, "step": 36}, 39),
        ({"due": 30, "weight": 1, "step": 36}, 30 + 35),
    ],
)
def test_a_train_may_lose_as_much_as_the_whole_plan_does(first, last_exit):
    line = Line([Train({"x": 30}, **first), Train({"x": 10}, due=10)], gap=5)
    (slow_first,) = (plan for plan in line.plans() if plan.seconds[EXIT_OF_FIRST] == 30)
    assert windows_of(line.problem(), slow_first)["last_start"][EXIT_OF_FIRST] == last_exit


def test_the_penalties_of_the_plan_may_be_spent_on_delay_instead():
    line = slow_and_quick()
    best, worst = line.plans()
    windows = windows_of(with_usual(line.problem(), worst, change_penalty=25), best)
    assert windows["last_start"][EXIT_OF_FIRST] == 30 + 15 + 25


def pair_count(line):
    workspace = Workspace(line.problem())
    workspace.clear(workspace.no_guide())
    scope = complete(workspace)
    return len(filtered_pairs(workspace, scope, time_windows(workspace, scope, None), 10))


@pytest.mark.parametrize(
    ("rule", "run", "clear_from"), [(HOLD, 1, 25), (SPACE, 1, 15), (FOLLOW, 20, 15), (FOLLOW, 1, 24)]
)
def test_a_pair_is_dropped_only_if_no_times_in_the_windows_break_its_rule(rule, run, clear_from):
    # The first train enters by 10 and leaves by 20.
    for ready, count in ((clear_from - 1, 1), (clear_from, 0)):
        trains = [Train({"x": 10}, latest=20), Train({"x": run}, ready)]
        assert pair_count(Line(trains, 5, {"x": rule})) == count
        assert pair_count(Line(trains[::-1], 5, {"x": rule})) == count


@pytest.mark.parametrize(("ready", "count"), [(20, 1), (21, 0)])
def test_with_no_gap_a_pair_that_may_share_a_second_is_kept(ready, count):
    assert pair_count(Line([Train({"x": 10}, latest=20), Train({"x": 1}, ready)], gap=0)) == count


def test_a_model_gets_all_its_pairs_or_is_not_built():
    line = Line([Train({"x": 10})] * 3)
    workspace, plan = on_board(line.problem(), line.plans()[0])
    scope = complete(workspace)
    windows = time_windows(workspace, scope, plan)
    assert len(filtered_pairs(workspace, scope, windows, 3)) == 3
    assert filtered_pairs(workspace, scope, windows, 2) is None


@pytest.mark.parametrize(
    ("line", "last_exit"),
    [
        (Line([Train({"x": 1}, ready=500)] * 3, gap=100), 703),
        (Line([Train({"x": 300})] * 3), 902),
        (Line([Train({"x": 1}), Train({"y": 1})], lags=[(1, 4, 1000)]), 1001),
        # A longest journey, which is a negative lag.
        (Line([Train({"x": 300})] * 3, lags=[(2, 1, -1000)]), 902),
    ],
)
def test_the_horizon_leaves_room_for_the_trains_to_run_one_after_another(line, last_exit):
    workspace = Workspace(line.problem())
    workspace.clear(workspace.no_guide())
    assert max(line.plans()[0].seconds) == last_exit
    assert time_windows(workspace, complete(workspace), None)["last_start"][-1] >= last_exit


def test_the_horizon_lies_beyond_every_speed_restriction():
    # It begins after the first train has entered, so the second enters at 11 and takes 900.
    problem = Line([Train({"x": 10})] * 2).problem()
    problem.operations["slow_end"][[1, 4]] = 1
    workspace = Workspace(replace(problem, slows=np.array([(5, 5000, 900)], SLOW)))
    workspace.clear(workspace.no_guide())
    assert time_windows(workspace, complete(workspace), None)["last_start"][-1] >= 911


def test_a_model_is_complete_only_with_every_train_free_and_no_filter_2():
    both, one = np.array([True, True]), np.array([True, False])
    assert Scope(both, both).is_complete and Scope(one, one).is_complete
    assert not Scope(both, one).is_complete
    assert not Scope(both, both, reach=0).is_complete
    assert not Scope(both, both, reach=1000).is_complete
