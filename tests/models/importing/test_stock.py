"""The room that an import leaves for stock, and what it carries through from an infrastructure file."""

from pathlib import Path

import pytest
import yaml

import meetpass
from tests.support.paths import EXAMPLES
from tests.support.samples import run, write_feed

IMPORT = "import", "gtfs", "feed.zip", "--date", "2026-03-02", "--output", "map.json"
# Both units stand at C from 08:25 to 09:00.
LONG = {"in1": "A 08:00, C 08:10", "out1": "C 09:00, A 09:10", "in2": "A 08:15, C 08:25", "out2": "C 09:20, A 09:30"}
# The unit stands at C for four minutes, while another train passes.
SHORT = {"in1": "A 08:00, C 08:10", "out1": "C 08:14, A 08:24", "by0": "D 08:02, C 08:12, A 08:22"}


def with_blocks(trips, known=None):
    """A trip's block is its last digit. Returns the map, and what the import said."""
    rows = [f"{trip},R,daily,{trip[-1]}" for trip in trips]
    write_feed(trips, trips="\n".join(["trip_id,route_id,service_id,block_id", *rows]))
    Path("known.yaml").write_text(yaml.safe_dump(known or {}))
    told = run(*IMPORT, "--infrastructure", "known.yaml")
    return meetpass.load_map("map.json"), told


def room_at_c(source):
    return len(source.station["C"].tracks), source.station["C"].sidings, [tie.stabled for tie in source.turnarounds]


@pytest.mark.parametrize(
    ("trips", "given", "room", "said"),
    [
        (LONG, {}, (1, 2, [False, False]), "Assumed sidings for stock at 1 stations"),
        (LONG, {"tracks": 2}, (2, None, [False, False]), "stock holds a track between its trains"),
        (LONG, {"sidings": 0}, (2, 0, [False, False]), "stock holds a track between its trains"),
        (SHORT, {}, (2, None, [False]), "stock holds a track between its trains"),
        (SHORT, {"tracks": 1}, (1, None, [True]), "Marked as stabled the stock of 1 turnarounds"),
    ],
)
def test_stock_has_room_and_the_import_says_so(trips, given, room, said):
    source, told = with_blocks(trips, {"stations": [{"id": "C", **given}]})
    assert (room_at_c(source), said in told, "Conflicts" in told) == (room, True, False)
    plan = meetpass.solve(source, time_limit=1)
    assert (plan.cost, plan.notices) == (0, [])
    again, _ = with_blocks(trips, yaml.safe_load(Path("map.infrastructure.yaml").read_text()))
    assert again == source


def test_stock_that_is_said_to_have_nowhere_to_go_is_a_conflict():
    source, told = with_blocks(LONG, {"stations": [{"id": "C", "tracks": 1, "sidings": 0}]})
    assert room_at_c(source) == (1, 0, [False, False])
    assert "stock: in1 and out1, C" in told


def test_a_stand_that_the_feed_gives_to_both_trips_delays_neither():
    source, told = with_blocks({"in1": "A 08:00, C 08:10-08:12", "on1": "C 08:10-08:12, D 08:14"})
    assert (room_at_c(source), "Conflicts" in told) == ((1, None, [False]), False)
    assert meetpass.solve(source, time_limit=1).cost == 0


def test_the_fields_of_track_and_stock_reach_the_map_and_the_next_file():
    station = {
        "tracks": [{"id": "1", "towards": ["D"]}, {"id": "2", "sections": ["A-C", "C-D"]}],
        "by_kind": {"R1": {"starting": 20}},
        "crossover": False,
        "conflicting_moves": [{"one": {"from": "A"}, "other": {"to": "A", "tracks": ["2"]}, "seconds": 30}],
        "sidings": 3,
        "shunting": 200,
        "can_turn": False,
        "turning_seconds": 420,
    }
    section = {
        "from": "A",
        "to": "C",
        "tracks": 4,
        "headway": 90,
        "blocks": 3,
        "both_ways": ["3"],
        "wrong_way_extra": 9,
    }
    of_trains = {"longest_standing": 120, "train_kinds": {"R1": {"early": 60}, "R2": {"stopping": 5}}}
    of_trains["turning_seconds"] = 180
    source, told = with_blocks(SHORT, {"stations": [{"id": "C", **station}], "sections": [section], **of_trains})
    document = source.document()
    assert station.items() <= next(each for each in document["stations"] if each["id"] == "C").items()
    assert section.items() <= document["sections"][0].items()
    assert of_trains.items() <= document.items()
    assert "No train is of the kind R2. Their kinds are: R1." in told
    assert with_blocks(SHORT, yaml.safe_load(Path("map.infrastructure.yaml").read_text()))[0] == source


def test_a_table_keeps_the_kinds_of_its_infrastructure_file():
    Path("known.yaml").write_text("train_kinds: {freight: {starting: 90}}")
    options = "--date", "2026-03-02", "--timezone", "UTC", "-o", "map.json", "--infrastructure", "known.yaml"
    run("import", "table", EXAMPLES / "timetable.csv", EXAMPLES / "stations.csv", *options)
    assert meetpass.load_map("map.json").train_kinds["freight"].starting == 90
