"""Counting the visits of a train that comes back the way it went."""

from simulator.visits import section_visit, station_visit
from tests.support.tiny import running_map, train

THERE_AND_BACK = running_map([train("1", "ABCBA", "08:00")])


def test_each_return_to_a_station_is_the_next_visit():
    assert [station_visit(THERE_AND_BACK.journeys["1"], call) for call in range(5)] == [1, 1, 1, 2, 2]


def test_a_section_is_visited_again_also_in_the_other_direction():
    journey = THERE_AND_BACK.journeys["1"]
    assert [section_visit(THERE_AND_BACK, journey, entry) for entry in (1, 3, 5, 7)] == [1, 1, 2, 2]
