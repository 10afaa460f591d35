"""`meetpass simulate`: noisy days, studies, profiles and recorded days."""

import json
from pathlib import Path

import pytest

from tests.support.commands import command
from tests.support.recorded_days import lone_train
from tests.support.tiny import delay, event, line


def test_a_study_saves_its_noisy_days_under_dates_of_their_own(monkeypatch, capsys):
    Path("map.json").write_text(json.dumps(line()))
    options = ["map.json", "--noise", "light", "--noise-part", "missing=0", "--incidents", 1, "--report", "off"]
    study = ["--runs", 2, "--workers", 1, "--save", "days", "--output", "study.json"]
    assert command(monkeypatch, "simulate", *options, *study) == 0
    assert command(monkeypatch, "simulate", *options, "--seed", 2, "--output", "day.json") == 0
    study, day = (json.loads(Path(name).read_text()) for name in ("study.json", "day.json"))
    assert (study["costs"][1], day["position_reports"]) == (day["scores"]["meetpass"]["cost"], 12)
    assert command(monkeypatch, "learn", *Path("days").iterdir(), "--output", "profile.json") == 0
    assert "2 day(s) from 2026-03-02 to 2026-03-03" in capsys.readouterr().err


def test_under_a_profile_the_baselines_trains_are_as_slow_as_the_daemons(monkeypatch):
    folders = [lone_train(day, 420) for day in (2, 3, 4, 5)]
    assert command(monkeypatch, "learn", *folders, "--output", "profile.json") == 0
    Path("log.jsonl").write_text(json.dumps(delay("07:55", "1", "A", 60)))
    options = [folders[0] / "map.json", "--profile", "profile.json", "--budget", 0, "--report", "off", "-o", "out.json"]
    assert command(monkeypatch, "simulate", *options, "--events", "log.jsonl") == 0
    costs = [score["cost"] for score in json.loads(Path("out.json").read_text())["scores"].values()]
    assert min(costs) > 300 and costs == pytest.approx([costs[0]] * 3, rel=0.05)
    assert command(monkeypatch, "simulate", *options, "--runs", 1, "--incidents", 1) == 0
    study = json.loads(Path("out.json").read_text())
    assert study["cost"]["mean"] == study["keep_order_cost"]["mean"] > 240


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--noise", "loud"], "'loud' is not one of none, light, real"),
        (["--noise-part", "mising=0.1"], "'missing'"),
        (["--noise-part", "missing"], "is not NAME=VALUE"),
        (["--noise-part", "missing=2"], "missing: Input should be less than or equal to 1"),
        (["--noise", "real", "--noise-part", "decline=0.9"], "together they are at most 1"),
        (["--noise", "real", "--speed", "10"], "runs without a broker"),
        (["--save", "days"], "add --noise"),
        (["--noise", "real", "--save", "."], "2026-03-02: it exists already"),
        (["--noise", "real", "--events", "skip.jsonl"], "and no skip_stop"),
        (["--noise", "real", "--events", "undone.jsonl"], "cannot undo off"),
        (["--noise", "real", "--events", "endless.jsonl"], "a noisy day would never end"),
    ],
)
def test_bad_noise_is_refused_with_its_cause(monkeypatch, capsys, arguments, message):
    Path("map.json").write_text(json.dumps(line()))
    Path("skip.jsonl").write_text(json.dumps(event("07:00", "skip_stop", train="1", station="B")))
    undone = event("07:00", "cancel", train="1", id="off"), event("07:10", "revoke", event="off")
    Path("undone.jsonl").write_text("\n".join(map(json.dumps, undone)))
    Path("endless.jsonl").write_text(json.dumps(event("07:00", "closure", section="A-B")))
    Path("2026-03-02").mkdir()
    assert command(monkeypatch, "simulate", "map.json", *arguments) == 2
    assert message in capsys.readouterr().err


def test_simulate_does_not_pass_a_recorded_day_off_as_a_comparison(monkeypatch, capsys):
    folder = lone_train(2, 420)
    options = ["--events", folder / "events.jsonl", "--budget", 0, "--report", "off", "--output", "results.json"]
    assert command(monkeypatch, "simulate", folder / "map.json", *options) == 0
    said, results = capsys.readouterr().out, json.loads(Path("results.json").read_text())
    assert "as it ran" in said and "keep the order" not in said and "meetpass shadow" in said
    assert [score["cost"] for score in results["scores"].values()] == [360] * 3
    assert results["recording"]["latest_trains"] == {"1": 360}
