"""A failure is played where its train is."""

import pytest

from models.railway.events import parse_event
from models.railway.map.clock import clock_text, parse_clock
from simulator.cues import Cues, Passage
from tests.support.tiny import event, running_map, train


def played(passage):
    source = running_map()
    events = [
        event("08:01", "stall", train="1", section="A-B", id="f"),
        event("08:05", "tick", id="other"),
        event("08:10", "extra_train", train=train("R", "AB", "08:30"), rescues="1", id="f.1"),
    ]
    cues = Cues(source, ([parse_event(each)] for each in events))
    told = []
    while cues:
        told += cues.take(lambda stall: passage and Passage(*map(parse_clock, passage)))
    return told, [(each.id, clock_text(source.day.seconds(each.time))) for each in told], cues.left_out


def test_it_is_put_off_with_all_that_follows_from_it_for_a_late_train():
    told, times, left_out = played(("08:10:40", "08:15"))
    assert (times, left_out) == ([("other", "08:05:00"), ("f", "08:11:00"), ("f.1", "08:20:00")], [])
    assert told[-1].train.calls[0].departure == parse_clock("08:40")


@pytest.mark.parametrize("passage", [None, ("07:50", "07:55")])
def test_it_is_left_out_if_the_train_does_not_come(passage):
    assert played(passage)[1:] == ([("other", "08:05:00")], ["f"])
