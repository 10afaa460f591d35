import math

import pytest

from models.solvers.answer import INFEASIBLE, Answer, whole_bound


@pytest.mark.parametrize(
    ("answer", "proved", "feasible"),
    [
        (Answer([1], 10, 10), True, True),
        (Answer([1], 10, 9), False, True),
        (Answer([], 0, 0), True, True),
        (Answer(), False, None),
        (Answer(bound=10**12), False, None),
        (INFEASIBLE, True, False),
    ],
)
def test_an_answer_is_proved_only_if_its_bound_reaches_its_objective(answer, proved, feasible):
    assert (answer.proved, answer.feasible) == (proved, feasible)


@pytest.mark.parametrize(
    ("bound", "whole"),
    [(4, 4), (3.99999, 4), (4.00001, 4), (4.001, 5), (-4.5, -4), (-3.99999, -4), (1e8 + 0.05, 10**8)],
)
def test_a_bound_is_rounded_up_but_not_for_a_rounding_error(bound, whole):
    assert whole_bound(bound) == whole


@pytest.mark.parametrize("bound", [math.inf, -math.inf])
def test_an_infinite_bound_stays(bound):
    assert whole_bound(bound) == bound
