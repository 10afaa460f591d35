"""Each gap that the true railway keeps between two trains, to the second."""

import pytest

from models.railway.map.clock import clock_text
from simulator.world.day import Scenario
from simulator.world.noise import Noise
from tests.support.tiny import running_map, train


@pytest.mark.parametrize(
    ("second", "fields", "leaves", "arrives"),
    [
        (train("2", "AB", "08:01"), {}, "08:05:10", "08:10:10"),
        (train("2", "AB", "08:01"), {"station": {"expedition": 40}}, "08:05:10", "08:10:10"),
        (train("2", "BA", "08:01"), {"station": {"expedition": 40}}, "08:05:40", "08:10:40"),
        (train("2", "BA", "08:01"), {"section": {"tracks": 2}}, "08:01:00", "08:06:00"),
        (train("2", "AB", "08:01", run=400), {"section": {"headway": 120}}, "08:02:00", "08:08:40"),
        (train("2", "AB", "08:01", run=100), {"section": {"headway": 120}}, "08:02:00", "08:07:00"),
        (train("2", "CB", "08:00:10"), {"station": {"reception": 30}}, "08:00:10", "08:05:30"),
    ],
    ids=["clearance", "no expedition behind", "expedition", "double", "headway in", "headway out", "reception"],
)
def test_the_second_train_keeps_its_distance_from_one_that_runs_from_a_to_b(second, fields, leaves, arrives):
    source = running_map([train("1", "AB", "08:00"), second], **fields)
    _, departure, arrival, _ = Scenario(source, [], Noise(), 1).railway().run_to_the_end().runs["2"].times
    assert (clock_text(departure), clock_text(arrival)) == (leaves, arrives)
