"""What each field of a GTFS-Realtime trip update is read as."""

from datetime import date

import pytest
from google.transit import gtfs_realtime_pb2 as realtime

from models.errors import InputError
from models.feeds import updates
from models.feeds.readers.gtfs_rt import read
from models.feeds.updates import CallUpdate, JourneyUpdate, Moment
from tests.support.samples import ZONE, trip_update

TEXT = b'header { gtfs_realtime_version: "2.0" } entity { id: "1" trip_update { trip { trip_id: "x" } } }'


def encoded(*entities, **header):
    entities = [{"id": "entity"} | entity for entity in entities]
    return realtime.FeedMessage(header={"gtfs_realtime_version": "2.0", **header}, entity=entities).SerializeToString()


def journey(fields, **header):
    [found] = read(encoded({"trip_update": fields}, **header), ZONE).journeys
    return found


def call(**fields):
    [found] = journey(trip_update("x", fields)).calls
    return found


def test_a_trip_with_its_day_and_start():
    assert journey(trip_update(" x ", start_date="20260302", start_time="25:10:00")) == JourneyUpdate(
        trip_id="x", day=date(2026, 3, 2), start_time=25 * 3600 + 600, complete=True, is_train=True
    )
    assert journey(trip_update("")) == JourneyUpdate()


@pytest.mark.parametrize(
    ("relation", "cancelled", "added"),
    [
        ("SCHEDULED", False, False),
        ("CANCELED", True, False),
        ("DELETED", True, False),
        ("ADDED", False, True),
        ("NEW", False, True),
    ],
)
def test_cancelled_and_added_trips(relation, cancelled, added):
    found = journey(trip_update("x", schedule_relationship=relation))
    assert (found.cancelled, found.added) == (cancelled, added)


def test_a_zero_is_not_the_same_as_nothing():
    assert journey(trip_update("x") | {"delay": 0}).delay == 0
    assert journey(trip_update("x")).delay is None
    assert call(stop_sequence=0, arrival={"delay": 0}) == CallUpdate(None, Moment(delay=0), sequence=0)
    assert call(stop_id="A", arrival={"uncertainty": 5}) == CallUpdate("A")


def test_an_update_has_its_own_stamp_or_else_the_feeds():
    assert journey(trip_update("x") | {"timestamp": 5}, timestamp=9).recorded == 5
    assert journey(trip_update("x"), timestamp=9).recorded == 9
    assert journey(trip_update("x")).recorded is None


def test_a_time_wins_over_a_delay():
    found = call(arrival={"time": 100, "delay": 7, "scheduled_time": 90}, departure={"delay": 8, "scheduled_time": 95})
    assert (found.arrival, found.departure) == (Moment(aimed=90, expected=100), Moment(aimed=95, delay=8))


@pytest.mark.parametrize("event", [{"time": 100}, {"delay": 5}])
def test_only_a_time_with_no_uncertainty_can_have_happened(event):
    assert call(arrival=event).arrival.true_once_past
    assert call(arrival=event | {"uncertainty": 0}).arrival.true_once_past
    assert not call(arrival=event | {"uncertainty": 1}).arrival.true_once_past


def test_the_times_of_a_skipped_stop_or_one_with_no_data_do_not_count():
    cancelled = Moment(cancelled=True)
    assert call(schedule_relationship="SKIPPED", arrival={"time": 1}) == CallUpdate(None, cancelled, cancelled)
    no_data = Moment(no_data=True)
    assert call(schedule_relationship="NO_DATA", arrival={"time": 1}) == CallUpdate(None, no_data, no_data)


def test_an_assigned_stop():
    assert call(stop_id="B1", stop_time_properties={"assigned_stop_id": "B2"}) == CallUpdate("B1", assigned_stop="B2")


def test_other_entities_are_passed_over_and_a_bad_trip_is_a_fault():
    payload = encoded(
        {"vehicle": {}},
        {"trip_update": trip_update("deleted"), "is_deleted": True},
        {"trip_update": trip_update("bad", start_date="soon")},
        {"trip_update": trip_update("", start_time="soon")},
        {"trip_update": trip_update("good")},
        {"trip_update": trip_update("bytes")},
    )
    snapshot = read(payload.replace(b"bytes", b"byte\xff"), ZONE)
    assert [each.trip_id for each in snapshot.journeys] == ["good"]
    assert [fault.split(":")[0] for fault in snapshot.faults] == ["bad", "entity", r"b'byte\xff'"]


def test_a_duplicated_trip_is_never_taken_for_the_trip_that_it_copies():
    snapshot = read(encoded({"trip_update": trip_update("x", schedule_relationship="DUPLICATED")}), ZONE)
    assert "x" not in [each.trip_id for each in snapshot.journeys]


def test_only_our_own_version_is_refused():
    assert read(encoded(feed_version="not meetpass 3"), ZONE).journeys == []
    with pytest.raises(InputError, match="own output"):
        read(encoded(feed_version="meetpass 3"), ZONE)


def test_the_text_form_is_read_up_to_256_kibibytes():
    assert read(b"\xef\xbb\xbf" + TEXT, ZONE).journeys == [JourneyUpdate("x")]
    assert read(TEXT.ljust(256 * 1024), ZONE).journeys == [JourneyUpdate("x")]
    with pytest.raises(InputError, match="not a GTFS-Realtime message"):
        read(TEXT.ljust(256 * 1024 + 1), ZONE)


@pytest.mark.parametrize(
    ("payload", "reason"),
    [(b"", "no header"), (b"<html>", "not a GTFS-Realtime message"), (b"\xff\xff", "not a GTFS-Realtime message")],
)
def test_a_message_that_cannot_be_read_is_refused(payload, reason):
    with pytest.raises(InputError, match=reason):
        read(payload, ZONE)


@pytest.mark.parametrize("limit", ["_MOST_JOURNEYS", "_MOST_CALLS"])
def test_too_many_journeys_or_calls_are_refused(monkeypatch, limit):
    monkeypatch.setattr(updates, limit, 2)
    entity = {"trip_update": trip_update("x", {"stop_id": "A"})}
    assert len(read(encoded(entity, entity), ZONE).journeys) == 2
    with pytest.raises(InputError, match="which is the limit"):
        read(encoded(entity, entity, entity), ZONE)
