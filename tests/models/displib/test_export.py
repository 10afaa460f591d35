import json
from pathlib import Path

import pytest

import meetpass
from models.displib.export import export
from models.railway.events import parse_event
from models.railway.state.ledger import Ledger
from tests.support.commands import command
from tests.support.tiny import delay, event, running_map
from tests.support.tiny_displib import op, solved


@pytest.mark.parametrize("tracks", [1, 2])
def test_an_exported_day_costs_the_same(tracks):
    source = running_map(section={"tracks": tracks})
    events = [delay("07:55", "2", "D", 400), event("07:00", "closure", section="B-C", from_="08:09", until="08:20")]
    exported, differences = export(Ledger(source, map(parse_event, events)).situation(None, hindsight=True))
    assert differences == []
    assert solved(exported).solution.objective_value == meetpass.solve(source, events).cost > 400


def test_export_names_what_is_lost_and_the_result_solves_and_checks(monkeypatch, capsys):
    command(monkeypatch, "export", "displib", "junction", "--output", "problem.json")
    lost = capsys.readouterr().err
    assert "left out: connections and turnarounds" in lost and "left out: reception" in lost
    assert command(monkeypatch, "solve", "problem.json", "--time-limit", "0.1", "--output", "solution.json") == 0
    capsys.readouterr()
    command(monkeypatch, "check", "problem.json", "solution.json")
    assert capsys.readouterr().out.startswith("valid, cost")
    Path("problem.json").write_text(json.dumps({"trains": [[op([0])]], "objective": []}))
    assert command(monkeypatch, "solve", "problem.json", "--output", "solution.json") == 2
    assert "trains[0][0]: each successor must be a later" in capsys.readouterr().err
