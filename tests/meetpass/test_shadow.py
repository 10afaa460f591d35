"""`meetpass shadow`: its page, and what it refuses."""

import json
from pathlib import Path

import pytest

from tests.support.commands import command
from tests.support.recorded_days import lone_train, ran, write_day
from tests.support.tiny import position, train


def test_the_command_writes_one_page_in_which_names_stay_text(monkeypatch, capsys):
    name = "<b>$1$"
    events = ran(name, "ABCD", "08:00", "08:07", "08:07", "08:14", "08:14", "08:21")
    events.append(position("06:00", "2", "arrival", "A"))
    folder = write_day(2, events, [train(name, "ABCD", "08:00"), train("2", "DCBA", "09:00")], line="<i>")
    assert command(monkeypatch, "shadow", folder, write_day(3, [], line="<i>"), "--output", "results.json") == 0
    said, page = capsys.readouterr().out, Path("meetpass-shadow.html").read_text()
    assert "set aside 1 report as false" in said and "2026-03-03 in day-3 has no position reports" in said
    assert "Shadow trial of line &lt;i&gt;" in page and "<i>" not in page and "<b>" not in page
    assert page.count("<img") == page.count('src="data:image/svg+xml') == 2
    assert json.loads(Path("results.json").read_text())["forecasts"][0]["errors"]["delay stays"] == 180


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "nowhere: it is not a folder"),
        (["."], "it has neither a state folder's journal.sqlite, nor a day's map.json and events.jsonl"),
        (["day-2", "day-2"], "it has 2026-03-02, and so has day-2"),
        (["day-2", "day-3"], "day-3: it is of line other"),
        (["day-3"], "there are no position reports"),
        (["day-4"], "events.jsonl: line 1: "),
        (["day-2", "--output", "day-2/events.jsonl"], "would be overwritten"),
        (["day-2", "--profile", "other.json"], "it is a profile of line"),
    ],
)
def test_bad_input_is_refused_with_its_cause(monkeypatch, capsys, arguments, message):
    lone_train(2, 300)
    write_day(3, [], line="other")
    write_day(4, [position("08:00", "99", "departure", "A")])
    Path("other.json").write_text('{"line": "other"}')
    assert command(monkeypatch, "shadow", *arguments) == 2
    assert message in capsys.readouterr().err
