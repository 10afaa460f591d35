"""The limits on a message, and which of an update's times and names stand for it."""

import pytest

from models.errors import InputError
from models.feeds.updates import CallUpdate, JourneyUpdate, Moment, require_sensible


def test_a_message_may_be_exactly_as_large_as_the_limits():
    require_sensible(journeys=50_000, calls=1_000_000)
    for too_many in ({"journeys": 50_001}, {"calls": 1_000_001}):
        with pytest.raises(InputError, match="which is the limit"):
            require_sensible(**too_many)


def test_the_aimed_time_tells_most_and_a_departure_more_than_an_arrival():
    assert Moment(aimed=0, expected=2, actual=3).time == 0
    assert Moment(expected=2, actual=3).time == 3
    assert Moment(expected=2).time == 2
    assert Moment(delay=60).time is None
    assert CallUpdate("A", Moment(1), Moment(2)).time == 2
    assert CallUpdate("A", Moment(1)).time == 1


def test_a_journey_is_named_by_its_trip_or_number_and_briefly():
    assert JourneyUpdate("x" * 101, "7").label == "x" * 100
    assert JourneyUpdate(number="7").label == "7"
    assert JourneyUpdate().label == "a journey with no id"
