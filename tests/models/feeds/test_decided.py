"""Feeds that repeat a recovery option, or know nothing of it."""

import pytest
from google.transit import gtfs_realtime_pb2 as realtime

from models.exporting.gtfs_rt import TripUpdates
from models.feeds.readers import gtfs_rt
from models.feeds.updates import CallUpdate
from tests.support.tiny import Desk, event
from tests.support.track_and_stock import DOUBLE, railway, stopper
from tests.support.updates import Listener, actual, expected, gone, update, when


def step(kind, **fields):
    return event("07:50", kind, recovery_option="r1", **fields)


def applied(*steps):
    express = stopper("3", "ABCD", "09:00")
    express["calls"][1]["stop"] = False
    trains = [stopper("1", "ABCD", "08:00"), stopper("2", "DCBA", "08:00"), express, stopper("4", "DCBA", "09:00")]
    desk = Desk(railway(trains, section=DOUBLE), seconds=0)
    desk.tell(*steps)
    return desk, Listener(dispatcher=desk.dispatcher)


def test_our_own_feed_brings_no_news_when_another_system_passes_it_on():
    desk, feed = applied(
        step("short_turn", train="1", station="B", into="2", seconds=300),
        step("cut", train="3", station="B", to="C"),
        step("extra_stop", train="3", station="B"),
        step("cancel", train="4"),
        step("extra_train", train=stopper("X", "DC", "08:30")),
    )
    ours = TripUpdates().feed(desk.dispatcher.published.situation, desk.revision, when("07:51"))
    message = realtime.FeedMessage.FromString(ours)
    message.DiscardUnknownFields()
    assert feed.hear(*gtfs_rt.read(message.SerializeToString(), None).journeys) == []
    assert (feed.tally.matched, feed.tally.unmatched, feed.tally.faults) == (6, [], [])


@pytest.mark.parametrize(
    ("kind", "fields", "skipped", "news"),
    [
        ("cut", {"station": "B", "to": "C"}, "CD", []),
        ("cut", {"station": "B", "to": "C"}, "C", []),
        ("cut", {"station": "C", "to": "C"}, "B", ["skip_stop B"]),
        ("short_turn", {"station": "B"}, "D", []),
        ("short_turn", {"station": "C"}, "CD", ["short_turn B"]),
        ("late_start", {"station": "C"}, "A", []),
        ("late_start", {"station": "B"}, "AB", ["late_start C"]),
        ("late_start", {"station": "B"}, "AD", ["short_turn C"]),
    ],
)
def test_only_what_goes_beyond_a_step_is_news(kind, fields, skipped, news):
    _, feed = applied(step(kind, train="1", **fields))
    assert feed.hear(update(*map(gone, skipped), trip_id="1", at="07:55")) == news


def test_the_cancellation_of_a_turned_train_is_news():
    _, feed = applied(step("short_turn", train="1", station="B"))
    assert feed.hear(update(trip_id="1", cancelled=True, at="07:55")) == ["cancel"]


def test_a_step_is_not_revoked_even_if_it_bears_the_name_of_the_feed():
    _, feed = applied(step("cancel", train="1", source="feed", stock_arranged=True))
    assert feed.hear(update(CallUpdate("A"), trip_id="1", at="07:55")) == []


def test_a_feed_has_five_minutes_to_hear_that_a_step_is_undone():
    cancel = step("cancel", train="4")
    _, feed = applied(cancel, step("revoke", event=cancel["id"]))
    assert feed.hear(update(trip_id="4", cancelled=True, at="07:55")) == []
    assert feed.hear(update(trip_id="4", cancelled=True, at="07:56")) == ["cancel"]


def test_a_train_with_other_stock_is_held_by_a_feed_only_once_it_has_been_seen():
    _, feed = applied(step("short_turn", train="1", station="B", into="2"))
    assert feed.hear(update(CallUpdate("B", departure=expected("11:00")), trip_id="2", at="07:55")) == []
    calls = CallUpdate("B", departure=actual("08:10")), CallUpdate("A", expected("08:20"))
    heard = feed.hear(update(*calls, trip_id="2", at="08:11"))
    assert heard == ["position B departure 08:10:00", "forecast A arrival 08:20:00"]


def test_the_new_trip_of_a_second_part_is_that_part_and_never_an_extra_train():
    cut = step("cut", train="1", station="B", to="C")
    _, feed = applied(cut)
    calls = CallUpdate("C", departure=actual("08:10")), CallUpdate("D", expected("08:15"))
    assert feed.hear(update(*calls, trip_id="1-C", added=True, at="08:11")) == ["position C departure 08:10:00"]
    assert feed.tally.events[0].train == "1-C"
    _, feed = applied(cut, step("revoke", event=cut["id"]))
    assert feed.hear(update(*calls, trip_id="1-C", added=True, at="08:11")) == []
    assert feed.tally.unmatched == ["1-C: a part of a train, which no longer runs"]
