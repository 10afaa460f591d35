"""A tiny line's disturbed morning, through each format and back."""

from functools import cache

import pytest

from models.railway.events import parse_event
from models.railway.map.clock import parse_clock
from simulator.producers.control_room import LiftedCancellation
from simulator.producers.digitraffic import NewVersions
from simulator.producers.gtfs_rt import DelaysOnly, WholeTrips
from simulator.producers.siri_et import ChangedJourneys
from simulator.round_trip.days import run_day
from simulator.round_trip.delivery import ORDERLY, ROUGH
from simulator.round_trip.trial import PRODUCERS, round_trip
from tests.support.tiny import delay, event, running_map, train


@cache
def morning():
    """Trains pass C. 1 is held at B, 3 is cancelled, 4 ends at B, and 2 is cancelled for ten minutes."""
    starts = {"1": ("ABCD", "08:00"), "2": ("DCBA", "08:06"), "3": ("ABCD", "08:15"), "4": ("DCBA", "08:20")}
    trains = [train(name, *start, {"B": 60}) for name, start in starts.items()]
    for each in trains:
        for call in each["calls"]:
            call["stop"] = call["station"] != "C"
    incidents = [
        event("07:55", "cancel", train="3"),
        delay("08:04", "1", "B", 600),
        event("08:10", "short_turn", train="4", station="B", stock_arranged=True),
    ]
    lifted = LiftedCancellation("2", parse_clock("07:45"), parse_clock("07:55"))
    return run_day(running_map(trains), list(map(parse_event, incidents)), [lifted], seed=1)


@pytest.mark.parametrize(
    ("producer", "delivery"),
    [(each, ORDERLY) for each in (DelaysOnly, ChangedJourneys, NewVersions)] + [(each, ROUGH) for each in PRODUCERS],
)
def test_the_past_agrees_with_the_truth(producer, delivery):
    findings = round_trip(producer(morning()), delivery, seed=1)
    assert (findings.failures, findings.unused) == ([], [])
    assert max(findings.told) <= 30
    # Trains 1 and 2 make six moves, and 4 makes four. Two of each train's are at C.
    assert len(findings.passing) == (0 if producer.has_passing_points else 6)
    assert len(findings.told + findings.untold + findings.passing) == 16
    if delivery == ORDERLY:
        assert findings.untold == []


def test_a_feed_that_says_nothing_fails():
    class Mute(WholeTrips):
        def _is_listed(self, train):
            return False

    findings = round_trip(Mute(morning()), ORDERLY, seed=1)
    assert set(findings.missed_cancellations) == {"2", "3", "4"}
    assert ("1", 3) in findings.wrong_times
