"""Maps, events and settings: read right however they were saved, or refused with the place and the cause."""

import json
import tomllib
from pathlib import Path

import pytest
import yaml

import meetpass
from daemon.settings import Settings, load_settings
from models.railway.events import parse_event
from models.railway.fields import unknown
from models.railway.state.ledger import Ledger
from tests.support.paths import CONFIG
from tests.support.tiny import delay, event, line, position, running_map, train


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


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (delay("soon", "1", "A", 60), "time: 'soon' is not a time"),
        (delay("2026-03-02T08:00:00", "1", "A", 60), "needs an offset from UTC"),
        (delay("2062-03-02T08:00:00Z", "1", "A", 60), "over a month from the service date"),
        (delay("08:00", "1", "A", -1), "seconds: Input should be greater than or equal to 0"),
        (delay("08:00", "1", "A", None), "either seconds or until"),
        (delay("08:00", "1", "Z", 60), "unknown station 'Z'"),
        (delay("08:00", "1", "A", 60) | {"visit": 2}, r"passes A 1 time\(s\), not 2"),
        (event("08:00", "closure", section="A-B", untill="09:00"), "did you mean 'until'"),
        (
            event("08:00", "closure", section="A-B", from_="09:00", until="08:30"),
            "until: 08:30 is not after from 09:00",
        ),
        (event("08:00", "track_closure", station="A", track="7"), "A has no track '7', only 1, 2"),
        (position("08:00", "1", "arrival", "B", at="08:05"), "send a forecast as a delay"),
        (event("08:00", "revoke", event="nothing"), "nothing to revoke"),
        (event("08:00", "short_turn", train="1", station="A"), "cancel it instead"),
        (event("08:00", "extra_train", train=train("1", "AB", "09:00")), "already been a train '1'"),
        (event("08:00", "extra_train", train=train("X", "AC", "09:00")), "no section joins A and C"),
    ],
)
def test_a_bad_event_has_a_reason_and_changes_nothing(data, reason):
    ledger = Ledger(running_map())
    with pytest.raises(meetpass.InputError, match=reason):
        ledger.accept(parse_event(data))
    assert (len(ledger), ledger.latest, len(ledger.situation(None).journeys)) == (0, None, 2)


def test_a_log_may_have_blank_lines_and_repeats_and_a_bad_line_is_named():
    good = json.dumps(delay("08:00", "1", "A", 60) | {"source": "a field of the sender's own"})
    Path("log.jsonl").write_text(f"{good}\r\n\r\n{good}\r\n")
    assert len(meetpass.load_events("log.jsonl", running_map())) == 1
    Path("log.jsonl").write_text(f"{good}\n\n{json.dumps(delay('08:00', '9', 'A', 60))}")
    with pytest.raises(meetpass.InputError, match=r"log\.jsonl: line 3: unknown train '9'"):
        meetpass.load_events("log.jsonl", running_map())


def test_clock_times_count_from_noon_minus_twelve_hours_when_the_clocks_change():
    day = running_map(service_date="2026-03-29").day
    assert [day.iso(hour * 3600) for hour in (0, 8, 25)] == [
        "2026-03-28T23:00:00+01:00",
        "2026-03-29T08:00:00+02:00",
        "2026-03-30T01:00:00+02:00",
    ]
    assert day.seconds("2026-03-29T06:00:00Z") == day.seconds("8:00")


def test_the_shipped_settings_file_shows_every_default():
    shipped = CONFIG / "meetpass.toml"
    assert tomllib.loads(shipped.read_text()) == Settings().model_dump(
        mode="json", exclude_none=True, exclude={"feeds", "handovers"}
    )


def test_flags_override_the_environment_which_overrides_the_file(monkeypatch):
    Path("config").mkdir()
    Path("config/meetpass.toml").write_text('budget = 1\nclock = "events"\n[engine]\nthreads = 3\nseed = 3\nreach = 3')
    monkeypatch.setenv("MEETPASS_BUDGET", "4")
    monkeypatch.setenv("MEETPASS_ENGINE__THREADS", "4")
    monkeypatch.setenv("MEETPASS_ENGINE__SEED", "4")
    settings = load_settings(seed=5, budget=None)
    assert (settings.clock, settings.budget) == ("events", 4)
    assert (settings.engine.reach, settings.engine.threads, settings.engine.seed) == (3, 4, 5)


def test_a_bad_setting_names_its_source_and_no_password(monkeypatch):
    Path("own.toml").write_text("[engine]\nthred = 3")
    with pytest.raises(meetpass.InputError, match=r"own\.toml: engine\.thred: is not known"):
        load_settings(Path("own.toml"))
    with pytest.raises(meetpass.InputError, match="broker: it should look like") as refusal:
        load_settings(broker="http://me:secret@localhost")
    assert "secret" not in str(refusal.value)
    monkeypatch.setenv("MEETPASS_BUDGET", "soon")
    with pytest.raises(meetpass.InputError, match=r"environment variables: budget: .* not 'soon'"):
        load_settings()


def test_names_that_only_look_the_same_are_told_apart():
    assert "'Bran\\u0303as'; the known one is 'Bra\\xf1as'" in unknown("station", "Bran\u0303as", ["Brañas"])
