"""Telling a recorded day from a log of incidents, and cutting it into batches."""

from models.railway.events import parse_event
from simulator.script import Script
from tests.support.tiny import delay, position


def log(kinds):
    """An "r" is a report, and a "d" a delay."""
    events = {"r": position("08:00", "1", "departure", "A"), "d": delay("08:00", "1", "B", 60)}
    return [parse_event(events[kind]) for kind in kinds]


def test_a_log_is_recorded_only_if_over_half_of_it_is_reports():
    half = Script.of_log(log("rrdd"))
    assert (half.recorded, len(half.batches), len(half.incidents)) == (False, 4, 4)
    more = Script.of_log(log("rrrdd"))
    assert (more.recorded, len(more.incidents)) == (True, 2)


def test_reports_come_fifty_together_and_anything_else_alone():
    script = Script.of_log(log("r" * 51 + "ddrr"))
    assert [len(batch) for batch in script.batches] == [50, 1, 1, 1, 2]
