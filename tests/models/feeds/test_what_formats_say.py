"""From a message to its events. Train 1 runs A 08:00, B 08:10-08:11, C 08:20-08:21, D 08:30."""

import orjson
import pytest

from models.errors import InputError
from models.feeds.reading import read_snapshot
from tests.support.messages_heard import Receiver
from tests.support.samples import ZONE, at, gtfs_rt, instant, siri, siri_call, siri_journey, trip_update
from tests.support.updates import local, stopping, valley

GONE = {"Cancellation": "true"}
LEFT_A = siri_call("A", ActualDepartureTime="08:00")
EXPRESS = local(changes={1: {"stop": False}, 2: {"stop": False}})


def from_gtfs(stamp, *updates, source=None):
    return Receiver(source).read(gtfs_rt(stamp, *updates))


def journey(stamp, *calls, **fields):
    return siri(stamp, siri_journey("local", *calls, **fields))


def finnish(*rows, **fields):
    """Each row is a station, a type, a local time and more fields."""
    rows = [
        {"stationShortCode": station, "type": kind, "scheduledTime": f"2026-03-02T{time}:00+01:00"} | more
        for station, kind, time, more in rows
    ]
    return orjson.dumps({"trainNumber": 101, "departureDate": "2026-03-02", "timeTableRows": rows} | fields)


# Times.


def test_siri_train_standing_at_station():
    standing = siri_call("B", ActualArrivalTime="08:10", ExpectedDepartureTime="08:41")
    assert Receiver().read(journey("08:15", LEFT_A, standing))[-1] == "forecast B departure 08:41:00"


def test_past_estimate_hides_delay():
    times = {"ExpectedArrivalTime": "08:10", "ExpectedDepartureTime": "08:41"}
    forecast = "forecast B departure 08:41:00"
    assert Receiver().read(journey("08:15", siri_call("B", **times))) == [forecast]
    arrived = siri_call("B", ArrivalStatus="arrived", **times)
    assert Receiver().read(journey("08:15", arrived)) == ["position B arrival 08:10:00", forecast]


def test_an_arrival_with_no_time_is_reported_once():
    feed = Receiver()
    arrived = siri_call("B", ArrivalStatus="arrived")
    assert feed.read(journey("08:15", arrived)) == ["position B arrival 08:15:00"]
    assert feed.read(journey("08:25", arrived)) == []


def test_delay_not_carried_on():
    assert from_gtfs("07:55", trip_update("local", at("A", arrival=1200))) == ["forecast A departure 08:20:00"]
    part = valley(local(changes={place: {"stop_sequence": place + 3} for place in range(4)}))
    upstream = trip_update("local", at("far", stop_sequence=2, departure=1200))
    assert from_gtfs("07:55", upstream, source=part) == ["forecast A departure 08:20:00"]


def test_a_delay_carries_over_a_skipped_stop_but_not_over_one_with_no_data():
    def after_leaving(relation):
        return from_gtfs("08:11", trip_update("local", at("A", departure=600), at("B", schedule_relationship=relation)))

    assert after_leaving("SKIPPED")[-1] == "forecast C arrival 08:30:00"
    assert after_leaving("NO_DATA") == ["position A departure 08:10:00"]


def test_a_delay_further_down_the_line_counts_while_the_next_move_is_on_time():
    feed = Receiver()
    calls = at("A", departure=0), at("C", arrival=0, departure=1200)
    assert feed.read(gtfs_rt("07:55", trip_update("local", *calls))) == ["forecast C departure 08:41:00"]
    assert feed.read(gtfs_rt("08:01", trip_update("local", *calls))) == ["position A departure 08:00:00"]
    assert feed.read(gtfs_rt("08:02", trip_update("local", calls[0]))) == ["forecast B arrival"]


def test_two_rows_at_one_station_are_one_call():
    rows = siri_call("B", ActualArrivalTime="08:10"), siri_call("B", ExpectedDepartureTime="08:30")
    assert Receiver().read(journey("08:15", *rows)) == ["position B arrival 08:10:00", "forecast B departure 08:30:00"]
    moved = siri_call("B1", **GONE), siri_call("B2", ExtraCall="true")
    assert Receiver().read(journey("07:50", *moved)) == ["track_lock B 2"]


def test_loop_delay_only():
    loop = trip_update("local", at("A", arrival=600, departure=600))
    assert from_gtfs("08:32", loop, source=valley(local("ABCBA"))) == ["forecast A arrival 08:50:00"]


def test_repeated_hour_no_offset():
    feed = Receiver(valley(local(start="27:10"), service_date="2026-10-24"))
    left = siri_call("A", ActualDepartureTime="2026-10-25T02:15:00")
    feed.read(journey("2026-10-25T02:16:00+01:00", left, siri_call("B", ExpectedArrivalTime="2026-10-25T02:30:00")))
    assert [each.at for each in feed.tally.events] == ["2026-10-25T02:15:00+01:00", "2026-10-25T02:30:00+01:00"]


def test_digitraffic_flags():
    rows = [("A", "DEPARTURE", "08:00", {"unknownDelay": True}), ("B", "ARRIVAL", "08:10", {})]
    assert Receiver().read(finnish(*rows, deleted=True), now="07:50") == ["cancel"]
    feed = Receiver()
    assert feed.read(finnish(*rows), now="07:50") == ["forecast A departure 08:10:00"]
    assert feed.read(finnish(*rows), now="08:07") == ["forecast A departure 08:20:00"]
    assert "its delay at A is unknown" in feed.tally.faults[0]


# Changes to a trip.


def test_ends_at_extra_stop():
    calls = LEFT_A, siri_call("C", ExtraCall="true"), siri_call("D", **GONE)
    assert Receiver(valley(EXPRESS)).read(journey("08:02", *calls)) == ["short_turn C", "position A departure 08:00:00"]


def test_a_train_that_has_left_for_an_unknown_station_is_not_cancelled():
    feed = Receiver(valley(EXPRESS))
    calls = LEFT_A, siri_call("far", ExtraCall="true"), siri_call("D", **GONE)
    assert feed.read(journey("08:02", *calls)) == ["position A departure 08:00:00"]
    assert "not on its route" in feed.tally.faults[0]


def test_an_extra_call_is_an_extra_stop_and_passing_through_a_skipped_one():
    feed = Receiver(valley(EXPRESS))
    assert feed.read(journey("07:50", siri_call("C", ExtraCall="true"))) == ["extra_stop C"]
    assert feed.restarted().read(journey("07:51", siri_call("C", ExtraCall="true"))) == []
    assert feed.read(journey("07:52", siri_call("A"), siri_call("D"))) == ["revoke"]
    assert Receiver().read(journey("07:50", siri_call("B", DepartureBoardingActivity="passThru"))) == ["skip_stop B"]


def test_cancelled_in_the_middle():
    feed = Receiver()
    ends = siri_call("B", DepartureStatus="cancelled")
    resumes = siri_call("C", ArrivalStatus="cancelled", ExpectedDepartureTime="08:30")
    cut = journey("07:30", siri_call("A"), ends, resumes, siri_call("D"))
    assert feed.read(cut) == ["cut B", "forecast C departure 08:30:00"]
    assert feed.tally.events[1].train == "1-C"
    assert feed.running() == {"1": "AB", "1-C": "CD"}
    assert feed.read(cut) == feed.restarted().read(cut) == []
    assert feed.read(journey("07:31", *map(siri_call, "ABCD")))[0] == "revoke"
    assert feed.running() == {"1": "ABCD"}


@pytest.mark.parametrize(
    ("stops", "events"), [("ABC", ["short_turn C"]), ("BCD", ["late_start B"]), ("ACD", ["skip_stop B"]), ("A", [])]
)
def test_replacement_trip(stops, events):
    feed = Receiver()
    assert (
        feed.read(gtfs_rt("07:30", trip_update("local", *map(at, stops), schedule_relationship="REPLACEMENT")))
        == events
    )
    assert feed.tally.matched == len(events)


def test_a_rerouted_trip_is_diverted_until_the_feed_takes_it_back():
    plain = valley().model_dump(by_alias=True, exclude_none=True)
    stations = [*plain["stations"], {"id": "X", "tracks": 2}]
    sections = [*plain["sections"], {"id": "B-X", "from": "B", "to": "X"}, {"id": "X-D", "from": "X", "to": "D"}]
    feed = Receiver(valley(local(), stopping("2", "BXD", "12:00"), stations=stations, sections=sections))
    calls = siri_call("A"), siri_call("X", ExtraCall="true"), siri_call("C", **GONE), siri_call("D")
    assert feed.read(journey("07:30", *calls)) == ["divert"]
    assert (feed.running()["1"], feed.tally.faults) == ("ABXD", [])
    assert feed.read(journey("07:31", *calls)) == []
    assert feed.read(journey("07:32", *map(siri_call, "ABCD"))) == ["revoke"]


def test_an_update_with_no_known_stop_is_a_fault():
    feed = Receiver()
    assert feed.read(gtfs_rt("07:30", trip_update("local", at("far", departure=600)))) == []
    assert (feed.tally.matched, feed.tally.faults) == (0, ["local: none of its stops is on the train's route"])


# Added trips.


def test_added_with_same_trip_id():
    feed = Receiver()
    copy = trip_update("local", at("A", departure="10:00"), start_time="10:00:00", schedule_relationship="ADDED")
    assert feed.read(gtfs_rt("07:30", trip_update("local", at("A", departure="08:00")), copy)) == ["extra_train"]
    assert feed.dispatcher.ledger.trains["local"].timetable[6] == 10 * 3600 + 1800
    assert feed.read(gtfs_rt("07:31", trip_update("local", schedule_relationship="CANCELED"), copy)) == ["cancel"]
    assert feed.running() == {"local": "ABCD"}


def test_a_duplicated_trip_is_late_against_its_own_start():
    properties = {"trip_id": "again", "start_date": "20260302", "start_time": "10:00:00"}
    copy = trip_update("local", at("A", departure=300), schedule_relationship="DUPLICATED")
    assert from_gtfs("07:30", copy | {"trip_properties": properties}) == [
        "extra_train",
        "forecast A departure 10:05:00",
    ]


def test_new_trip():
    def planned(stop, time):
        return {"stop_id": stop, "schedule_relationship": "NO_DATA", "departure": {"scheduled_time": instant(time)}}

    new = trip_update("x", planned("A", "12:00"), planned("C", "12:20"), schedule_relationship="NEW")
    assert from_gtfs("07:30", new) == ["extra_train"]


def test_extra_before_0100_autumn():
    feed = Receiver(valley(service_date="2026-10-25"))
    leaves = siri_call("A", AimedDepartureTime="2026-10-25T00:30:00+02:00")
    arrives = siri_call("C", AimedArrivalTime="2026-10-25T00:50:00+02:00")
    feed.read(siri("2026-10-25T00:05:00+02:00", siri_journey("x", leaves, arrives, ExtraJourney="true")))
    assert "before the map's service day starts" in feed.tally.unmatched[0]


# Names.


@pytest.mark.parametrize(
    ("direction", "trains"), [({"direction_id": 0}, ["1"]), ({"direction_id": 1}, ["2"]), ({}, [])]
)
def test_no_trip_id(direction, trains):
    up = stopping("1", source={"route_id": "R", "direction_id": 0})
    down = stopping("2", "DCBA", source={"route_id": "R", "direction_id": 1})
    feed = Receiver(valley(up, down))
    named = {"route_id": "R", "start_time": "08:00:00", "start_date": "20260302"} | direction
    feed.read(gtfs_rt("07:55", trip_update("", **named) | {"delay": 900}))
    assert [each.train for each in feed.tally.events] == trains


def test_a_siri_journey_is_found_by_its_other_id_or_its_origin():
    assert Receiver().read(siri("07:30", siri_journey("dated", VehicleJourneyRef="local", **GONE))) == ["cancel"]
    by_origin = siri_journey("", OriginRef="A", OriginAimedDepartureTime="08:00", **GONE)
    assert Receiver().read(siri("07:30", by_origin)) == ["cancel"]


def test_frequency_inexact_start():
    runs = [stopping(start, start=start, source={"trip_id": "t", "start_time": start}) for start in ("08:00", "08:30")]
    feed = Receiver(valley(*runs))
    run = trip_update("t", at("B", arrival="08:55"), start_time="08:38:04", schedule_relationship="UNSCHEDULED")
    assert feed.read(gtfs_rt("08:40", run)) == ["forecast B arrival 08:55:00"]
    assert feed.tally.events[0].train == "08:30"


@pytest.mark.parametrize(("stamp", "events"), [("23:50", ["cancel"]), ("12:00", [])])
def test_calendar_date_cancel(stamp, events):
    cancelled = trip_update("local", start_date="20260303", schedule_relationship="CANCELED")
    assert from_gtfs(stamp, cancelled, source=valley(local(start="24:05"))) == events


# What a message says of itself.


@pytest.mark.parametrize(
    ("form", "payload", "words"),
    [
        (
            "siri-et",
            siri("08:00", "<ErrorCondition><OtherError/><Description>No key</Description></ErrorCondition>"),
            "No key",
        ),
        ("siri-et", siri("08:00", "<Status>false</Status>"), "Status is false"),
        ("siri-et", b"<Envelope><Body><Fault><faultstring>Busy</faultstring></Fault></Body></Envelope>", "Busy"),
        ("digitraffic", b'{"code": "TRAIN_NOT_FOUND", "errorMessage": "No trains"}', "No trains"),
    ],
)
def test_a_servers_error_is_refused_in_its_own_words(form, payload, words):
    with pytest.raises(InputError, match=words):
        read_snapshot(form, payload, ZONE)


def test_paging_versions_and_stamps():
    page = read_snapshot("siri-et", siri("08:00", "<MoreData>true</MoreData>"), ZONE)
    assert (page.more_data, page.full, page.timestamp) == (True, False, instant("08:00"))
    assert read_snapshot("digitraffic", finnish(version=7), ZONE).version == 7
