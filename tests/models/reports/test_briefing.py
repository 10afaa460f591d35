"""A changed service in tables and in the diagram. Its events are written by hand, and so are the times expected."""

from xml.etree import ElementTree

import pytest

from models.railway.events import parse_event
from models.reports.briefing import briefing
from models.reports.corridors import Corridors
from models.reports.day import planned_day
from models.reports.diagram import draw
from models.reports.sheets import train_sheet
from models.reports.svg import compact
from tests.support.tiny import Desk, event, running_map, train


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


@pytest.fixture(scope="module")
def changed():
    """B-C is closed until 09:30. Trains 1 and 2 swap units, 3 and 4 are cancelled and cut back, and 5 waits."""
    trains = [
        train("1", "ABCD", "08:00"),
        train("2", "DCBA", "08:00", {"C": 600}),
        train("3", "ABCD", "08:30"),
        train("4", "DCBA", "08:40"),
        train("5", "ABCD", "09:10"),
        train("6", "ABC", "11:00"),
    ]
    source = running_map(trains)
    events = [
        event("07:50", "closure", section="B-C", until="09:30"),
        event("07:50", "short_turn", train="1", station="B", into="2", seconds=240),
        event("07:50", "cancel", train="3"),
        event("07:50", "short_turn", train="4", station="C"),
        event("07:50", "stock_moved", train="4", at="08:50"),
        event("07:50", "extra_train", train=train("X", "CD", "08:15")),
        event("07:50", "new_stock", train="4", from_="X", seconds=240),
        event("07:50", "extra_stop", train="6", station="B", seconds=60),
    ]
    return source, Desk(source, seconds=0).tell(*events), [parse_event(each) for each in events]


def test_a_briefing_says_who_turns_where_and_who_does_not_run(changed):
    turns, changes = briefing(planned_day(*changed))
    assert {sheet.title: sheet.rows for sheet in turns + changes} == {
        "Turns at B": [["08:05", "1", "A", "1", "08:20", "2", "A"]],
        "Turns at C": [["08:45", "4", "D", "1", "", "put away by 08:50", ""]],
        "Cancelled": [["3", "08:30", "A", "D"]],
        "Cancelled in part": [["D - B", "2\xa0(08:00)"], ["B - D", "1\xa0(08:05)"], ["C - A", "4\xa0(08:45)"]],
        "Extra trains": [["X", "08:15", "C", "08:20", "D", ""]],
        "Extra stops": [["6", "B", "11:06"]],
        "Held, or starting late": [["5", "B, track 1", "09:15", "09:30"]],
        "Other changes of stock": [["D", "08:20", "X", "08:40", "4"]],
    }


@pytest.mark.parametrize("has_events", [True, False])
def test_a_sheet_shows_an_extra_stop_as_a_stop(changed, has_events):
    source, plan, events = changed
    sheet = train_sheet(planned_day(source, plan, events if has_events else None), "6")
    call = dict(zip(sheet.headings, sheet.rows[1], strict=True))
    assert call["Stop"] == "yes" and call["Remark"].startswith("Also stops at B.")


def test_a_diagram_draws_the_turns_and_trains_that_are_in_view(changed):
    day = planned_day(*changed)
    early = draw(day, Corridors(day.map).main(), "svg", day.time("07:55"), day.time("08:30"))
    assert {"turns short", "1", "2"} <= set(texts(early))
    late = draw(day, Corridors(day.map).main(), "svg", day.time("10:55"), day.time("11:30"))
    assert "6" in texts(late) and "turns short" not in texts(late)
    assert texts(compact(early)) == texts(early) and len(compact(early)) < 0.9 * len(early)
