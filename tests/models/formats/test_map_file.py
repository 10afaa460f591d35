"""Map files: read right however they were saved, or refused with the place and the cause."""

import json
from pathlib import Path

import pytest
import yaml

import meetpass
from tests.support.tiny import line, running_map


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize(("name", "dump"), [("map.json", json.dumps), ("map.yaml", yaml.safe_dump)])
def test_encodings_and_line_ends(encoding, name, dump):
    data = line(note="Padrón")
    Path(name).write_bytes(dump(data, indent=2).replace("\n", "\r\n").encode(encoding))
    assert meetpass.load_map(name).model_dump() == running_map(note="Padrón").model_dump()


def test_yaml_keeps_times_and_ids_as_they_were_typed():
    Path("map.yml").write_text(
        "line: NO\nservice_date: 2026-03-02\ntimezone: UTC\n"
        "stations: [{id: 010, tracks: 2}, {id: ON, tracks: [{id: 1.10, platform: no}]}]\n"
        "sections: [{id: s, from: 010, to: ON}]\n"
        "trains: [{id: 007, calls: [{station: 010, departure: 8:05}, {station: ON, run: 60, arrival: ~}]}]\n"
    )
    read = meetpass.load_map("map.yml")
    assert (read.line, list(read.station), read.trains[0].id) == ("NO", ["010", "ON"], "007")
    assert (read.stations[1].tracks[0].id, read.stations[1].tracks[0].platform) == ("1.10", False)
    assert read.trains[0].calls[0].departure == 8 * 3600 + 300


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["version"], 2, "version: this meetpass reads maps of version 1, not 2"),
        (["timezone"], "Mars/Base", "timezone: 'Mars/Base' is not a time zone"),
        (["timezone"], "../etc", "is not a time zone"),
        (["service_date"], "02/03/2026", "service_date: 02/03/2026 is not a date"),
        (["clearence"], 5, None),
        (["stations", 1, "id"], "A", "more than one station with the id 'A'"),
        (["stations", 1, "tracks"], 0, "stations[1] (B).tracks: must be a list of tracks, or a number from 1"),
        (["stations", 1, "recepton"], 5, "stations[1] (B): unknown field 'recepton'; did you mean 'reception'?"),
        (["sections", 0, "to"], "Z", "section A-B: unknown station 'Z'"),
        (["sections", 1, "to"], "A", "sections A-B and B-C join the same stations"),
        (
            ["trains", 0, "calls", 1, "run"],
            -5,
            "trains[0] (1).calls[1] (B).run: Input should be greater than or equal to 0",
        ),
        (["trains", 0, "calls", 1, "run"], True, "must be a number"),
        (["trains", 0, "calls", 1, "run"], None, "the call at B needs run"),
        (["trains", 0, "calls", 1, "arrival"], "8.05", "'8.05' is not a clock time"),
        (["trains", 0, "calls", 1, "arrival"], 805, "must be a clock time in quotes"),
        (["trains", 0, "calls", 1, "arrival"], "00:05", "write times past midnight as 24:05:00"),
        (["trains", 0, "calls", 1, "station"], "D", "train 1: no section joins A and D"),
        (["trains", 0, "calls", 1, "track"], "9", "it cannot use track '9' at B"),
        (["trains", 0, "weight"], float("nan"), "finite number"),
        (["turnarounds"], [{"from": "1", "to": "1"}], "it needs two different trains"),
        (["connections"], [{"from": "1", "to": "2", "station": "A"}], "1 does not arrive at A"),
    ],
)
def test_a_bad_map_names_file_place_and_cause(path, value, message):
    data = place = line()
    for step in path[:-1]:
        place = place[step]
    place[path[-1]] = value
    Path("map.json").write_text(json.dumps(data))
    if message is None:  # The field that it resembles is there too, so this one is the user's own.
        assert meetpass.load_map("map.json").clearance == 10
        return
    with pytest.raises(meetpass.InputError) as refusal:
        meetpass.load_map("map.json")
    assert str(refusal.value).startswith("map.json: ") and message in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("m.json", b"", "the file is empty"),
        ("m.json", b'{\n"line": }', "line 2, column 9: not valid JSON"),
        ("m.json", b'{"line": "a", "line": "b"}', "'line' is given twice"),
        ("m.json", b"[" * 100_000, "nested too deeply"),
        ("m.json", '{\n"line": "Łódź"}'.encode("cp1250"), "line 2: it is not UTF-8"),
        ("m.yaml", b"line: a\nline: b", "line 2, column 1: not valid YAML: 'line' is given twice"),
        ("m.yaml", b"- a", "one object"),
    ],
)
def test_files_that_are_not_maps(name, content, message):
    Path(name).write_bytes(content)
    with pytest.raises(meetpass.InputError, match=message):
        meetpass.load_map(name)
