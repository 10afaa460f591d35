"""What counts as a blockage."""

from models.recovery.blockages import find_blockages, long_blockages
from tests.support.blocked_line import EIGHT, blockage, blocked_line
from tests.support.tiny import Desk, event


def situation_after(*events):
    desk = Desk(blocked_line(), seconds=0)
    desk.tell(*events)
    return desk.dispatcher.published.situation


def periods(*events):
    found = find_blockages(situation_after(*events))
    return [(own.sections, (own.start - EIGHT) // 60, (own.until - EIGHT) // 60, own.is_total) for own in found]


def test_it_is_total_while_no_track_is_left():
    first = blockage("08:00", "09:00", track="1")
    second = blockage("08:00", "09:30", track="2", from_="08:30")
    assert periods(first, second) == [(("B-C",), 0, 30, False), (("B-C",), 30, 60, True), (("B-C",), 60, 90, False)]


def test_closures_that_follow_each_other_are_one():
    assert periods(blockage("08:00", "08:10"), blockage("08:00", "08:20", from_="08:10")) == [(("B-C",), 0, 20, True)]


def test_a_stalled_train_blocks_its_track():
    assert periods(event("08:06", "stall", train="a1", section="B-C", seconds=1800)) == [(("B-C",), 6, 36, False)]


def test_a_station_blocks_the_line_only_with_all_its_tracks_closed():
    one, other = (event("08:00", "track_closure", station="B", track=track, until="09:00") for track in "12")
    assert (periods(one), periods(one, other)) == ([], [(("A-B", "B-C"), 0, 60, True)])


def test_it_is_long_by_what_is_left_of_it_or_if_nobody_knows():
    situation = situation_after(blockage("08:00", "08:20"), blockage("08:00", None, "C-D"))
    assert [own.sections for own in long_blockages(situation, 900, EIGHT + 300)] == [("B-C",), ("C-D",)]
    assert [own.sections for own in long_blockages(situation, 900, EIGHT + 301)] == [("C-D",)]
