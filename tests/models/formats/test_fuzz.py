"""Every parser, on damaged copies of good input. MEETPASS_TEST_EXAMPLES=5000 makes it a longer run."""

import io
import os
import warnings
import zipfile
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path

import openpyxl
import orjson
import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import meetpass
from benchmarks.limits import CASES
from daemon.loop.intake import parse_message
from daemon.settings import load_settings
from models.feeds.offline import translate_files
from models.formats import recording
from models.formats.demand import load_demand
from models.formats.displib import DisplibProblem
from models.formats.documents import read_document, validated
from models.formats.gtfs import Feed
from models.formats.jobshop import read_jobshop
from models.formats.recovery_file import take_option
from models.importing.assembly import assemble
from models.importing.gtfs import Selection, read_gtfs
from models.importing.infrastructure import Infrastructure, load_infrastructure
from models.importing.table.reader import read_tables
from models.planning.cyclic.request import CyclicRequest
from models.planning.freight.request import FreightRequest
from models.planning.periodic.request import PeriodicRequest
from models.railway.events import parse_event
from models.railway.map.clock import clock_text, parse_clock
from models.railway.map.running_map import RunningMap
from models.reports.day import day_of_plan_alone
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.rollover import begin
from models.rescheduling.settings import EngineSettings
from tests.support.learnt_days import learnt, stopping
from tests.support.learnt_days import recorded as recorded_day
from tests.support.paths import EXAMPLES
from tests.support.samples import (
    at,
    digitraffic_train,
    gtfs_rt,
    imported,
    siri,
    siri_call,
    siri_journey,
    trip_update,
    write_feed,
)
from tests.support.tables import CALLS, COLUMNS, STATIONS
from tests.support.tiny import Desk, delay, event, line, position, running_map, train

DAY = date(2026, 3, 2)
DEMAND = "from,to,passengers,start,until\nA,D,120,07:00,09:00\nA,D,40.5,09:00,\nD,B,1 200,,\n"
bounded = settings(
    max_examples=int(os.environ.get("MEETPASS_TEST_EXAMPLES", 30)),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
ODD = [
    "",
    " ",
    "-1",
    "0",
    "1e999",
    "nan",
    "9" * 30,
    "999:59",
    "9999-12-31T23:59:59-12:00",
    "0001-01-01T00:00:00+14:00",
    "9999-12-31",
    "\0",
    "²",
    "\ud800",
]
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-(2**63), 2**63)
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.text(max_size=8)
    | st.sampled_from(ODD[:-1]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["id", "from", "min", "days", "x"]), inner, max_size=2)
    ),
    max_leaves=4,
)


KINDS = {
    "heavy": {
        "passengers": False,
        "stopping": 30,
        "starting": 60,
        "early": 300,
        "missed_stop": 100,
        "diversions": [{"via": ["B", "D"], "runs": [650]}],
    }
}
STATION = {
    "tracks": [{"id": "1", "towards": ["C", "D"]}, {"id": "2", "sections": ["A-B", "B-C", "B-D"]}],
    "by_kind": {"heavy": {"stopping": 5, "starting": 6, "reception": 7, "expedition": 8}},
    "crossover": True,
    "conflicting_moves": [{"one": {"to": "C", "tracks": ["1"]}, "other": {"from": "C"}, "seconds": 30}],
}
NEW_EVENTS = {
    "one track": event("08:01", "closure", section="B-C", track="1", until="09:00"),
    "road lock": event("08:01", "section_track_lock", train="2", section="B-C", track="3"),
    "road report": position("08:01", "1", "departure", "A", section_track="3"),
    "divert": event("08:01", "divert", train="1", via=["B", "D"], runs=[600]),
    "new stock": event("08:01", "new_stock", train="3", from_="1", station="C", seconds=60, also=True),
    "stock moved": event("08:01", "stock_moved", train="1"),
    "turn": event("08:01", "short_turn", train="1", station="B", into="2", stock_arranged=True),
    "rescue": event("08:01", "extra_train", train=train("X", "BA", "08:20"), rescues="1"),
}


def damaged_bytes(draw, data):
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.randoms(use_true_random=True)).randrange(len(data) + 1)
        new = draw(
            st.binary(max_size=3)
            | st.sampled_from([text.encode(errors="surrogatepass") for text in [*ODD, ",", "\n", '"', ":"]])
        )
        data = data[:start] + new + data[start + draw(st.sampled_from([0, 1, 2, 5, 8, 40])) :]
    return data


def damaged_value(draw, value):
    """The same structure, with another value somewhere."""
    chance = draw(st.randoms(use_true_random=True))
    if not isinstance(value, dict | list) or not value or chance.random() < 0.1:
        return draw(VALUES)
    key = chance.choice(list(value) if isinstance(value, dict) else range(len(value)))
    copy = value.copy()
    copy[key] = damaged_value(draw, value[key])
    if chance.random() < 0.1:
        del copy[key]
    return copy


def take_event(path):
    for source in (running_map(), running_map(calendar={})):
        begin(dispatcher := Dispatcher(source, EngineSettings()), None, 86_400)
        with suppress(meetpass.InputError):
            dispatcher.accept(parse_event(parse_message(path.read_bytes())))
        dispatcher.situation(dispatcher.ledger.latest)


def with_track_and_stock():
    """A map with each field of tracks, kinds and stock."""
    trains = [
        train("1", "ABCD", "08:00", kind="heavy", early=60),
        train("2", "DCBA", "08:30"),
        train("3", "CD", "08:40"),
    ]
    trains[0]["calls"][1] |= {"section_track": "3", "stopping": 10, "starting": 20}
    trains[1]["diversions"] = [{"via": ["D", "B"], "runs": [700]}]
    data = line(
        trains,
        section={"tracks": 3, "headway": 60, "blocks": 2, "both_ways": ["2"], "wrong_way_extra": 30},
        longest_standing=200,
        train_kinds=KINDS,
        turnarounds=[{"from": "1", "to": "2", "stabled": False}, {"from": "2", "to": "3", "station": "C"}],
        connections=[{"from": "1", "to": "3", "station": "C", "price": 60}],
    )
    data["stations"][1] |= STATION
    data["stations"][3] |= {"sidings": 1, "shunting": 100}
    data["sections"].append({"id": "B-D", "from": "B", "to": "D"})
    return data


def take_event_of_track_and_stock(path):
    dispatcher = Dispatcher(RunningMap.model_validate(with_track_and_stock()), EngineSettings())
    dispatcher.accept(parse_event(event("08:00", "stall", train="1", section="A-B", section_track="3")))
    dispatcher.accept(parse_event(parse_message(path.read_bytes())))
    dispatcher.situation(dispatcher.ledger.latest)


def plan_of_track_and_stock():
    source = RunningMap.model_validate(with_track_and_stock())
    events = [event("07:00", "divert", train="2", via=["D", "B"], runs=[700])]
    plan = meetpass.solve(source, events, time_limit=0).model_dump()
    plan["trains"][0]["to_siding"] = "08:16"
    return plan, lambda path: meetpass.check(source, meetpass.load_plan(path), events)


def recovery_options():
    """The plan of trains that turn, with the events that ask for it."""
    log = [event("07:50", "closure", section="C-D", until="09:00")]
    steps = [event("07:50", "short_turn", train="1", station="B", into="2")]
    figures = dict.fromkeys(["passenger_minutes", "minutes_each", "freight_minutes"], 1.5)
    lists = ["cancelled", "part_cancelled", "extra_trains", "diverted", "turning_stations", "buses", "out_of_place"]
    option = {"id": "r", "kind": "change", "title": "Turn", "back_to_timetable": None, "decide_by": None, "steps": []}
    option |= figures | {name: [] for name in lists}
    option |= {"events": steps, "plan": Desk(seconds=0).tell(*log, *steps).model_dump()}
    good = {"line": "tiny", "applied": 1, "now": None, "state": "ready", "text": "", "options": [option], "log": log}
    return good, lambda path: meetpass.check(
        running_map(), *take_option(read_document(path), path, 1, running_map(), None)
    )


def import_table(*paths):
    assemble(*read_tables(paths, "line", DAY, "UTC", Infrastructure()), 0.05)


def import_gtfs(path):
    with Feed(path) as feed:
        assemble(read_gtfs(feed, "line", Selection(DAY)), Infrastructure(), 0.05)


def with_infrastructure(path):
    assemble(*read_tables([EXAMPLES / "timetable.csv"], "line", DAY, "UTC", load_infrastructure(path)), 0.05)


def workbook(text=CALLS):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in text.splitlines():
        book.active.append(row.split(","))
    book.save(file)
    return file.getvalue()


def request(model):
    return lambda path: validated(model, read_document(path), path)


def declined_crossing():
    desk = Desk(seconds=0.2)
    desk.tell(delay("08:02", "1", "A", 720))
    return desk.dispatcher.accept(parse_event(event("08:03", "decline", order="o1"))).model_dump(exclude_none=True)


def example(name):
    return read_document(EXAMPLES / name)


@pytest.fixture(scope="module")
def parsers(tmp_path_factory):
    """For each, a good input as bytes or as plain data, and what reads it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("samples"))
        source = imported()
        feed = Path(
            write_feed(frequencies="trip_id,start_time,end_time,headway_secs\nexpress,12:00:00,13:00:00,1800")
        ).read_bytes()

    def live(form):
        return lambda path: translate_files(source, [path], form)

    updates = gtfs_rt(
        "08:15", trip_update("local", at("A", departure="08:02"), at("B1", arrival=60), start_date="20260302")
    )
    calls = (
        siri_call("A", ActualDepartureTime="08:02", AimedDepartureTime="08:00"),
        siri_call("D", ExpectedArrivalTime="08:40"),
    )
    rows = (
        ("A", "DEPARTURE", "23:30", {"actualTime": "2026-03-01T23:31:00Z"}),
        ("C", "ARRIVAL", "23:50", {"cancelled": False}),
    )
    recorded = recording.Recorded(datetime.fromisoformat("2026-03-02T08:15+01:00"), "a", "gtfs-rt", updates)
    known = {
        "clearance": 5,
        "longest_standing": 100,
        "train_kinds": {"freight": {"starting": 60, "diversions": [{"via": ["Dorna", "Esteiro"]}]}},
        "stations": [
            {"id": "Dorna", "tracks": 2, "km": 3, "sidings": 1, "shunting": 60, "by_kind": STATION["by_kind"]},
            {"id": "Esteiro", "tracks": [{"id": "1", "towards": ["Dorna"]}, {"id": "2"}], "crossover": False},
        ],
        "sections": [{"from": "Dorna", "to": "Esteiro", "tracks": 1, "length": 2, "blocks": 1, "both_ways": ["1"]}],
    }
    return {name: (good, take_event_of_track_and_stock) for name, good in NEW_EVENTS.items()} | {
        "map of tracks": (with_track_and_stock(), lambda path: meetpass.solve(meetpass.load_map(path), time_limit=0)),
        "plan of tracks": plan_of_track_and_stock(),
        "recovery": recovery_options(),
        "map": (
            line(calendar={"until": "2026-04-01"}, turnarounds=[{"from": "1", "to": "2"}]),
            lambda path: meetpass.solve(meetpass.load_map(path), time_limit=0),
        ),
        "yaml": (yaml.safe_dump(line()).encode(), meetpass.load_map),
        "plan": (
            Desk(seconds=0).plan.model_dump(),
            lambda path: (meetpass.check(running_map(), plan := meetpass.load_plan(path)), day_of_plan_alone(plan)),
        ),
        "delay": (delay("07:55", "2", "D", 60) | {"service_date": "2026-03-02"}, take_event),
        "position": (position("08:05", "1", "arrival", "B", at="08:04", visit=1), take_event),
        "closure": (event("08:00", "speed_restriction", section="A-B", speed=30, until="09:00"), take_event),
        "extra train": (
            event("08:00", "extra_train", train=train("X", "AB", "09:00", service_date="2026-03-02")),
            take_event,
        ),
        "answer": (declined_crossing(), take_event),
        "profile": (
            learnt(recorded_day([stopping("1", "ABCD", "08:00")], day) for day in range(3)).model_dump(mode="json"),
            lambda path: meetpass.solve(running_map(), time_limit=0, profile=meetpass.load_profile(path)),
        ),
        "log": (orjson.dumps(delay("07:55", "2", "D", 60)), lambda path: meetpass.load_events(path, running_map())),
        "settings": ((EXAMPLES.parent / "config/meetpass.toml").read_bytes(), load_settings),
        "calls": (CALLS.encode(), import_table),
        "columns": (COLUMNS.encode(), import_table),
        "stations": (STATIONS.encode(), lambda path: import_table(path, EXAMPLES / "timetable.csv")),
        "xlsx": (workbook(), import_table),
        "demand": (DEMAND.encode(), lambda path: load_demand(path, running_map())),
        "demand xlsx": (workbook(DEMAND), lambda path: load_demand(path, running_map())),
        "gtfs": (feed, import_gtfs),
        "infrastructure": (known, with_infrastructure),
        "gtfs-rt": (updates, live("gtfs-rt")),
        "siri-et": (
            siri("08:15", siri_journey("local", *calls), siri_journey("x", *calls, ExtraJourney="true")),
            live("siri-et"),
        ),
        "digitraffic": ([digitraffic_train(5, 1, *rows, timetableType="ADHOC")], live("digitraffic")),
        "recording": (recording.header() + recording.line_of(recorded), live(None)),
        "job shop": ((EXAMPLES / "jobshop.csv").read_bytes(), read_jobshop),
        "periodic": (example("periodic.yaml"), request(PeriodicRequest)),
        "freight": (example("freight.yaml"), request(FreightRequest)),
        "cyclic": (example("cyclic.yaml"), request(CyclicRequest)),
        "displib": (
            {"trains": [[{"successors": [1], "min_duration": 1}, {"successors": []}]], "objective": []},
            request(DisplibProblem),
        ),
    }


def damaged_archive(draw, data):
    """Mostly one member is damaged, since a damaged zip file gets no further than its checksum."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w") as new:
        chosen = draw(st.sampled_from([*old.namelist(), None]))
        for name in old.namelist():
            new.writestr(name, damaged_bytes(draw, old.read(name)) if name == chosen else old.read(name))
    return file.getvalue() if chosen else damaged_bytes(draw, data)


NAMES = "map, yaml, plan, delay, position, closure, extra train, log, settings, calls, columns, stations, xlsx, gtfs, "
NAMES += "answer, profile, map of tracks, plan of tracks, demand, demand xlsx, recovery, "
NAMES += "infrastructure, gtfs-rt, siri-et, digitraffic, recording, job shop, periodic, freight, cyclic, displib"


@pytest.mark.parametrize("name", [*NAMES.split(", "), *NEW_EVENTS])
def test_damaged_input_is_read_or_cleanly_refused(parsers, name):
    (good, read), path, refusals = parsers[name], Path("input.yaml" if name == "yaml" else "input"), []
    path.write_bytes(good if isinstance(good, bytes) else orjson.dumps(good))
    read(path)

    @bounded
    @given(st.data())
    def attempt(data):
        if not isinstance(good, bytes):
            path.write_bytes(orjson.dumps(damaged_value(data.draw, good)))
        else:
            path.write_bytes((damaged_archive if good.startswith(b"PK") else damaged_bytes)(data.draw, good))
        try:
            with warnings.catch_warnings(action="ignore", category=meetpass.InputWarning):
                read(path)
        except meetpass.InputError as error:
            refusals.append(str(error))

    attempt()
    assert all(0 < len(text) < 5000 for text in refusals)


@pytest.mark.parametrize(
    "name", [name for name in CASES if "nested" in name or "alias" in name or "GB" in name or "fields" in name]
)
def test_nested_and_packed_input_is_refused(name):
    file, make, read = CASES[name]
    Path(file).write_bytes(make())
    with pytest.raises(meetpass.InputError, match=r"nested|limit|depth|more than"):
        read(Path(file))


@bounded
@given(st.integers(0, 999 * 3600))
def test_clock_times_come_back_as_they_were(seconds):
    assert parse_clock(clock_text(seconds)) == seconds


@bounded
@given(
    st.lists(
        st.text(min_size=1, max_size=12).filter(lambda text: text.strip() == text and text.isprintable()),
        min_size=1,
        max_size=3,
        unique=True,
    )
)
def test_a_map_with_any_names_comes_back_from_json_and_yaml(names):
    source = running_map([train(name, "AB", "08:00") for name in names])
    for file in ("map.json", "map.yaml"):
        meetpass.save_map(source, file)
        assert meetpass.load_map(file).model_dump() == source.model_dump()
