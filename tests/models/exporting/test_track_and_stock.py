"""Diverted trains, parts of trains and trains without stock, as passengers are told of them."""

import csv
import io
import zipfile

from google.transit import gtfs_realtime_pb2 as realtime

from models.exporting.gtfs import Agency, write_gtfs
from models.exporting.gtfs_rt import TripUpdates
from models.reports.day import Day
from tests.support.tiny import Desk, event
from tests.support.track_and_stock import railway, stopper
from tests.support.updates import stopping, valley, when


def realtime_trips(desk):
    """By trip id: its relationship, and each stop with its sequence number and departure, or "skipped"."""
    situation = desk.dispatcher.published.situation
    day = situation.map.day
    message = realtime.FeedMessage.FromString(TripUpdates().feed(situation, desk.revision, 0))
    trips = {}
    for entity in message.entity:
        trip = entity.trip_update.trip
        words = [trip.ScheduleRelationship.Name(trip.schedule_relationship)]
        for stop in entity.trip_update.stop_time_update:
            time = day.iso(stop.departure.time - day.epoch)[11:16] if stop.HasField("departure") else "skipped"
            words.append(f"{stop.stop_id}{stop.stop_sequence} {time}")
        trips[trip.trip_id] = ", ".join(words)
    return trips


def trip_update(desk, name):
    feed = TripUpdates().feed(desk.dispatcher.published.situation, desk.revision, 0)
    return next(entity.trip_update for entity in realtime.FeedMessage.FromString(feed).entity if entity.id == name)


def table(desk, name, *columns):
    feed, _ = write_gtfs(Day(desk.dispatcher.published.situation, desk.revision), Agency("a", "https://example.com"))
    rows = csv.DictReader(io.StringIO(zipfile.ZipFile(io.BytesIO(feed)).read(f"{name}.txt").decode()))
    return [" ".join(row[column] for column in columns) for row in rows]


def two_trains(**fields):
    trains = [
        stopper(name, route, "08:00", source={"trip_id": f"t{name}"}) for name, route in (("1", "ABCD"), ("2", "DCBA"))
    ]
    return Desk(railway(trains, section={"tracks": 2}, **fields), seconds=0)


def test_the_id_of_a_part_that_never_runs_is_not_a_cancelled_train():
    desk = two_trains()
    desk.tell(event("07:00", "short_turn", train="1", station="B", into="2"))
    assert realtime_trips(desk) == {
        "t1": "SCHEDULED, A1 08:00, B2 08:05, C3 skipped, D4 skipped",
        "t2": "SCHEDULED, D1 skipped, C2 skipped, B3 08:10, A4 08:15",
    }


def test_the_second_part_of_a_train_is_a_new_trip():
    desk = two_trains()
    desk.tell(event("08:02", "tick"))
    desk.tell(
        event("08:02", "short_turn", train="1", station="B", into="2"),
        event("08:02", "short_turn", train="2", station="C", into="1"),
    )
    trips = realtime_trips(desk)
    assert trips["t2"] == "SCHEDULED, D1 08:00, C2 08:05, B3 skipped, A4 skipped"
    assert trips["2-B"] == "NEW, B3 08:10, A4 08:15"
    assert sorted(table(desk, "trips", "trip_id", "trip_short_name")) == ["1-C 1", "2-B 2", "t1 1", "t2 2"]


def test_nobody_is_told_to_ride_through_a_train_that_is_cut_in_the_middle():
    desk = two_trains()
    desk.tell(event("07:00", "cut", train="1", station="B", to="C", stock_arranged=True))
    trips = realtime_trips(desk)
    assert trips["t1"] == "SCHEDULED, A1 08:00, B2 08:05, C3 skipped, D4 skipped"
    assert trips["1-C"] == "NEW, C3 08:10, D4 08:15"
    head = trip_update(desk, "1")
    tail = trip_update(desk, "1-C")
    assert (head.trip_properties.trip_headsign, head.stop_time_update[1].stop_time_properties.pickup_type) == ("B", 1)
    assert (tail.trip_properties.trip_headsign, tail.trip_properties.trip_short_name) == ("D", "1")
    assert table(desk, "stop_times", "trip_id", "stop_id")[:4] == ["t1 A", "t1 B", "1-C C", "1-C D"]


def express_and_local():
    """As from GTFS: the express has no stop at B, where the local calls at a platform."""
    source = {"trip_id": "fast", "route_id": "r7"}
    express = stopping(
        "1", "ABC", changes={0: {"stop_sequence": 1}, 1: {"stop": False}, 2: {"stop_sequence": 2}}, source=source
    )
    slow = stopping("2", "ABC", "10:00", {1: {"stop_id": "B1"}}, kind="R", source={"route_id": "r8"})
    return Desk(valley(express, slow), seconds=0)


def test_a_trip_with_an_extra_stop_is_replaced_by_one_that_calls_at_its_platform():
    desk = express_and_local()
    desk.tell(
        event("07:00", "extra_stop", train="1", station="B"),
        event("07:00", "track_lock", train="1", station="B", track="2"),
    )
    assert realtime_trips(desk)["fast"] == "REPLACEMENT, A1 08:00, B22 08:11, C3 08:20"
    leaves = trip_update(desk, "1").stop_time_update[1].departure
    assert (leaves.scheduled_time, leaves.HasField("delay")) == (when("08:11"), False)
    rows = table(desk, "stop_times", "trip_id", "stop_id", "pickup_type")
    assert rows[:3] == ["fast A 0", "fast B2 0", "fast C 0"]


def test_a_shuttle_has_the_route_of_its_kind_and_the_platforms_of_the_timetable():
    desk = express_and_local()
    desk.tell(event("07:00", "extra_train", train=stopping("X", "BA", "12:00", {0: {"track": "2"}}, kind="R")))
    assert realtime_trips(desk)["X"] == "NEW, B21 12:00, A2 12:10"
    assert trip_update(desk, "X").trip.route_id == "r8"
    assert "X r8" in table(desk, "trips", "trip_id", "route_id")


def test_a_diverted_train_skips_what_it_misses_and_keeps_the_numbers_of_its_timetable():
    sections = [{"id": ends, "from": ends[0], "to": ends[1]} for ends in ("AE", "EF", "FC")]
    more = [{"id": name, "tracks": 2} for name in "EF"]
    trains = [stopper("1", "ABCD", "08:00"), stopper("2", "AEFC", "06:00")]
    for sequence, call in enumerate(trains[0]["calls"], 5):
        call["stop_sequence"] = sequence
    desk = Desk(railway(trains, more_stations=more, more_sections=sections), seconds=0)
    desk.tell(event("07:50", "divert", train="1", via=list("AEFC")))
    assert realtime_trips(desk) == {"1": "SCHEDULED, A5 08:00, B6 skipped, C7 08:15, D8 08:20"}
    assert table(desk, "stop_times", "trip_id", "stop_id")[:5] == ["1 A", "1 E", "1 F", "1 C", "1 D"]


def test_a_train_without_stock_is_cancelled_until_it_gets_some_and_an_idle_unit_does_not_leave():
    trains = [stopper("1", "ABCD", "08:00"), stopper("2", "DCBA", "08:30")]
    desk = Desk(railway(trains, turnarounds=[{"from": "1", "to": "2"}]), seconds=0)
    desk.tell(event("07:00", "short_turn", train="1", station="C"))
    assert realtime_trips(desk) == {"1": "SCHEDULED, A1 08:00, B2 08:05, C3 08:10, D4 skipped", "2": "CANCELED"}
    desk.tell(event("08:26", "new_stock", train="2"))
    assert realtime_trips(desk) == {"2": "SCHEDULED, D1 08:30, C2 08:35, B3 08:40, A4 08:45"}
