"""Diagrams, pages and sheets, through the commands that write them."""

import csv
from pathlib import Path
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

import meetpass
from meetpass.cli import app
from models.formats.documents import write_json
from tests.support.paths import EXAMPLES
from tests.support.tiny import Desk, delay, event, line, running_map, train

NASTY = '=1+$x^2$ <script>"\x07'


def run(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


def rows(name):
    return list(csv.DictReader(Path(name).read_text("utf-8-sig").splitlines()))


@pytest.fixture
def day():
    trains = [train("1", "ABCD", "08:00", {"C": 120}), train(NASTY, "DCBA", "08:06")]
    events = [
        event("07:50", "closure", section="C-D", **{"from": "08:40", "until": "08:50"}),
        delay("07:55", "1", "A", 720),
    ]
    events += [event("07:55", "extra_train", train=train("X", "BC", "09:00")), event("08:14", "tick")]
    write_json(Path("map.json"), line(trains))
    Path("log.jsonl").write_text("\n".join(str(e).replace("'", '"') for e in events))
    desk = Desk(running_map(trains))
    desk.tell(*events[:3])
    meetpass.save_plan(desk.tell(events[3]), "plan.json")


@pytest.mark.parametrize(
    "files",
    [["map.json"], ["plan.json"], ["map.json", "plan.json"], ["map.json", "plan.json", "--events", "log.jsonl"]],
)
def test_names_stay_text_in_svg_html_and_csv(day, files):
    for command, output in (("plot", "a.svg"), ("report", "a.html"), ("report", "a.csv")):
        run(command, *files, "--output", output)
    texts = [element.text for element in ElementTree.parse("a.svg").iter("{http://www.w3.org/2000/svg}text")]
    assert {NASTY.replace("\x07", "\ufffd"), "A", "D"} <= set(texts)
    assert "&lt;script&gt;" in Path("a.html").read_text() and "<script" not in Path("a.html").read_text()
    assert rows("a.csv")[4]["Train"].startswith("'=1+")
    assert rows("a.csv")[0]["Departure"] == ("08:00:00" if files == ["map.json"] else "08:12:00")


def test_a_sheet_gives_causes_only_if_the_events_are_at_hand(day):
    run("report", "map.json", "plan.json", "--events", "log.jsonl", "--station", "B", "--output", "b.csv")
    board = rows("b.csv")
    assert [(row["Arrival"], row["Stop"], row["Seconds late"]) for row in board[:2]] == [
        ("08:16:00", "technical", "70"),
        ("08:17:00", "no", "720"),
    ]
    assert board[0]["Remark"].endswith("at B for 1. Train 1 is held at A for 12 min.")
    assert "held" not in run("report", "map.json", "plan.json", "--train", "1")


def test_a_planning_result_is_drawn_as_png_and_pdf():
    meetpass.save_result(meetpass.plan_periodic(EXAMPLES / "periodic.yaml"), "result.json")
    for name, start in (("a.png", b"\x89PNG"), ("a.pdf", b"%PDF")):
        run("plot", "result.json", "--output", name, "--from", "06:00", "--until", "10:00")
        assert Path(name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plot", "map.json", "-o", "a.gif"], "should end in one of .svg"),
        (["plot", "map.json", "-o", "a.svg", "--via", "A", "--via", "Z"], "unknown station 'Z'"),
        (["plot", "map.json", "-o", "a.svg", "--from", "9:00", "--until", "8:00"], "end must be after"),
        (["report", "plan.json", "map.json"], "give its map first"),
        (["report", "coast", "plan.json"], "is it this map's plan"),
        (["report", "map.json", "--train", "11"], "unknown train '11'"),
    ],
)
def test_bad_requests_name_the_cause(day, arguments, message):
    with pytest.raises(meetpass.InputError, match=message):
        run(*arguments)
