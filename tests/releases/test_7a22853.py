"""What release 7a22853 wrote opens whole, and what it offered is still there. `7a22853/make.py` made the samples."""

import inspect
import re
import shutil
import tomllib
from pathlib import Path

import jsonschema
import orjson
import pytest
import typer
from typer.testing import CliRunner

import meetpass
from daemon.schemas import documents
from daemon.settings import load_settings
from daemon.storage.history import reading
from daemon.web.guard import Guard
from daemon.web.probes import process_routes
from daemon.web.routes import line_routes
from meetpass.cli import app
from models.railway.plans.changes import Changes
from tests.support.journals import column
from tests.support.stepped import STATE, stepped_line
from tests.support.tiny import event

SAMPLES = Path(__file__).parent / "7a22853"
KINDS = {
    *("delay", "position", "forecast", "stall", "short_turn", "late_start", "skip_stop", "closure", "track_closure"),
    *("speed_restriction", "time_lock", "track_lock", "order_lock", "cancel", "extra_train", "revoke", "tick"),
}
# Seconds late at the end, worked out from the events. Train 7 is cancelled, and 5 is so no longer.
DELAYS = {
    "1": 300,  # Stalled until 08:10, where it was due at 08:05.
    "2": 120,  # Held.
    "3": 0,  # Forecast to leave a minute late, but it skips a minute's stop.
    "4": 240,  # Its section is closed until 11:04.
    "5": 120,  # It needs 7 minutes instead of 5.
    "6": 180,  # Locked to leave at 13:08 instead of 13:05.
    "8": 910,  # Locked behind 9, which clears the section at 15:15:10.
    "9": 0,
    "X": 0,
}
COST = 1870
HANDOVERS = [{"line": "sample", "to": "next", "station": "D"}]


def read_json(path):
    return orjson.loads(Path(path).read_bytes())


def run(*arguments):
    result = CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def assert_kept(old, new, where=""):
    """All that the old JSON says, the new says too. It may have gained fields."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{where}/{key} is gone"
            assert_kept(value, new[key], f"{where}/{key}")
    elif isinstance(old, list):
        assert len(old) == len(new), where
        for index, (one, other) in enumerate(zip(old, new, strict=True)):
            assert_kept(one, other, f"{where}/{index}")
    else:
        assert old == new, where


def delays(plan, day=""):
    """Of the first day's trains, by number."""
    return {train.id.removesuffix(day): train.delay for train in plan.trains if train.id.endswith(day)}


def assert_has_the_events_effects(plan, day=""):
    """Those that a train's delay does not show."""
    calls = {train.id.removesuffix(day): train.calls for train in plan.trains}
    assert calls["1"][0].departure == "2026-03-02T08:01:00+01:00"
    assert calls["3"][0].departure == "2026-03-02T10:01:00+01:00"
    assert [call.station for call in calls["4"]] == ["D", "C"]
    assert calls["5"][1].track == "2"
    assert [call.station for call in calls["6"]] == ["C", "B"]
    assert calls["6"][1].track == "2"


@pytest.fixture
def sample_map():
    return meetpass.load_map(SAMPLES / "map.json")


# Files.


@pytest.mark.parametrize("file", ["map.json", "import/valley.json"])
def test_a_map_opens_whole(file):
    meetpass.save_map(meetpass.load_map(SAMPLES / file), "again.json")
    assert_kept(read_json(SAMPLES / file), read_json("again.json"))


def test_an_event_log_opens_whole_and_means_the_same(sample_map):
    events = meetpass.load_events(SAMPLES / "events.jsonl", sample_map)
    written = [orjson.loads(line) for line in (SAMPLES / "events.jsonl").read_bytes().splitlines()]
    assert {each.type for each in events} == KINDS
    # An extra train's times are written back with their seconds.
    (extra,) = [each for each in written if each["type"] == "extra_train"]
    extra["train"]["calls"][0]["departure"] += ":00"
    extra["train"]["calls"][1]["arrival"] += ":00"
    assert_kept(written, [each.model_dump(mode="json") for each in events])
    plan = meetpass.solve(sample_map, events)
    assert (delays(plan), plan.cost) == (DELAYS, COST)
    assert_has_the_events_effects(plan)


def test_a_plan_opens_whole_and_is_still_valid(sample_map):
    plan = meetpass.load_plan(SAMPLES / "plan.json")
    assert_kept(read_json(SAMPLES / "plan.json"), plan.model_dump(mode="json"))
    verdict = meetpass.check(sample_map, plan, meetpass.load_events(SAMPLES / "events.jsonl", sample_map))
    assert (delays(plan), verdict.valid, verdict.cost) == (DELAYS, True, COST)


def test_an_exported_history_still_replays(sample_map):
    events = meetpass.load_events(SAMPLES / "exported.jsonl", sample_map)
    assert delays(meetpass.solve(sample_map, events)) == DELAYS | {"X": 30}


def test_a_recording_gives_its_events(sample_map):
    run("import", "events", SAMPLES / "map.json", SAMPLES / "events.rec", "--output", "log.jsonl")
    assert meetpass.load_events("log.jsonl", sample_map) == meetpass.load_events(SAMPLES / "events.jsonl", sample_map)


def test_an_infrastructure_file_gives_the_same_map_and_its_corrections_hold():
    def imported(infrastructure):
        Path("mine.yaml").write_text(infrastructure)
        options = "--date", "2026-03-02", "--timezone", "UTC", "--infrastructure", "mine.yaml"
        run("import", "table", SAMPLES / "import/timetable.csv", *options, "--output", "valley.json")
        return meetpass.load_map("valley.json")

    written = (SAMPLES / "import/valley.infrastructure.yaml").read_text()
    same = imported(written)
    assert [(station.id, station.km, len(station.tracks)) for station in same.stations] == [
        (station.id, station.km, 1) for station in meetpass.load_map(SAMPLES / "import/valley.json").stations
    ]
    assert [section.is_single for section in same.sections] == [True, True]
    corrected = imported(
        written.replace("Bajo, tracks: 1", "Bajo, tracks: 3").replace("9.0, tracks: 1", "9.0, tracks: 2")
    )
    assert [len(station.tracks) for station in corrected.stations] == [1, 3, 1]
    assert [section.is_single for section in corrected.sections] == [True, False]


@pytest.mark.parametrize(
    ("file", "objective", "trains"),
    [
        ("periodic.yaml", 2400, 4),  # Four trains of 10 minutes, and none meets another.
        ("cyclic.yaml", 10, 2),  # One train of 10 minutes an hour, for two hours.
        ("insert.yaml", 300, 10),  # It runs freely.
        ("capacity.yaml", 3, 12),  # At 18:00, 18:05:10 and 18:10:20.
        ("profit.yaml", 190, 2),  # Twice 100, and the cheaper train is 10 minutes late.
        ("freight.yaml", 10, 1),  # One run of 10 minutes.
        ("jobshop.csv", 3, 2),  # The second is 3 minutes behind the first, which is just on time.
    ],
)
def test_a_planning_result_opens_whole_and_its_request_means_the_same(sample_map, file, objective, trains):
    kind = Path(file).stem
    stored = SAMPLES / f"planning/{kind}.result.json"
    result = meetpass.load_result(stored)
    meetpass.save_result(result, "again.json")
    assert_kept(read_json(stored), read_json("again.json"))

    maps = [sample_map] if kind in ("insert", "capacity") else []
    anew = getattr(meetpass, f"plan_{kind}")(*maps, SAMPLES / "planning" / file)
    for each in (result, anew):
        assert (each.kind, each.status, each.objective, len(each.map.trains)) == (kind, "optimal", objective, trains)


def test_the_settings_file_opens_also_with_every_example_in_it_switched_on():
    written = (SAMPLES / "meetpass.toml").read_text()
    with_examples = re.sub(r"^# (\w+ = |\[\[)", r"\1", written, flags=re.MULTILINE)
    assert len(tomllib.loads(with_examples).keys() - tomllib.loads(written).keys()) == 10
    for text in (written, with_examples):
        Path("settings.toml").write_text(text)
        assert_kept(tomllib.loads(text), load_settings(Path("settings.toml")).model_dump(mode="json"))


# State folders.


@pytest.fixture(params=["day", "calendar"])
def folder(request):
    """A copy, since opening one writes to it."""
    shutil.copytree(SAMPLES / request.param, STATE)
    assert column("PRAGMA user_version") == [2]
    return request.param


def expected_state(folder):
    """The suffix of the first day's trains, and their delays. The day's new timetable has brought train 10."""
    if folder == "day":
        return "", DELAYS | {"X": 30, "10": 0}
    return "@2026-03-02", DELAYS | {"X": 30}


def test_each_event_and_revision_of_a_state_folder_reads_back(folder):
    stored_events = [orjson.loads(body) for body in column("SELECT body FROM events ORDER BY number")]
    (last,) = column("SELECT max(revision) FROM plans")
    day, wanted = expected_state(folder)
    with reading(STATE) as history:
        events = [entry.event for entry in history.events(0)]
        assert history.revisions() == (1, last)
        states = [history.state_at(revision) for revision in range(1, last + 1)]
        assert [checkpoint.tally.applied for _, checkpoint in history.checkpoints(1)] == [0, 18]
    assert (len(events), {each.type for each in events}) == (19, KINDS)
    assert_kept(stored_events, [each.model_dump(mode="json") for each in events])
    assert [len(ledger) for ledger, _ in states] == column("SELECT applied FROM plans ORDER BY revision")
    _, first_plan = states[0]
    _, last_plan = states[-1]
    assert delays(first_plan, day) == dict.fromkeys("123456789", 0)
    assert delays(last_plan, day) == wanted
    assert "Train X is held at A" in run("history", "--event", "last")


async def test_a_daemon_goes_on_from_a_state_folder(folder):
    (last,) = column("SELECT max(revision) FROM plans")
    day, wanted = expected_state(folder)
    async with stepped_line(meetpass.load_map(STATE / "map.json"), handovers=HANDOVERS) as line:
        assert (line.plan.revision, line.plan.cost, line.plan.settled) == (last, COST + 30, True)
        assert len(line.dispatcher.ledger) == 19
        assert delays(line.plan, day) == wanted

        # The checkpoint has forgotten the tick, and has the stall. Both are repeats.
        repeats = [event("09:02", "tick") | {"id": name} for name in ("tick", "stall", "last")]
        plan = await line.tell(*repeats, event("09:02", "tick", source="box", sequence=2))
        assert (plan.revision, plan.applied, plan.sources) == (last + 1, 20, {"box": 3})
        assert delays(plan, day) == wanted
        assert_has_the_events_effects(plan, day)
        assert line.store.note("sequences") == {"box": {"last": 3, "gaps": []}}
        # The next line has been told of train 1 already.
        await line._handovers.hand_over(line.publisher.latest)
        assert line.outbox.retained(f"meetpass/next/events/handover/sample/1{day}") is None

        plan = await line.tell(event("09:03", "revoke", event="cancel"), event("09:03", "revoke", event="closure"))
        assert (delays(plan, day)["7"], delays(plan, day)["4"], line.refusals) == (0, 0, [])


# Messages, routes, commands and Python names.


@pytest.mark.parametrize("name", ["plan", "advice", "changes", "train", "status", "rejected"])
def test_a_message_fits_todays_schema_and_no_field_of_it_is_gone(name):
    message = read_json(SAMPLES / f"messages/{name}.json")
    schema = documents()[f"{name}.schema.json"]
    jsonschema.validate(message, schema)
    assert message.keys() <= schema["properties"].keys()


def test_a_change_message_opens_whole():
    written = read_json(SAMPLES / "messages/changes.json")
    changes = Changes.model_validate(written)
    assert_kept(written, changes.model_dump(mode="json"))
    assert [(each.id, each.change, each.delay_before, each.delay) for each in changes.trains] == [
        ("X", "revised", 0, 30)
    ]


async def test_the_topics_and_routes_are_still_there_and_the_last_plan_goes_out_as_it_was():
    shutil.copytree(SAMPLES / "day", STATE)
    async with stepped_line(meetpass.load_map(STATE / "map.json")) as line:
        assert_kept(read_json(SAMPLES / "messages/plan.json"), line.retained("plan"))
        routes = line_routes(line, Guard("127.0.0.1", line.settings)) + process_routes([line], None)
    channels = {channel["address"] for channel in documents()["asyncapi.json"]["channels"].values()}
    topics = "events plan advice changes trains/{train} feeds/{feed} rejected status"
    assert channels >= {f"meetpass/{{line}}/{topic}" for topic in topics.split()}
    reads = "plan advice status stream map gtfs-rt feeds lines diagram timetable schemas"
    wanted = {("GET", f"/api/{name}") for name in reads.split()}
    wanted |= {("GET", path) for path in ("/", "/healthz", "/readyz", "/metrics")}
    wanted |= {("POST", f"/api/{name}") for name in ("preview", "events", "reload")}
    assert {(route.method, re.sub(r"[./]\{.*", "", route.path)) for route in routes} >= wanted


def test_every_command_and_flag_is_still_there():
    root = typer.main.get_command(app)
    for path, flags in read_json(SAMPLES / "interface.json")["commands"].items():
        command = root
        for word in path.split()[1:]:
            command = command.commands[word]
        offered = {flag for parameter in command.params for flag in parameter.opts + parameter.secondary_opts}
        assert offered >= set(flags.split()), path


def test_every_python_name_is_still_there():
    interface = read_json(SAMPLES / "interface.json")
    assert set(meetpass.__all__) >= {*interface["functions"], *interface["classes"]}
    for name, old in interface["functions"].items():
        parameters = inspect.signature(getattr(meetpass, name)).parameters.values()
        assert {parameter.name for parameter in parameters} >= set(old.split()), name
        by_position = [each.name for each in parameters if each.kind is each.POSITIONAL_OR_KEYWORD]
        assert by_position == old.split()[: len(by_position)], name
    for name, old in interface["classes"].items():
        today = getattr(meetpass, name)
        fields = {field for base in today.__mro__ for field in inspect.get_annotations(base)}
        assert fields | set(dir(today)) >= set(old.split()), name
