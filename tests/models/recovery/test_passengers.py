"""Passengers' delay, worked out by hand."""

import pytest

from models.errors import InputError
from models.recovery.demand import Flow
from models.recovery.passengers import passenger_minutes, require_demand
from tests.support.blocked_line import EIGHT, blocked_line
from tests.support.tiny import Desk, delay, event, train
from tests.support.track_and_stock import DOUBLE, railway, stopper


def minutes(source, *events, demand=None):
    desk = Desk(source, seconds=0.05)
    desk.tell(*events)
    outcome = desk.dispatcher.published
    return passenger_minutes(outcome.situation, outcome.runs, demand)


def cancel(name):
    return event("07:00", "cancel", train=name)


def test_a_late_train_delays_one_passenger_for_each_pair_of_its_stops_that_ends_further_on():
    assert minutes(blocked_line(), delay("07:00", "a1", "B", 300)) == 5 * 5


def test_those_of_a_cancelled_train_take_the_next():
    assert minutes(blocked_line(), cancel("a1")) == 6 * 30


def test_with_no_train_within_an_hour_each_counts_an_hour():
    assert minutes(blocked_line(), cancel("a4")) == 6 * 60
    assert minutes(blocked_line(), cancel("a1"), cancel("a2"), cancel("a3")) == 6 * (60 + 60 + 30)


def test_they_take_the_next_train_if_that_is_sooner_than_their_own():
    assert minutes(blocked_line(), delay("07:00", "a1", "A", 2700)) == 6 * 30


@pytest.mark.parametrize(("onward", "late"), [("08:17:00", 12), ("08:16:59", 60)])
def test_they_change_trains_if_they_have_two_minutes(onward, late):
    source = railway(
        [stopper("1", "ABC", "08:00"), stopper("2", "AB", "08:10"), stopper("3", "BC", onward)], section=DOUBLE
    )
    assert minutes(source, cancel("1"), demand=(Flow("A", "C", 1),)) == late


def test_freight_takes_nobody():
    source = railway([stopper("1", "AB", "08:00"), train("freight", "AB", "08:10")])
    assert minutes(source, cancel("1")) == 60


def test_a_flow_is_spread_over_the_trains_of_its_period():
    demand = Flow("A", "C", 100, EIGHT, EIGHT + 3600), Flow("D", "A", 999)
    assert minutes(blocked_line(), cancel("a1"), demand=demand) == 50 * 30


def test_a_flow_with_no_direct_train_changes():
    source = railway([stopper("1", "AB", "08:00"), stopper("2", "BC", "08:10"), stopper("3", "BC", "08:30")])
    assert minutes(source, delay("07:00", "1", "A", 600), demand=(Flow("A", "C", 7),)) == 7 * 20


def test_a_flow_that_no_train_serves_is_refused():
    with pytest.raises(InputError, match="row 3: no train goes from A to B from 12:00:00"):
        require_demand(blocked_line(), (Flow("A", "B", 1, 12 * 3600, where="row 3"),))
