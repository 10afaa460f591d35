"""When a feed that answers is a problem."""

from daemon.feeds.condition import Condition
from daemon.feeds.settings import FeedSettings
from models.feeds.updates import JourneyUpdate, Snapshot


def problems(*messages, rests_until=0, **settings):
    """Each message is the second at which it comes, its timestamp, and how many of its journeys matched."""
    now = 0
    feed = FeedSettings(name="f", format="siri-et", topic="in", **settings)
    condition = Condition(feed, lambda: now < rests_until, lambda: now)
    found = []
    for second, stamp, matched in messages:
        now = second
        condition.note_read(Snapshot([JourneyUpdate(trip_id="1")], timestamp=stamp), matched)
        found.append(condition.problem is not None)
    return found


def test_a_timestamp_that_stands_still_is_stale_until_it_moves():
    assert problems((0, 7, 1), (300, 7, 1), (301, 7, 1), (330, 8, 1)) == [False, False, True, False]


def test_two_servers_that_are_both_stuck_are_stale():
    assert problems((0, 7, 1), (30, 8, 1), (400, 7, 1), (430, 8, 1)) == [False, False, True, True]


def test_a_stamp_far_ahead_does_not_make_later_ones_stale():
    assert problems((0, 10**12, 1), (400, 7, 1), (800, 8, 1)) == [False] * 3


def test_other_trains_on_a_topic_are_a_problem_only_if_that_lasts():
    messages = (0, 1, 0), (1, 2, 0), (2, 3, 0), (301, 4, 0), (302, 5, 1)
    assert problems(*messages) == [False, False, False, True, False]


def test_the_night_does_not_count():
    assert problems((0, 7, 0), (900, 7, 0), (1100, 7, 0), (1300, 7, 0), rests_until=1000) == [False] * 3 + [True]


def test_the_checks_can_be_turned_off():
    assert problems((0, 7, 0), (400, 7, 0), (800, 7, 0), stale_after=0) == [False] * 3
