"""The maps that ship with meetpass, and random incidents on them."""

import pytest

import meetpass
from simulator.bundled import NAMES, find_map
from simulator.disturbances import random_incidents


@pytest.mark.parametrize("name", NAMES)
def test_bundled_maps_say_that_they_are_generated_and_their_incidents_repeat(name):
    source = meetpass.load_map(find_map(name))
    assert source.note.startswith("Generated")
    assert random_incidents(source, 30, 7) == random_incidents(source, 30, 7) != random_incidents(source, 30, 8)
    assert meetpass.solve(source, random_incidents(source, 30, 7), time_limit=0.1).cost > 0


def test_the_coast_line_has_23_stations_and_17_halts():
    halts = [station.is_halt for station in meetpass.load_map(find_map("coast")).stations]
    assert (halts.count(False), halts.count(True)) == (23, 17)
