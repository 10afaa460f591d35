"""A plan is called optimal, and given a bound, only as far as that is proved of its cost."""

import random
from dataclasses import replace

import pytest

import meetpass
from models.railway.events import parse_event
from models.railway.state.ledger import Ledger
from models.railway.state.situation import Usual
from models.rescheduling.weights import Weights
from tests.support.brute_force import least_cost
from tests.support.random_lines import random_map
from tests.support.tiny import Desk, delay, position, running_map, train

# If 2 is this late, the crossing is best moved from C to D: 900 for 2's own delay. Keeping it costs 1750.
LATE = delay("07:55", "2", "D", 900)


def claim(plan):
    return plan.cost, plan.status, plan.bound, plan.gap


def test_the_first_plan_has_the_free_running_bound_and_the_settled_one_its_proof():
    desk = Desk()
    assert claim(desk.tell(LATE)) == (900, "optimal", 900, 0)
    assert claim(desk.repaired) == (1750, "feasible", 900, round(1 - 900 / 1750, 6))


def test_a_proof_above_free_running_comes_from_the_search():
    # The second train through loses 310 s, whichever it is.
    desk = Desk(running_map([train("1", "AB", "08:00"), train("2", "BA", "08:00")]))
    assert claim(desk.repaired) == (310, "feasible", 0, 1)
    assert claim(desk.plan) == (310, "optimal", 310, 0)


@pytest.mark.parametrize(
    ("bound", "status", "gap"), [(900, "optimal", 0), (899.999, "feasible", 1e-6), (None, "feasible", None)]
)
def test_a_bound_that_is_short_by_any_real_amount_proves_nothing(bound, status, gap):
    desk = Desk()
    desk.tell(LATE)
    assert claim(replace(desk.dispatcher.published, bound=bound).plan(1, settled=True)) == (900, status, bound, gap)


def test_a_penalty_for_changes_is_kept_out_of_the_bound():
    # With the penalty, keeping the crossing is best; but a plan of 900 exists.
    assert claim(Desk(change_penalty=10_000).tell(LATE)) == (1750, "feasible", 900, round(1 - 900 / 1750, 6))


def test_priorities_leave_no_bound_since_they_are_not_in_the_cost():
    trains = [train("1", "AB", "08:00", weight=3), train("2", "BA", "08:00", priority=1)]
    assert claim(Desk(running_map(trains)).plan) == (930, "feasible", None, None)
    same_priority = [each | {"priority": 4} for each in trains]
    assert claim(Desk(running_map(same_priority)).plan) == (310, "optimal", 310, 0)


def test_a_bound_is_in_the_maps_units_and_only_if_the_weights_are_exact():
    def plan(weight):
        return Desk(running_map([train("1", "AB", "08:00", weight=weight), train("2", "BA", "08:00")])).plan

    assert claim(plan(0.25)) == (77.5, "optimal", 77.5, 0)
    assert claim(plan(0.0001))[1:] == ("feasible", None, None)


def test_no_weight_is_rounded_away():
    source = running_map([train("1", "AB", "08:00", weight=0.0001)])
    weights = Weights(source.journeys, priority_factor=10)
    assert [weights.of_call(source.journeys["1"], call) for call in (0, 1)] == [0, 1]


def test_usual_times_leave_no_bound_since_a_train_can_be_quicker(monkeypatch):
    desk = Desk(running_map([train("1", "AB", "08:00")]))
    timetable = desk.dispatcher.map.journeys["1"].timetable
    slow = {"1": Usual(timetable, [0, 400, 0], [0, 400, 0])}
    monkeypatch.setattr(desk.dispatcher.learner, "informed", lambda situation: replace(situation, usual=slow))
    assert claim(desk.tell()) == (100, "feasible", None, None)


def test_a_plan_through_a_deadlock_claims_nothing():
    desk = Desk(running_map([train("1", "AB", "08:00"), train("2", "BA", "08:00")]), 0.05)
    plan = desk.tell(position("08:00", "1", "departure", "A"), position("08:00", "2", "departure", "B"))
    assert claim(plan)[1:] == ("deadlock", None, None)


@pytest.mark.parametrize("settings", [{}, {"change_penalty": 300}, {"reach": 0}])
@pytest.mark.parametrize("seed", range(4))
def test_however_short_the_search_no_bound_is_above_the_least_cost(seed, settings):
    source = random_map(random.Random(seed), 3, 3, wishes=False, spread=300)
    events = [delay("07:00", "T0", source.trains[0].calls[0].station, 240)]
    least = least_cost(Ledger(source, map(parse_event, events)).situation(None, hindsight=True))
    plan = meetpass.solve(source, events, time_limit=0.05, **settings)
    assert plan.bound <= least <= plan.cost
    assert plan.status == "feasible" or plan.cost == least
