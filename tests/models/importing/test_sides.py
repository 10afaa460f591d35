"""Platforms that an import ties to a direction."""

from pathlib import Path

import pytest
import yaml

import meetpass
from tests.support.samples import imported, run
from tests.support.tiny import Desk, call, delay, event

STOPS = "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station,platform_code\n" + "\n".join(
    f"{name},{name},{60 + place / 10},10,1,,\n{name}1,{name},,,0,{name},1\n{name}2,{name},,,0,{name},2"
    for place, name in enumerate("ABCDE")
)
UP = "A1 {0}:00, B1 {0}:04-{0}:05, C1 {0}:09-{0}:10, D1 {0}:14-{0}:15, E1 {0}:19"
DOWN = "E2 {0}:00, D2 {0}:04-{0}:05, C2 {0}:09-{0}:10, B2 {0}:14-{0}:15, A2 {0}:19"
DOUBLE = {
    "sections": [{"from": one, "to": other, "tracks": 2, "headway": 120} for one, other in ("AB", "BC", "CD", "DE")]
}


def hourly(count=3, up=UP, down=DOWN, first=10):
    hours = range(first, first + count)
    return {f"up{hour}": up.format(hour) for hour in hours} | {f"down{hour}": down.format(hour) for hour in hours}


def line_of(trips, known=DOUBLE):
    Path("known.yaml").write_text(yaml.safe_dump(known))
    return imported(trips, "--infrastructure", "known.yaml", stops=STOPS)


def tied(source):
    return {f"{s.id}{track.id}": "".join(track.towards) for s in source.stations for track in s.tracks if track.towards}


def test_each_direction_has_its_platform_but_not_at_the_ends():
    assert tied(line_of(hourly())) == {"B1": "C", "B2": "A", "C1": "D", "C2": "B", "D1": "E", "D2": "C"}


def test_passing_and_late_trains_keep_to_their_side():
    source = line_of(hourly() | {"express": "E2 10:30, A2 10:44"})
    plan = meetpass.solve(source, [delay("09:00", "up10", "A", 1800)], time_limit=1)
    assert [call(plan, "express", station).track for station in "DCB"] == ["2", "2", "2"]
    assert [call(plan, "up10", station).track for station in "BCD"] == ["1", "1", "1"]


def test_nothing_is_tied_on_single_line_or_on_the_word_of_two_trains():
    assert tied(line_of(hourly(), known={})) == {}
    assert tied(line_of(hourly(2))) == {}


def test_a_platform_that_both_directions_use_leaves_its_station_free():
    odd = {"odd": DOWN.format(15).replace("C2", "C1")}
    assert list(tied(line_of(hourly() | odd))) == ["B1", "B2", "D1", "D2"]


def test_a_station_at_which_trains_turn_is_a_terminus_though_the_line_goes_on():
    short = {"in": "A1 15:00, B1 15:05, C1 15:10", "out": "C2 15:20, B2 15:25, A2 15:30"}
    assert list(tied(line_of(hourly() | short))) == ["B1", "B2", "D1", "D2"]


def test_one_stop_each_way_is_enough_between_two_stations_that_are_certain():
    skipping = hourly(2, UP.replace(" C1 {0}:09-{0}:10,", ""), DOWN.replace(" C2 {0}:09-{0}:10,", ""), first=12)
    assert tied(line_of(hourly(1) | skipping))["C1"] == "D"


def test_an_overtaking_gets_a_track_of_its_own_and_costs_nothing():
    slow = "A1 15:00, B1 15:05, C1 15:10-15:20, D1 15:25, E1 15:30"
    source = line_of(hourly() | {"slow": slow, "fast": "A1 15:08, E1 15:22"})
    assert [(track.id, track.towards) for track in source.station["C"].tracks] == [
        ("1", ["D"]),
        ("2", ["B"]),
        ("3", None),
    ]
    assert meetpass.solve(source, time_limit=1).cost == 0


def test_the_sides_come_through_a_second_import_and_outrank_the_feed():
    first = line_of(hourly())
    known = yaml.safe_load(Path("map.infrastructure.yaml").read_text())
    assert line_of(hourly(), known) == first
    assert line_of({"odd": DOWN.format(15).replace("C2", "C1")}, known).journeys["odd"].calls[2].track is None
    told = run("import", "gtfs", "feed.zip", "--date", "2026-03-02", "-o", "b.json", "--infrastructure", "known.yaml")
    assert "since it is for the other direction: odd at C." in told


@pytest.mark.parametrize("late", [0, 900])
def test_caltrain_keeps_to_its_sides(data, late):
    told = run("import", "gtfs", data / "feeds/gtfs/caltrain-2023.zip", "--date", "2023-11-07", "-o", "map.json")
    assert "each direction keeps to its own platforms at 21 stations" in told
    source = meetpass.load_map("map.json")
    desk = Desk(source, seconds=0.3)
    plan = desk.tell(event("04:00", "tick"), delay("07:00", "106", "burlingame", late)) if late else desk.plan
    # In this feed a stop's id ends in 1 towards San Francisco, as odd trains run, and in 2 away from it.
    stations = [station.id for station in source.stations]
    between = stations[stations.index("22nd_street") : stations.index("college_park") + 1]
    calls = [(own.id, each) for own in plan.trains for each in own.calls if each.station in between]
    sides = {(int(name) % 2, each.track[-1]) for name, each in calls if each.track.startswith("70")}
    assert (len(between), sides) == (21, {(1, "1"), (0, "2")})
    assert call(plan, "106", "hillsdale").track == "70112"
    assert call(plan, "703", "hillsdale").track == "70111"
    assert late or plan.cost == 0
