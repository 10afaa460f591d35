"""From a GTFS feed to a map, and what is assumed of the line."""

from pathlib import Path

import pytest
import yaml

import meetpass
from models.railway.map.clock import clock_text
from tests.support.samples import TRIPS, imported, run, write_feed

CALENDAR = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"


def calls(source, name):
    return source.journeys[name].calls


def tracks(source):
    return {section.id: section.tracks for section in source.sections}


def test_an_express_passes_the_stations_that_it_skips():
    source = imported()
    assert [(c.station, c.stop, c.arrival and clock_text(c.arrival)) for c in calls(source, "express")] == [
        ("A", True, None),
        ("B", False, "09:08:00"),
        ("C", False, "09:16:00"),
        ("D", True, "09:24:00"),
    ]
    assert tracks(source) == {"A-B": 1, "B-C": 1, "C-D": 1}
    assert [(t.id, t.stop_id) for t in source.station["B"].tracks] == [("1", "B1"), ("2", "B2")]
    assert (calls(source, "night")[-1].arrival, calls(source, "shuttle")[3].track) == (24 * 3600 + 3000, "2")


def test_trains_that_skip_different_stations_share_one_line():
    assert tracks(imported({"one": "A 08:00, B1 08:10, D 08:30", "two": "A 09:00, C 09:20, D 09:30"})).keys() == {
        "A-B",
        "B-C",
        "C-D",
    }


def test_calendars_exceptions_and_buses():
    tables = {
        "calendar": CALENDAR + "daily,1,1,1,1,1,1,1,20260101,20261231\nsunday,0,0,0,0,0,0,1,20260101,20261231",
        "calendar_dates": "service_id,date,exception_type\nonce,20260302,1\ndaily,20260308,2",
        "trips": "trip_id,route_id,service_id\nlocal,R,daily\nexpress,R,sunday\nnight,R,once\nshuttle,BUS,daily",
    }
    assert list(imported(**tables).journeys) == ["local", "night"]
    assert list(imported(day="2026-03-08", **tables).journeys) == ["express"]


def test_frequencies_missing_times_and_one_number_twice():
    trips = {"a": "A 08:00, B1, C 08:20", "b": "A 12:00, B1 12:10", "c": "A 23:55, B1 00:05"}
    source = imported(
        trips,
        trips="trip_id,route_id,service_id,trip_short_name\na,R,daily,\nb,R,daily,7\nc,R,daily,7",
        frequencies="trip_id,start_time,end_time,headway_secs\na,06:00:00,07:00:00,1800",
    )
    assert list(source.journeys) == ["a-0600", "a-0630", "7", "7-2"]
    assert (clock_text(calls(source, "a-0630")[1].departure), calls(source, "a-0630")[1].stop) == ("06:40:00", True)
    assert clock_text(calls(source, "7-2")[1].arrival) == "24:05:00"


def test_blocks_and_timed_transfers():
    source = imported(
        {"in": "A 08:00, B1 08:10", "out": "B2 08:14, A 08:24", "on": "B1 08:13, C 08:23"},
        trips="trip_id,route_id,service_id,block_id\nin,R,daily,x\nout,R,daily,x\non,R,daily,",
        transfers="from_stop_id,to_stop_id,transfer_type,min_transfer_time\nB,B,1,90",
    )
    assert [(t.from_, t.to, t.seconds) for t in source.turnarounds] == [("in", "out", 240)]
    assert [(c.from_, c.to, c.station, c.seconds) for c in source.connections] == [("in", "on", "B", 90)]


@pytest.mark.parametrize(
    ("trips", "passing", "double"),
    [
        ({"up": "A 08:00, C 08:10-08:12, D 08:20", "down": "D 08:02, C 08:11-08:12, A 08:22"}, ["C"], []),
        ({"up": "A 08:00, C 08:10-08:13, D 08:20", "down": "D 08:00, A 08:25"}, ["C"], []),
        ({"up": "A 08:00, C 08:04", "down": "C 08:00, A 08:04"}, ["A", "C"], ["A-C"]),
        ({"up": "A 08:00, C 08:30", "down": "C 08:00, A 08:30"}, ["loop A C"], []),
    ],
)
def test_loops_and_double_track_are_where_trains_meet(trips, passing, double):
    source = imported(trips)
    assert sorted(s.id for s in source.stations if not s.is_halt) == passing
    assert [name for name, count in tracks(source).items() if count == 2] == double
    assert meetpass.solve(source, time_limit=2).cost == 0


def test_the_infrastructure_file_can_be_corrected_and_is_then_left_alone():
    trips, file = {"up": "A 08:00, C 08:04", "down": "C 08:00, A 08:04"}, Path("map.infrastructure.yaml")
    assumed = imported(trips)
    assert imported(trips, "--infrastructure", file) == assumed
    known = yaml.safe_load(file.read_text())
    assert "up and down at about 08:00 meet" in known["sections"][0]["note"]
    known["sections"][0]["tracks"] = 1
    file.write_text(edited := yaml.safe_dump(known))
    told = run("import", "gtfs", "feed.zip", "--date", "2026-03-02", "--output", "map.json", "--infrastructure", file)
    assert "section: down and up, section A-C, 08:00:00" in told
    assert meetpass.solve(meetpass.load_map("map.json"), time_limit=2).cost > 0
    assert "has been edited" in run("import", "gtfs", "feed.zip", "--date", "2026-03-02", "--output", "map.json")
    assert file.read_text() == edited


@pytest.mark.parametrize(
    ("options", "tables", "message"),
    [
        (["--date", "2027-01-01"], {}, "nothing runs on 2027-01-01; the feed covers 2026-01-01 to 2026-12-31"),
        (["--route", "RR"], {}, "unknown route 'RR'; did you mean 'R'"),
        (["--route", "BUS"], {}, "type 714, which is not rail"),
        ([], {"stop_times": "trip_id,stop_id\n"}, "stop_times.txt: it has no column stop_sequence"),
        (
            [],
            {"stop_times": "trip_id,stop_id,stop_sequence,arrival_time\nlocal,A,1,soon"},
            "line 2: arrival_time 'soon'",
        ),
        ([], {"stop_times": "trip_id,stop_id,stop_sequence\nlocal,Z,1"}, "'Z' is not in stops.txt"),
        ([], {"stop_times": "trip_id;stop_id;stop_sequence\nlocal;A;1"}, "with commas between columns"),
        ([], {"agency": "agency_timezone\nMars"}, "'Mars' is not a time zone"),
    ],
)
def test_bad_feeds_name_the_cause(options, tables, message):
    with pytest.raises(meetpass.InputError, match=message):
        run("import", "gtfs", write_feed(**tables), "--date", "2026-03-02", "--output", "map.json", *options)


def test_a_stop_without_an_id_is_nobodys_parent():
    source = imported({"one": "A 08:00, D 08:30"}, stops="stop_id,stop_name,parent_station\n,name,\nA,Ås,\nD,Dal,")
    assert list(source.station) == ["A", "D"]


def test_a_trip_whose_times_run_backwards_is_left_out_and_named():
    feed = write_feed(TRIPS | {"odd": "A 12:00, C 11:00"})
    assert "odd (its times run backwards)" in run(
        "import", "gtfs", feed, "--date", "2026-03-02", "--output", "map.json"
    )
    assert len(meetpass.load_map("map.json").trains) == len(TRIPS)


@pytest.mark.parametrize(("route", "trains"), [("71", 21), ("25", 18), ("59", 137)])
def test_real_routes_import_and_plan_with_no_delay(data, route, trains):
    run(
        "import",
        "gtfs",
        data / "feeds/gtfs/nsb-2018.zip",
        "--date",
        "2018-08-28",
        "--route",
        f"NSB:Line:{route}",
        "-o",
        "map.json",
    )
    plan = meetpass.solve(meetpass.load_map("map.json"), time_limit=10)
    assert (len(plan.trains), plan.cost) == (trains, 0)
