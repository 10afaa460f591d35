"""`meetpass recover` for one blockage, and what other commands make of its file."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import meetpass
from tests.support.blocked_line import blockage, blocked_line
from tests.support.commands import command
from tests.support.tiny import delay

CLOSURE = blockage()
SECTION = ["--section", "B-C", "--from", "07:58"]


@pytest.fixture(scope="module")
def recovery():
    return meetpass.recover(blocked_line(), [CLOSURE], time_limit=1)


@pytest.fixture(autouse=True)
def files(clean_surroundings):
    meetpass.save_map(blocked_line(), "map.json")
    Path("log.jsonl").write_text(json.dumps(CLOSURE))


def test_from_python_trains_turn_on_both_sides_and_each_plan_is_valid(recovery):
    assert recovery.options[0].turning_stations == ["B", "C"]
    assert "wait" in [option.kind for option in recovery.options]
    for option in recovery.options:
        assert meetpass.check(blocked_line(), option.plan, [CLOSURE, *option.events]).valid
    meetpass.save_recovery(recovery, "out.json")
    assert meetpass.load_recovery("out.json") == recovery


def test_the_command_writes_the_options_with_their_plans_and_shows_them(monkeypatch, capsys):
    assert (
        command(monkeypatch, "recover", "map.json", "--events", "log.jsonl", "--time-limit", 1, "-o", "out.json") == 0
    )
    best = json.loads(Path("out.json").read_text())["options"][0]
    assert best["title"].startswith("Turn trains at B and C") and best["events"] and best["plan"]["trains"]
    shown = capsys.readouterr().out
    assert f"1  {best['title']}" in shown and "Everyone waits" in shown and "1: Buses B - C, from 08:05" in shown


def test_a_named_section_is_closed_after_the_log_and_weighed_by_the_settings_demand(monkeypatch):
    Path("log.jsonl").write_text(json.dumps(delay("07:58", "a4", "A", 0)))
    Path("d.csv").write_text("from,to,passengers,start,until\nA,D,7,08:00,08:01")
    Path("own.toml").write_text('[recovery]\ndemand = "d.csv"')
    flags = ["--section", "C-B", "--until", "08:15", "--events", "log.jsonl", "--config", "own.toml"]
    assert command(monkeypatch, "recover", "map.json", *flags, "--time-limit", 0.2, "--output", "out.json") == 0
    written = json.loads(Path("out.json").read_text())
    closure = written["log"][1]
    assert (closure["section"], closure["from"][11:16], closure["until"][11:16]) == ("B-C", "07:58", "08:15")
    # The seven are on a1, which stands at B from 08:05 until 08:15.
    assert (written["options"][0]["kind"], written["options"][0]["passenger_minutes"]) == ("wait", 70)


def test_other_commands_take_an_option_as_a_plan(monkeypatch, capsys, recovery):
    meetpass.save_recovery(recovery, "out.json", [CLOSURE])
    waiting = 1 + [option.kind for option in recovery.options].index("wait")
    assert command(monkeypatch, "check", "map.json", "out.json") == 0
    assert command(monkeypatch, "check", "map.json", "out.json", "--option", waiting, "--events", "log.jsonl") == 0
    capsys.readouterr()
    assert command(monkeypatch, "report", "map.json", "out.json", "--option", waiting, "--train", "a1") == 0
    assert "09:25:00" in capsys.readouterr().out
    assert command(monkeypatch, "plot", "map.json", "out.json", "--output", "best.svg") == 0
    assert "turns short" in Path("best.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["check", "map.json", "out.json", "--option", 9], "out.json: there is no option 9"),
        (["check", "map.json", "out.json"], "it answers 1 events, and the log has 0; see --events"),
        (["check", "junction", "out.json"], "its options are for line tiny, and not for junction"),
        (["check", "map.json", "plan.json", "--option", 1], "--option needs a map, and then as PLAN a file"),
        (["report", "out.json"], "has recovery options; give their map first"),
    ],
)
def test_an_option_that_is_not_at_hand_is_refused(monkeypatch, capsys, recovery, arguments, message):
    meetpass.save_recovery(recovery, "out.json")
    meetpass.save_plan(recovery.options[0].plan, "plan.json")
    assert command(monkeypatch, *arguments) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "say what is blocked"),
        (["--events", "calm.jsonl"], "nothing blocks the line"),
        (["--events", "log.jsonl", "--until", "09:00"], "need --section or --all-sections"),
        (["--section", "B-C"], "--section needs --from"),
        (["--section", "B-D", "--from", "08:00"], "unknown section 'B-D'"),
        (["--section", "B-C", "--from", "8"], "from: '8' is not a time"),
        ([*SECTION, "--until", "07:00"], "until: 07:00 is not after 07:58"),
        ([*SECTION, "--track", "3"], "section B-C has no track '3'"),
        ([*SECTION, "--workers", "2"], "are for a contingency book"),
        ([*SECTION, "--demand", "night.csv"], "night.csv, row 2"),
        (["--all-sections", "--demand", "night.csv"], "night.csv, row 2"),
        (["--all-sections", *SECTION], "leave out --events and --section"),
        (["--all-sections", "--track", "3"], "no section has a track '3'"),
        (["--all-sections", "--from", "02:00"], "no train is timetabled to enter a section that would be closed"),
        (["--all-sections", "--figures", "out"], "is named by both --output and --figures"),
        (["--all-sections", "--figures", "map.json"], "is also an input"),
    ],
)
def test_an_impossible_request_is_refused_with_its_cause(monkeypatch, capsys, flags, message):
    Path("calm.jsonl").write_text(json.dumps(delay("07:58", "a1", "A", 60)))
    Path("night.csv").write_text("from,to,passengers,start\nA,D,7,23:00")
    assert command(monkeypatch, "recover", "map.json", *flags, "--output", "out") == 2
    assert message in capsys.readouterr().err
    assert not Path("out").exists()


@pytest.mark.parametrize("arguments", [{"time_limit": -1}, {"threads": 0}, {"extra_trains": "some"}])
def test_python_refuses_a_bad_argument_by_its_name(arguments):
    with pytest.raises(meetpass.InputError, match=next(iter(arguments))):
        meetpass.recover(blocked_line(), [CLOSURE], **arguments)


def test_the_commands_load_no_search_until_one_is_needed():
    script = "import sys, meetpass.cli; print({'numba', 'ortools', 'matplotlib', 'openpyxl'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
