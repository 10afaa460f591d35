"""The contingency book, from Python and from the command."""

import json
import pickle
import re
from pathlib import Path

import pytest

import meetpass
from models.errors import NoPlanError
from models.recovery.demand import Flow
from simulator.contingency import making
from tests.support.blocked_line import blocked_line
from tests.support.commands import command

NASTY = "<script>$x^2$"


def line_with_a_spur(**at):
    """No train goes to E."""
    spur = {"more_stations": [{"id": "E", "tracks": 1}], "more_sections": [{"id": "D-E", "from": "D", "to": "E"}]}
    return blocked_line(pairs=3, at=at, **spur)


@pytest.fixture(scope="module")
def book():
    """Only those from A to B are counted, and three times as many from C to D. All go at about 08:30."""
    source = line_with_a_spur(B={"name": NASTY})
    demand = (Flow("A", "B", 10, 30_000, 31_500), Flow("C", "D", 30, 30_000, 31_500))
    search = making.recover_offline

    def failing_for_one(running_map, events, *others):
        if events[0].section == "B-C":
            raise KeyError("a slip")
        return search(running_map, events, *others)

    told = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(making, "recover_offline", failing_for_one)
        period = {"start": "08:28", "until": "08:45", "time_limit": 0.2}
        made = meetpass.recover_all_sections(source, **period, demand=demand, progress=lambda *own: told.append(own))
    assert told == [(0, 3), (1, 3), (2, 3), (3, 3)]
    return made


def test_the_worst_closure_is_first_and_a_failure_costs_no_other(book):
    states = [(entry.section, entry.state, entry.trains) for entry in book.sections]
    assert states == [("A-B", "planned", 2), ("C-D", "planned", 2), ("B-C", "failed", 2), ("D-E", "unused", 0)]
    # A-B holds all forty on a2 from 08:30 until 08:45. C-D holds the thirty from 08:40.
    assert [entry.waiting.passenger_minutes for entry in book.sections[:2]] == [600, 150]
    assert "a slip" in book.sections[2].text


def test_the_page_stands_alone_and_names_stay_text(book):
    meetpass.save_contingency_book(book, "book.html")
    page = Path("book.html").read_text()
    assert "<script" not in page and "A - &lt;script&gt;$x^2$" in page
    assert re.findall(r'<section id="(.*?)"', page) == ["section-1", "section-3"]
    assert {target[:5] for target in re.findall(r'(?:src|href)="(.*?)"', page)} == {"data:", "#sect", "#rank"}
    assert "The search failed for 1 section" in page and "No train is timetabled to enter it" in page


def test_the_command_writes_the_book_and_its_figures(monkeypatch, capsys):
    meetpass.save_map(line_with_a_spur(**{"A-B": {"tracks": 1}, "C-D": {"tracks": 1}}), "map.json")
    flags = ["--all-sections", "--track", "1", "--workers", "1", "--figures", "book.json", "--output", "book.html"]
    assert command(monkeypatch, "recover", "map.json", *flags, "--time-limit", 0.2) == 0
    shown = capsys.readouterr()
    assert "1 of 4 sections have a plan" in shown.out and shown.err == "0 of 1 sections\n1 of 1 sections\n"
    figures = json.loads(Path("book.json").read_text())
    assert (figures["version"], figures["start"][11:16], figures["until"][11:16]) == (1, "07:30", "09:30")
    assert [entry["state"] for entry in figures["sections"]] == ["planned", "left_out", "left_out", "left_out"]
    assert figures["sections"][0]["closure"]["track"] == "1" and "html" not in figures
    # The trains from A are those that lose their track.
    assert "Track 2 to C." in Path("book.html").read_text()


def test_ctrl_c_in_compiled_code_is_not_taken_for_a_failed_section(monkeypatch):
    def interrupted(*_):
        raise SystemError("returned a result with an exception set") from KeyboardInterrupt()

    monkeypatch.setattr(making, "recover_offline", interrupted)
    with pytest.raises(KeyboardInterrupt):
        meetpass.recover_all_sections(blocked_line())


def test_a_book_with_no_plan_is_written_and_fails_and_its_work_can_be_sent_away(monkeypatch, capsys):
    def no_plan(*_):
        raise NoPlanError("no plan was found")

    def as_if_elsewhere(work, _):
        return pickle.loads(pickle.dumps(list(map(pickle.loads(pickle.dumps(work.function)), work.items))))

    monkeypatch.setattr(making, "recover_offline", no_plan)
    monkeypatch.setattr(making, "share_locally", as_if_elsewhere)
    meetpass.save_map(blocked_line(), "map.json")
    assert command(monkeypatch, "recover", "map.json", "--all-sections", "--output", "book.json") == 1
    assert "B - C: The search failed: no plan was found." in capsys.readouterr().out
    assert len(json.loads(Path("book.json").read_text())["sections"]) == 3
