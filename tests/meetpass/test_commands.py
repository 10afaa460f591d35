"""The commands as a user runs them: their exit status, and what they print."""

import json
from pathlib import Path

import pytest

import meetpass
from tests.support.blocked_line import blocked_line
from tests.support.commands import command, run
from tests.support.tiny import delay, line, train


def test_solve_writes_a_plan_that_check_accepts_until_it_is_tampered_with(monkeypatch, capsys):
    Path("map.json").write_text(json.dumps(line()))
    Path("log.jsonl").write_text(json.dumps(delay("07:55", "2", "D", 900)))
    solved = run("solve", "map.json", "--events", "log.jsonl", "--threads", "1", "--seed", "3", "--output", "plan.json")
    assert (solved.returncode, solved.stderr) == (0, "cost 900 (optimal; keeping the order costs 1750)\n")
    assert command(monkeypatch, "check", "map.json", "plan.json", "--events", "log.jsonl") == 0
    assert capsys.readouterr().out == "valid, cost 900\n"
    plan = meetpass.load_plan("plan.json")
    plan.trains[0].calls[1].arrival = "08:04:00"
    meetpass.save_plan(plan, "plan.json")
    assert command(monkeypatch, "check", "map.json", "plan.json", "--events", "log.jsonl") == 1
    assert capsys.readouterr().out.splitlines()[0] == "run: 1, B, 08:04:00: takes 240 s from A, and needs 300 s"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "missing.json", "--output", "plan.json"], "missing.json: cannot be read"),
        (["solve", "map.json", "--output", "nowhere/plan.json"], "the folder nowhere does not exist"),
        (["solve", "map.json", "--output", "map.json"], "would be overwritten"),
        (["check", "map.json", "map.json"], "map.json: cost: is missing"),
    ],
)
def test_bad_input_exits_with_2_and_its_cause(monkeypatch, capsys, arguments, message):
    Path("map.json").write_text(json.dumps(line()))
    assert command(monkeypatch, *arguments) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "map.json", "--clock", "sundial"], "clock: Input should be 'wall' or 'events'"),
        (["run", "map.json", "--state", "map.json"], "state folder map.json"),
    ],
)
def test_a_daemon_that_cannot_start_exits_with_2_and_no_traceback(arguments, message):
    Path("map.json").write_text(json.dumps(line()))
    result = run(*arguments)
    assert (result.returncode, message in result.stderr, "Traceback" in result.stderr) == (2, True, False)


def test_the_demo_tells_each_incident_and_ends_with_the_baselines(monkeypatch):
    monkeypatch.setenv("MEETPASS_RECOVERY__BUDGET", "2")
    Path("map.json").write_text(json.dumps(blocked_line(7, turnarounds=True).document()))
    result = run("demo", "map.json", "--incidents", "3", "--budget", "0.2", "--fast", "--http", "127.0.0.1:0")
    assert "09:30  Taken: Turn trains at B and C." in result.stdout and "back on its timetable" in result.stdout
    assert (result.returncode, result.stderr, result.stdout.count("Safe plan in")) == (0, "", 3)
    assert "keep the order" in result.stdout and "first come, first served" in result.stdout
    assert "Dashboard: http://127.0.0.1:" in result.stdout
    report = Path("meetpass-report.html").read_text()
    assert (
        report.count("Safe plan in"),
        report.count("data:image/svg+xml"),
        "http" in report.split("</style>")[1][:2000],
    ) == (3, 1, False)


def test_names_that_the_terminal_cannot_show_are_escaped(monkeypatch):
    Path("map.json").write_text(json.dumps(line([train("Łask", "AB", "08:00")])))
    Path("plan.json").write_text(json.dumps({"line": "tiny", "cost": 0, "trains": []}))
    monkeypatch.setenv("PYTHONIOENCODING", "latin-1")
    assert run("check", "map.json", "plan.json").stdout.startswith("route: \\u0141ask: it is missing")
