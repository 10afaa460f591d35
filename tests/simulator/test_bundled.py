"""The maps that ship with meetpass, and random incidents on them."""

import pytest

import meetpass
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.settings import EngineSettings
from simulator.bundled import NAMES, find_map
from simulator.disturbances import random_incidents
from tests.support.tiny import Desk


@pytest.mark.parametrize("name", NAMES)
def test_bundled_maps_say_that_they_are_generated_and_their_incidents_repeat(name):
    source = meetpass.load_map(find_map(name))
    assert source.note.startswith("Generated")
    assert random_incidents(source, 30, 7) == random_incidents(source, 30, 7) != random_incidents(source, 30, 8)
    assert meetpass.solve(source, random_incidents(source, 30, 7), time_limit=0.1).cost > 0


def test_the_commuter_line_has_all_that_a_map_can_say_and_a_sound_timetable():
    text = find_map("commuter").read_text()
    fields = "blocks crossover towards sections both_ways wrong_way_extra conflicting_moves sidings shunting stopping"
    for field in f"{fields} starting by_kind reception expedition early diversions price section_track".split():
        assert f'"{field}":' in text
    source = meetpass.load_map(find_map("commuter"))
    plan = Dispatcher(source, EngineSettings()).timetable().first
    assert len(source.trains) >= 100 and (plan.cost, plan.prices, plan.notices) == (0, 0, [])


def test_only_a_map_with_blocks_or_sidings_has_failures_and_closures_of_one_track():
    def kinds(name):
        events = random_incidents(meetpass.load_map(find_map(name)), 200, 1)
        return {"one track" if each.type == "closure" and each.track else each.type for each in events}

    old = {"delay", "closure", "track_closure", "speed_restriction"}
    assert kinds("coast") == old
    assert kinds("commuter") - old == {"one track", "stall", "cancel", "stock_moved", "extra_train", "new_stock"}


def test_the_coast_line_has_23_stations_and_17_halts():
    halts = [station.is_halt for station in meetpass.load_map(find_map("coast")).stations]
    assert (halts.count(False), halts.count(True)) == (23, 17)


def test_the_very_first_plan_of_the_commuter_line_is_its_timetable_and_early_freight_changes_no_other_track():
    source = meetpass.load_map(find_map("commuter"))
    desk = Desk(source, 1)
    assert (desk.repaired.cost, desk.repaired.stats.changes) == (0, 0)
    others = [own for own in desk.plan.trains if source.journeys[own.id].train.kind != "freight"]
    for own in desk.repaired.trains + others:
        timetabled = source.journeys[own.id].calls
        assert [(c.track, c.section_track) for c in own.calls] == [(c.track, c.section_track) for c in timetabled]
