"""What the page is told of turns, stretches that are not run, extra stops, and an option's trains."""

import orjson

from daemon.web.service import changed_service
from daemon.web.sketches import sketch
from tests.support.tiny import Desk, delay, event, running_map, train

TRAINS = [train("1", "ABCD", "08:00"), train("2", "DCBA", "08:10"), train("3", "ABCD", "09:00")]


def outcome_of(*events, **fields):
    desk = Desk(running_map(TRAINS, **fields), seconds=0)
    desk.tell(*events)
    return desk.dispatcher.published


def service_of(outcome):
    return changed_service(outcome.situation, outcome.runs)


def clocks(outcome, *times):
    day = outcome.situation.map.day
    return [day.iso(time - day.epoch)[11:16] for time in times]


def test_trains_that_turn_on_both_sides_are_linked_and_the_middle_is_dropped():
    outcome = outcome_of(
        event("07:50", "cut", train="1", station="B", to="C"),
        event("07:50", "cut", train="2", station="C", to="B"),
        event("07:50", "new_stock", train="2-B", from_="1"),
        event("07:50", "new_stock", train="1-C", from_="2"),
    )
    service = service_of(outcome)
    turns = {
        (turn["inward"], turn["outward"], turn["station"], turn["came_from"], turn["short"]): turn
        for turn in service["turns"]
    }
    assert turns.keys() == {("1", "2-B", "B", "A", True), ("2", "1-C", "C", "D", True)}
    at_b = turns["1", "2-B", "B", "A", True]
    assert clocks(outcome, at_b["arrives"], at_b["leaves"]) == ["08:05", "08:20"]
    assert [(gap["train"], gap["stations"]) for gap in service["dropped"]] == [("1", ["B", "C"]), ("2", ["C", "B"])]
    assert clocks(outcome, *service["dropped"][0]["times"]) == ["08:05", "08:05", "08:10", "08:10"]


def test_a_timetabled_turnaround_is_no_turn_and_a_cancelled_train_is_dropped_whole():
    outcome = outcome_of(
        event("07:50", "cancel", train="3"),
        event("07:50", "extra_stop", train="1", station="C"),
        turnarounds=[{"from": "1", "to": "2"}],
    )
    service = service_of(outcome)
    assert service["turns"] == []
    assert [(gap["train"], gap["stations"]) for gap in service["dropped"]] == [("3", list("ABCD"))]
    assert [(stop["train"], stop["call"], stop["station"]) for stop in service["stops"]] == [("1", 2, "C")]


def test_a_sketch_only_names_the_trains_that_keep_their_timetable():
    outcome = outcome_of(delay("07:50", "3", "A", 600), event("07:50", "cancel", train="2"))
    drawn = orjson.loads(sketch(outcome))
    (late,) = drawn["runs"]
    assert (drawn["as_timetabled"], late["id"], late["delay"]) == (["1"], "3", 600)
    assert clocks(outcome, late["times"][1], late["times"][-1]) == ["09:10", "09:25"]
