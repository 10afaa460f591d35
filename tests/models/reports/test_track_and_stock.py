"""Reports of plans with other roads, diversions, parts and stock."""

from xml.etree import ElementTree

import pytest

from models.errors import InputError
from models.railway.events import parse_event
from models.railway.map.clock import clock_text
from models.reports import sheets
from models.reports.corridors import Corridors
from models.reports.day import day_of_plan_alone, planned_day
from models.reports.diagram import draw
from tests.support.looped_line import looped_map, stopping
from tests.support.tiny import Desk, event, train


def days(source, *events):
    """The plan after some events, read with them and without."""
    desk = Desk(source, seconds=0)
    for each in events:
        desk.tell(each)
    return planned_day(source, desk.plan, list(map(parse_event, events))), planned_day(source, desk.plan, None)


def columns(day, name, *headings):
    sheet = sheets.train_sheet(day, name)
    return [tuple(row[sheet.headings.index(heading)] for heading in headings) for row in sheet.rows]


def stock(day):
    return [(each.kind, each.label, clock_text(each.start)[:5], clock_text(each.until)[:5]) for each in day.stock]


def test_a_diverted_train_has_no_timetable_on_its_diversion():
    source = looped_map([stopping("1", "ABCD", "08:00")])
    for day in days(source, event("07:50", "divert", train="1", via=["B", "E", "D"])):
        assert columns(day, "1", "Station", "Arrival", "Timetabled arrival", "Seconds late") == [
            ("A", "", "", 0),
            ("B", "08:05:00", "08:05:00", 0),
            ("E", "08:12:00", "", ""),
            ("D", "08:19:00", "08:15:00", 240),
        ]
        assert columns(day, "1", "Remark")[1][0].startswith("Diverted via E, and misses C.")
    assert [row[0] for row in sheets.train_sheet(day_of_plan_alone(day.revision.plan), "1").rows] == list("ABED")

    plan = day.revision.plan.model_copy(deep=True)
    plan.trains[0].via = ["B", "Z", "D"]
    with pytest.raises(InputError, match=r"unknown station 'Z'.*is it this map's plan"):
        planned_day(source, plan, None)


def test_a_part_is_read_against_the_timetable_of_its_train():
    source = looped_map([train("1", "ABCD", "08:00"), train("2", "DCBA", "08:00")])
    turns = [
        event("08:02", "short_turn", train="1", station="B", into="2", seconds=420),
        event("08:02", "short_turn", train="2", station="C", into="1", seconds=240),
    ]
    told, untold = days(source, event("08:01", "tick"), *turns)
    for day in (told, untold):
        assert columns(day, "2-B", "Station", "Departure", "Seconds late") == [("B", "08:12:00", 120), ("A", "", 120)]
        assert columns(day, "2-B", "Remark")[0][0].startswith("Runs this part of 2.")
    assert sorted(stock(told)) == [("layover", "1 → 2-B", "08:05", "08:12"), ("layover", "2 → 1-C", "08:05", "08:10")]


def test_another_road_and_early_running_are_told():
    source = looped_map([train("1", "ABCD", "08:00"), train("F", "ABCD", "10:00", early=1200)])
    for day in days(source, event("07:50", "closure", section="B-C", track="1", until="09:00")):
        assert columns(day, "1", "Comes by track", "Remark")[1:3] == [("", "Takes track 2 from B to C."), ("2", "")]
        assert columns(day, "F", "Departure", "Seconds late", "Remark")[0] == ("09:40:00", 0, "Leaves A 20 min early.")
        assert "Comes by track" not in sheets.train_sheet(day, "F").headings
    assert columns(day_of_plan_alone(day.revision.plan), "1", "Comes by track")[2] == ("2",)


def test_stock_makes_room_by_a_siding_and_a_split_shares_one_track():
    trains = [train("1", "CD", "08:00"), train("2", "DC", "09:30"), train("3", "CD", "08:20")]
    trains += [train("4", "DC", "08:40"), train("6", "DC", "08:50")]
    ties = [{"from": inward, "to": outward} for inward, outward in ("12", "34", "36")]
    source = looped_map(trains, sidings=1, tracks={"D": 1}, turnarounds=ties)
    day = planned_day(source, Desk(source, seconds=0.3).plan, None)
    assert {("siding", "1 → 2", "08:07", "09:30"), ("layover", "3 → 4 + 6", "08:25", "08:50")} <= set(stock(day))
    assert columns(day, "4", "Remark")[0] == ("The stock of 3 splits into 4 and 6 at D, on track 1.",)


def test_the_diagram_names_what_is_in_the_way():
    trains = [stopping("1", "ABCD", "08:00"), train("2", "DCBA", "08:00"), train("3", "ABCD", "08:30")]
    trains += [stopping("5", "ABCD", "09:00"), train("4", "DCBA", "09:30")]
    source = looped_map(trains, turnarounds=[{"from": "3", "to": "4"}])
    day, _ = days(
        source,
        event("08:02", "stall", train="2", section="C-D", until="08:40"),
        event("08:03", "cancel", train="2"),
        event("08:03", "closure", section="A-B", track="1", from_="08:20", until="08:50"),
        event("08:03", "short_turn", train="3", station="B"),
        event("08:03", "stock_moved", train="3", at="08:55"),
        event("08:03", "divert", train="5", via=["B", "E", "D"]),
    )
    assert sorted(stock(day)) == [
        ("failed", "2 stalled on track 2", "08:02", "08:40"),
        ("left", "stock of 3", "08:35", "08:55"),
    ]
    svg = draw(day, Corridors(source).through(list("ABCD")), "svg")
    texts = {element.text for element in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")}
    assert {"track 1 closed", "2 stalled on track 2", "5 via E", "4: no stock", "one track closed"} <= texts
    assert "closed" not in texts
