"""The ledger comes to agree with what a feed says now. Train 1 runs A 08:00, B 08:10-08:11, C 08:20-08:21, D 08:30."""

import pytest
from google.transit import gtfs_realtime_pb2 as realtime

from tests.support.messages_heard import Receiver
from tests.support.samples import at, gtfs_rt, instant, siri, siri_call, siri_journey, trip_update
from tests.support.tiny import event
from tests.support.updates import local, stopping, valley

CANCELLED = trip_update("local", schedule_relationship="CANCELED")
LATE = trip_update("local", at("A", departure=900))
OTHER = trip_update("2", at("A", departure=0))
EXTRA = trip_update("x", at("D", departure="12:00"), at("A", arrival="12:30"), schedule_relationship="NEW")


@pytest.fixture
def feed():
    return Receiver(valley(local(), stopping("2", start="09:00")))


def differential(stamp, **entity):
    header = {"gtfs_realtime_version": "2.0", "timestamp": instant(stamp), "incrementality": "DIFFERENTIAL"}
    return realtime.FeedMessage(header=header, entity=[entity]).SerializeToString()


def test_steady_delay(feed):
    steady = trip_update("local", at("A", departure=600), at("B", arrival=600, departure=600), at("C", arrival=600))
    assert feed.read(gtfs_rt("07:55", steady)) == ["forecast A departure 08:10:00"]
    assert feed.read(gtfs_rt("07:56", steady)) == []
    assert feed.read(gtfs_rt("08:25", steady)) == [
        "position A departure 08:10:00",
        "position B arrival 08:20:00",
        "position B departure 08:21:00",
        "forecast C arrival 08:30:00",
    ]


@pytest.mark.parametrize("stamp", [1000 * instant("07:50"), instant("08:50")])
@pytest.mark.parametrize("first", [LATE, trip_update("local")])
def test_bad_stamp_mutes_train(feed, stamp, first):
    assert feed.read(gtfs_rt("07:50", first | {"timestamp": stamp}), now="07:50") == []
    assert feed.read(gtfs_rt("07:55", LATE), now="07:55") == ["forecast A departure 08:15:00"]
    assert feed.read(gtfs_rt("07:56", CANCELLED), now="07:56") == ["cancel"]


def test_refused_cancel_never_retried(feed):
    assert feed.read(gtfs_rt("07:31:30", CANCELLED), now="07:30") == []
    assert (feed.tally.matched, feed.tally.faults) == (0, ["local: it is in the future"])
    assert feed.read(gtfs_rt("07:31:31", CANCELLED), now="07:30:45") == ["cancel"]


@pytest.mark.parametrize(("stamp", "events"), [("07:59", ["revoke"]), ("08:00", [])])
def test_cancel_never_lifted(feed, stamp, events):
    feed.read(gtfs_rt("07:30", CANCELLED, OTHER))
    assert feed.restarted().read(gtfs_rt(stamp, OTHER)) == events


def test_an_added_train_goes_and_comes_back_with_its_trip(feed):
    assert feed.read(gtfs_rt("07:30", EXTRA)) == ["extra_train"]
    assert feed.read(gtfs_rt("07:31")) == ["revoke"]
    assert "x" not in feed.running()
    assert feed.read(gtfs_rt("07:32", EXTRA | {"timestamp": instant("07:30")})) == ["revoke"]
    assert feed.running()["x"] == "DCBA"


@pytest.mark.parametrize("trips", [[], [trip_update("local", at("A", schedule_relationship="NO_DATA"))]])
def test_a_forecast_goes_with_its_trip_or_its_data(feed, trips):
    feed.read(gtfs_rt("07:30", LATE))
    assert feed.read(gtfs_rt("07:31", *trips)) == ["forecast A departure"]
    assert feed.read(gtfs_rt("07:32", LATE)) == ["forecast A departure 08:15:00"]


def test_a_journey_that_is_no_longer_monitored_loses_its_forecast(feed):
    feed.read(siri("07:30", siri_journey("local", siri_call("A", ExpectedDepartureTime="08:15"))))
    silent = siri_journey("local", siri_call("A"), Monitored="false", IsCompleteStopSequence="false")
    assert feed.read(siri("07:31", silent)) == ["forecast A departure"]


def test_a_differential_feed_withdraws_only_what_it_deletes(feed):
    feed.read(differential("07:30", id="e", trip_update=CANCELLED))
    assert feed.read(differential("07:31", id="f", trip_update=OTHER)) == []
    assert feed.read(differential("07:32", id="e", is_deleted=True)) == ["revoke"]
    assert feed.read(differential("07:30", id="e", trip_update=CANCELLED)) == []


def test_an_older_snapshot_neither_withdraws_nor_brings_back(feed):
    feed.read(gtfs_rt("07:30", CANCELLED))
    assert feed.read(gtfs_rt("07:29")) == []
    assert feed.read(gtfs_rt("07:32")) == ["revoke"]
    assert feed.read(gtfs_rt("07:31", CANCELLED, EXTRA)) == []


def test_a_snapshot_speaks_only_for_its_own_feed_and_topic(feed):
    feed.read(gtfs_rt("07:30", CANCELLED), channel="north")
    assert Receiver(dispatcher=feed.dispatcher, name="other").read(gtfs_rt("07:31"), channel="north") == []
    assert feed.restarted().read(gtfs_rt("07:31"), channel="south") == []
    assert Receiver(dispatcher=feed.dispatcher, withdraws=False).read(gtfs_rt("07:31"), channel="north") == []
    assert feed.restarted().read(gtfs_rt("07:31"), channel="north") == ["revoke"]


def test_a_topic_with_one_trip_in_each_message_withdraws_no_other(feed):
    feed.read(gtfs_rt("07:30", CANCELLED), channel="trips")
    assert feed.read(gtfs_rt("07:31", OTHER), channel="trips") == []


def test_a_trip_that_cannot_be_read_is_not_missing(feed):
    feed.read(gtfs_rt("07:30", CANCELLED))
    assert feed.read(gtfs_rt("07:31", trip_update("local", start_date="soon"))) == []


def test_a_snapshot_that_has_lost_most_trips_is_believed_after_a_minute(feed):
    feed.read(gtfs_rt("07:30", CANCELLED, *(trip_update(f"far {number}") for number in range(9))))
    assert feed.read(gtfs_rt("07:31")) == feed.read(gtfs_rt("07:31:59")) == []
    assert "lost over half" in feed.tally.faults[0]
    assert feed.read(gtfs_rt("07:32")) == ["revoke"]


def test_a_departure_that_slips_into_the_future_has_not_happened(feed):
    assert feed.read(gtfs_rt("08:00:10", trip_update("local", at("A", departure=0)))) == [
        "position A departure 08:00:00"
    ]
    assert feed.read(gtfs_rt("08:00:40", LATE)) == ["revoke", "forecast A departure 08:15:00"]
    assert feed.read(gtfs_rt("08:00:10", trip_update("local", at("A", departure=0)))) == []
    assert not feed.dispatcher.ledger.reports("1")


def test_a_repeat_does_not_undo_a_persons_revocation(feed):
    feed.read(gtfs_rt("07:30", CANCELLED))
    feed.tell(event("07:31", "revoke", event=feed.tally.events[0].id))
    assert feed.read(gtfs_rt("07:50", CANCELLED)) == []


@pytest.mark.parametrize(("due", "events"), [("08:05:10", ["position A departure 08:05:10"]), ("08:08", [])])
def test_a_stop_that_is_dropped_when_it_is_due_has_been_left(feed, due, events):
    feed.read(gtfs_rt("08:05", trip_update("local", at("A", departure=due), at("B", arrival="08:16"))))
    heard = feed.read(gtfs_rt("08:05:30", trip_update("local", at("B", arrival="08:16"))))
    assert [each for each in heard if each.startswith("position")] == events


@pytest.mark.parametrize(
    ("due", "events"), [("08:30:20", ["position D arrival 08:30:20"]), ("08:40", ["forecast D arrival"])]
)
def test_a_trip_that_is_dropped_when_it_is_due_at_its_end_has_arrived(feed, due, events):
    feed.read(gtfs_rt("08:30", trip_update("local", at("D", arrival=due))))
    assert feed.read(gtfs_rt("08:30:30")) == events
