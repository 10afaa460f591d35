import re
import shlex

import orjson
import pytest
from typer.testing import CliRunner

import meetpass
from meetpass.cli import app
from meetpass.planning import PLANNERS
from simulator.disturbances import random_incidents
from tests.models.planning.results import example
from tests.support.paths import DOCS, EXAMPLES, ROOT
from tests.support.tiny import Desk

# What differs from run to run: the seconds taken, and the choice among equally good timetables.
VARYING = [r"[\d.]+ s\)", r"\d\d:\d\d:\d\d", r"(?<=technical stops: )\w+(?= \d)"]
# The capacity search is stopped by the clock, so only its bound and its bottlenecks are the same each time.
FOUND_IN_TIME = [r"\d+(?= like| trains \(feasible)", r"(, gap [\d.]+%)?; (?=[\d.]+ s\))"]


def plan(*arguments):
    paths = [str(ROOT / word) if word.startswith("examples/") else word for word in map(str, arguments)]
    return CliRunner().invoke(app, ["plan", *paths])


def shown(kind):
    """Each command on the planner's page, as the words after `meetpass plan`, with the output that it shows."""
    (block,) = re.findall(r"```console\n(.*?)```", (DOCS / "planning" / f"{kind}.md").read_text(), re.DOTALL)
    runs = [run.partition("\n") for run in block.split("$ meetpass plan ")[1:]]
    return [(shlex.split(command), output) for command, _, output in runs]


def assert_prints(arguments, expected):
    def steady(text):
        return re.sub("|".join(VARYING + FOUND_IN_TIME), "?", text)

    ran = plan(*arguments)
    assert ran.exit_code == 0, ran.output
    shortened = ".*".join(map(re.escape, steady(expected).split("  ...\n")))
    assert re.fullmatch(shortened, steady(ran.output), re.DOTALL), ran.output


@pytest.mark.parametrize("kind", PLANNERS)
def test_each_example_prints_what_its_page_shows_and_gives_a_map_that_runs_on_time_and_can_be_disturbed(kind, tmp_path):
    (arguments, output), *variations = shown(kind)
    assert_prints([*arguments, "--time-limit", 1.5 if kind == "capacity" else 60], output)
    written = orjson.loads((tmp_path / "result.json").read_bytes())
    planned = meetpass.load_map(arguments[arguments.index("--map") + 1])
    assert (written["status"] == "optimal") == (written["objective"] == written["bound"])
    assert meetpass.load_result("result.json").map.document() == planned.document()
    desk = Desk(planned, seconds=0.1)
    assert desk.plan.cost == 0
    incidents = [event.model_dump(mode="json", exclude_none=True) for event in random_incidents(planned, 3, 1)]
    for incident in incidents:
        desk.tell(incident)
    assert meetpass.check(planned, desk.plan, incidents).valid
    for arguments, output in variations:
        assert_prints(arguments, output)


def test_an_infeasible_request_exits_with_1_and_writes_no_map(tmp_path):
    (tmp_path / "tight.json").write_bytes(orjson.dumps(example("profit") | {"window": "1 min"}))
    ran = plan("profit", "tight.json", "--output", "out.json", "--map", "map.json")
    assert ran.exit_code == 1 and "these cannot all be met" in ran.output
    assert meetpass.load_result("out.json").clash and not (tmp_path / "map.json").exists()


@pytest.mark.parametrize(
    ("fields", "flags", "minutes"),
    [
        ({}, [], 20),
        ({}, ["--allow-swap"], 10),
        ({"allow_swap": True}, [], 10),
        ({"tracks": {"B": 2}}, ["--tracks", " "], 10),
        ({"tracks": {"B": 2}}, ["--tracks", "A=1, B=1", "--no-wait", "1, 2"], 20),
    ],
)
def test_a_flag_wins_over_the_request_only_if_it_is_given(fields, flags, minutes, tmp_path):
    trains = [
        {"id": name, "route": [{"sections": section, "time": 5} for section in route]}
        for name, route in (("1", "AB"), ("2", "BA"))
    ]
    (tmp_path / "shop.json").write_bytes(orjson.dumps({"trains": trains} | fields))
    assert plan("jobshop", "shop.json", "-o", "out.json", *flags).output.startswith(f"{minutes} minutes")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["-o", "out.json", "--tracks", "Bridge"], "is not a list such as"),
        (["-o", "out.json", "--map", "out.json"], "need two files"),
        (["-o", "shop.csv"], "shop.csv"),
        (["-o", "out.json", "--map", "shop.csv"], "shop.csv"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_written(flags, cause, tmp_path):
    table = (EXAMPLES / "jobshop.csv").read_text()
    (tmp_path / "shop.csv").write_text(table)
    error = plan("jobshop", "shop.csv", *flags).exception
    assert isinstance(error, meetpass.InputError) and cause in str(error)
    assert (tmp_path / "shop.csv").read_text() == table and not (tmp_path / "out.json").exists()
