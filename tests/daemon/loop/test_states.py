"""Each transition of the control loop's state machine."""

from types import SimpleNamespace

import pytest

from daemon.loop import states
from daemon.loop.states import Failed, Repaired, SearchDue, Searching, Settled, Starting

BUDGET = 2.0
OLD = SimpleNamespace(is_unbeatable=False, best_runs=lambda: "best so far")
NEW = SimpleNamespace(is_unbeatable=False)
UNBEATABLE = SimpleNamespace(is_unbeatable=True)
INTERRUPTED = Repaired(OLD, SearchDue(0.5, "head start"))
FAILED = Failed(SearchDue(0.5, "head start"))


@pytest.mark.parametrize(
    ("before", "confirms_plan", "after"),
    [
        (Starting("head start"), True, Settled()),
        (Starting("head start"), False, Repaired(NEW, SearchDue(BUDGET, "head start"))),
        (Settled(), True, Settled()),
        (Settled(), False, Repaired(NEW, SearchDue(BUDGET, None))),
        (INTERRUPTED, True, Repaired(NEW, SearchDue(0.5, "head start"))),
        (INTERRUPTED, False, Repaired(NEW, SearchDue(BUDGET, "head start"))),
        (Repaired(OLD, SearchDue(0.0)), True, Settled()),
        (FAILED, True, Repaired(NEW, SearchDue(BUDGET, "head start"))),
    ],
)
def test_a_repair_earns_the_budget_unless_it_confirms_the_plan(before, confirms_plan, after):
    assert states.after_repair(before, NEW, BUDGET, confirms_plan=confirms_plan) == after


def test_an_unbeatable_plan_or_no_budget_needs_no_search():
    assert states.after_repair(INTERRUPTED, UNBEATABLE, BUDGET, confirms_plan=False) == Settled()
    assert states.after_repair(INTERRUPTED, NEW, 0, confirms_plan=False) == Settled()
    assert states.after_rollover(INTERRUPTED, UNBEATABLE, BUDGET, has_new_map=True) == Settled()


def test_a_failed_repair_keeps_what_the_search_had():
    assert states.after_failed_repair(INTERRUPTED) == states.after_failed_repair(FAILED) == FAILED
    assert states.after_failed_repair(Settled()) == Failed(SearchDue(0, None))


def test_an_interruption_leaves_the_rest_of_the_time_and_the_best_plan():
    searching = states.after_search_start(SimpleNamespace(round=OLD, seconds=2.0))
    assert states.after_interruption(searching, 0.75) == Repaired(OLD, SearchDue(1.25, "best so far"))


@pytest.mark.parametrize(
    ("before", "has_new_map", "after"),
    [
        (Settled(), False, Settled()),
        (Settled(), True, Repaired(NEW, SearchDue(BUDGET, None))),
        (INTERRUPTED, False, Repaired(NEW, SearchDue(0.5, None))),
        (INTERRUPTED, True, Repaired(NEW, SearchDue(BUDGET, None))),
        (FAILED, False, Repaired(NEW, SearchDue(0.5, None))),
    ],
)
def test_a_rollover_drops_the_head_start_and_only_a_new_map_earns_the_budget(before, has_new_map, after):
    assert states.after_rollover(before, NEW, BUDGET, has_new_map=has_new_map) == after


def test_only_a_search_that_runs_or_waits_makes_a_state_unsettled():
    every = [Starting(), Settled(), INTERRUPTED, Searching(None), FAILED]
    assert [states.is_unsettled(state) for state in every] == [False, False, True, True, False]
