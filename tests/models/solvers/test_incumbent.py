import math

import pytest

from models.solvers.incumbent import Incumbent


def incumbent(**options):
    """A plan is its cost, its changes and a name."""
    return Incumbent(lambda plan: plan[:2], **options)


def test_only_a_better_plan_is_taken():
    best = incumbent()
    plans = [(10, 2, "a"), (11, 0, "b"), (10, 2, "c"), (10, 1, "d"), (9, 5, "e")]
    assert [best.offer(plan) for plan in plans] == [True, False, False, True, True]
    assert (best.plan, best.cost) == ((9, 5, "e"), 9)


def test_ties_are_taken_if_that_is_asked_for():
    best = incumbent(takes_ties=True)
    assert [best.offer(plan) for plan in [(10, 0, "a"), (10, 0, "b"), (11, 0, "c")]] == [True, True, False]
    assert best.plan == (10, 0, "b")


@pytest.mark.parametrize(("bound", "kept", "proved"), [(9, 9, False), (10, 10, True), (math.inf, 10, True)])
def test_a_plan_is_proved_once_the_bound_reaches_its_cost(bound, kept, proved):
    best = incumbent()
    best.offer((10, 0, "a"))
    best.learn(bound)
    best.learn(3)
    assert (best.bound, best.proved) == (kept, proved)


def test_with_no_bound_only_a_cost_of_zero_is_proved():
    best = incumbent()
    best.offer((1, 0, "a"))
    assert not best.proved
    best.offer((0, 0, "b"))
    assert best.proved


def test_with_no_plan_only_an_infinite_bound_is_a_proof():
    best = incumbent()
    best.learn(10**15)
    assert not best.proved
    best.learn(math.inf)
    assert best.proved and best.plan is None
