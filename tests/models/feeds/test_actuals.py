"""What has happened by an update, and the next move that it expects. Move 1 is the departure from A."""

import pytest

from models.feeds.actuals import read_progress
from models.feeds.matching import Match
from models.feeds.updates import CallUpdate, Moment
from models.railway.map.clock import DAY, clock_text, parse_clock
from tests.support.updates import EPOCH, actual, aimed, expected, update, valley, when

JOURNEY = valley().journeys["1"]


def progress(moments, known="08:40", delay=None):
    """`moments` are by move. Returns the actual times, the expected move, and how many times were dropped."""
    calls = [
        (index, CallUpdate(station, moments.get(2 * index, Moment()), moments.get(2 * index + 1, Moment())))
        for index, station in enumerate("ABCD")
    ]
    found = read_progress(Match(update(delay=delay), JOURNEY, calls), EPOCH, parse_clock(known))
    happened = {move: clock_text(time) for move, time in found.actual.items()}
    return happened, found.expected and (found.expected.move, clock_text(found.expected.time)), found.dropped


def test_the_first_arrival_and_the_last_departure_are_not_moves():
    moments = {0: actual("07:55"), 1: actual("08:01"), 6: actual("08:31"), 7: actual("08:35")}
    assert progress(moments) == ({1: "08:01:00", 6: "08:31:00"}, None, 0)


def test_an_actual_time_wins_over_an_expected_one_and_that_over_a_delay():
    assert progress({2: Moment(actual=when("08:12"), expected=when("08:13"), delay=240)}) == ({2: "08:12:00"}, None, 0)
    assert progress({2: Moment(expected=when("08:13"), delay=240)}, "08:05") == ({}, (2, "08:13:00"), 0)
    assert progress({3: Moment(delay=240)}, "08:05") == ({}, (3, "08:15:00"), 0)
    assert progress({3: Moment(delay=0)}, "08:05") == ({}, (3, "08:11:00"), 0)


def test_an_aimed_or_a_cancelled_time_says_nothing():
    assert progress({1: aimed("08:00"), 2: Moment(expected=when("08:50"), cancelled=True)}) == ({}, None, 0)


def test_an_actual_time_may_be_as_late_as_the_update():
    assert progress({2: actual("08:12")}, "08:12") == ({2: "08:12:00"}, None, 0)
    assert progress({2: actual("08:12", 1)}, "08:12") == ({}, None, 1)


def test_a_certain_time_has_happened_once_it_is_past_and_an_uncertain_one_has_not():
    certain = Moment(expected=when("08:12"), true_once_past=True)
    assert progress({2: certain}, "08:12:01") == ({2: "08:12:00"}, None, 0)
    assert progress({2: certain}, "08:12") == ({2: "08:12:00"}, None, 0)
    assert progress({2: certain}, "08:11:59") == ({}, (2, "08:12:00"), 0)
    assert progress({2: expected("08:12")}, "08:13")[0] == {}


def test_a_time_a_day_or_more_off_is_dropped():
    assert progress({2: expected("08:10", DAY - 1)}) == ({}, (2, "32:09:59"), 0)
    assert progress({2: expected("08:10", DAY), 3: actual("08:11", -DAY)}) == ({}, None, 2)


def test_the_next_move_is_the_first_expected_one_after_all_that_has_happened():
    moments = {1: expected("08:00"), 2: actual("08:12"), 4: expected("08:25"), 5: expected("08:24")}
    assert progress(moments, "08:13") == ({2: "08:12:00"}, (4, "08:25:00"), 0)
    assert progress({1: actual("08:00"), 2: expected("08:12"), 3: actual("08:13")})[1] is None
    assert progress({1: expected("08:05")}, "07:55") == ({}, (1, "08:05:00"), 0)


@pytest.mark.parametrize(
    ("known", "move"),
    [("07:00", (1, "08:05:00")), ("08:04:59", (1, "08:05:00")), ("08:05", (2, "08:15:00")), ("08:30", (6, "08:35:00"))],
)
def test_a_trips_own_delay_is_for_its_next_move(known, move):
    assert progress({}, known, delay=300) == ({}, move, 0)


def test_a_trips_own_delay_holds_until_a_calls_time_and_ends_with_the_trip():
    assert progress({4: expected("08:22")}, "07:00", delay=300) == ({}, (1, "08:05:00"), 0)
    assert progress({4: expected("08:22")}, "08:15", delay=300) == ({}, (4, "08:22:00"), 0)
    assert progress({1: actual("08:00")}, "08:05", delay=300) == ({1: "08:00:00"}, (2, "08:15:00"), 0)
    assert progress({}, "07:00", delay=0) == ({}, (1, "08:00:00"), 0)
    assert progress({}, "08:35", delay=300) == ({}, None, 0)


@pytest.mark.parametrize(
    ("times", "kept"),
    [
        ({2: "08:12", 3: "08:12"}, [2, 3]),
        ({1: "08:35", 2: "08:12", 3: "08:12", 4: "08:22"}, [2, 3, 4]),
        ({1: "08:01", 2: "08:12", 3: "08:13", 4: "07:22"}, [1, 2, 3]),
        # Two wrong times that fit each other still outnumber one that fits the timetable.
        ({1: "08:30", 2: "08:39", 3: "08:11"}, [1, 2]),
        # The train is 5 minutes late, so of two that clash, the one that is as late stays.
        ({1: "08:05", 2: "08:15", 3: "08:11", 4: "08:25"}, [1, 2, 4]),
        ({1: "08:05", 2: "08:19", 3: "08:16", 4: "08:25"}, [1, 3, 4]),
    ],
)
def test_of_times_that_run_backwards_as_many_as_possible_stay(times, kept):
    happened, _, dropped = progress({move: actual(time) for move, time in times.items()})
    assert happened == {move: f"{times[move]}:00" for move in kept}
    assert dropped == len(times) - len(kept)
