import numpy as np
import pytest

from models.engine.cpsat.solver import ModelAnswer
from models.engine.repair import rebuild
from models.engine.settings import SearchSettings
from models.engine.widening import Widening
from models.engine.workspace import Workspace
from tests.support.tiny_problems import Line, Train


class NotingSolver:
    def __init__(self, solves):
        self.solves, self.scopes, self.seconds = solves, [], []

    def solve_within(self, _workspace, scope, _plan, seconds, **_):
        self.scopes.append(scope)
        self.seconds.append(seconds)
        return ModelAnswer(proved=self.solves)


def asked(steps, solves=True, **settings):
    """The models for a queue of twelve trains, of which the last is affected."""
    workspace = Workspace(Line([Train({"x": 10}, ready) for ready in range(12)]).problem())
    plan = rebuild(workspace, workspace.no_guide())
    solver = NotingSolver(solves)
    widening = Widening(workspace, solver, SearchSettings(**settings), np.arange(12) == 11)
    for _ in range(steps):
        widening.step(plan, 60)
    return solver


def test_the_complete_model_comes_first_and_then_for_twice_as_long_each_time():
    solver = asked(9)
    assert [step for step, scope in enumerate(solver.scopes) if scope.is_complete] == [0, 3, 8]
    assert solver.seconds == [0.25, 0.25, 0.25, 0.5, 0.25, 0.25, 0.25, 0.25, 1]


@pytest.mark.parametrize(
    ("solves", "sizes", "reaches"),
    [(True, [4, 5, 6, 7, 8, 8], [1, 1, 1, 1, 1, 2]), (False, [4, 3, 2, 2, 2, 2], [1] * 6)],
)
def test_neighbourhoods_of_an_affected_train_widen_while_they_are_solved(solves, sizes, reaches):
    scopes = [scope for scope in asked(8, solves).scopes if not scope.is_complete]
    assert [scope.free.sum() for scope in scopes] == sizes
    assert [scope.reach for scope in scopes] == reaches
    assert all(scope.free[11] for scope in scopes)


def test_each_filter_can_be_turned_off():
    assert all(scope.by_windows and scope.reach is None for scope in asked(3, filter_2=False).scopes)
    assert not any(scope.by_windows for scope in asked(3, filter_1=False).scopes)
