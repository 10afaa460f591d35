"""Our GTFS-Realtime, held against the static feed that it belongs to."""

import pytest
from google.transit import gtfs_realtime_pb2 as realtime

from models.exporting.alerts import Alerts
from models.exporting.gtfs_rt import TripUpdates
from tests.support.gtfs_rt_rules import STOP, TRIP, StaticFeed
from tests.support.samples import TRIPS, imported, instant, run
from tests.support.tiny import Desk, delay, event, position, running_map, train

INFO = "feed_publisher_name,feed_publisher_url,feed_lang,feed_version\nValley,https://example.com,en,winter-7"


def every_half_hour(exact):
    return f"trip_id,start_time,end_time,headway_secs,exact_times\nlocal,07:00:00,08:00:00,1800,{exact}"


def extra(name="900", route="AB", **fields):
    return event("06:50", "extra_train", train=train(name, route, "12:00", run=600, **fields))


def published(source, *events):
    desk = Desk(source, seconds=0)
    desk.tell(event("06:50", "tick"), *events)
    situation = desk.dispatcher.published.situation
    updates = TripUpdates().feed(situation, desk.revision, source.day.epoch + situation.now)
    return updates + Alerts().entities(situation, desk.revision.runs)


def trips(payload):
    return {entity.id: entity.trip_update for entity in realtime.FeedMessage.FromString(payload).entity}


def bad_days(first, second):
    """`first` leaves A at 08:00 and stops everywhere. `second` runs later, and passes B and C."""
    return [
        [],
        [delay("07:50", first, "A", 900), position("08:16", first, "departure", "A")],
        [event("07:50", "track_lock", train=first, station="B", track="2")],
        [event("07:50", "cancel", train=first), event("07:50", "extra_stop", train=second, station="C")],
        [event("07:50", "short_turn", train=first, station="C"), extra(), extra("901", "DCB", kind="special")],
        [event("07:50", "late_start", train=first, station="B"), event("07:50", "skip_stop", train=first, station="C")],
        [event("07:50", "cut", train=first, station="B", to="C")],
        [extra(source={"trip_id": first})],
    ]


def test_gtfs_rt_output():
    payload = published(imported(feed_info=INFO, frequencies=every_half_hour(0)), extra())
    assert StaticFeed("feed.zip").faults(payload) == []
    assert realtime.FeedMessage.FromString(payload).header.feed_version == "winter-7"
    added = trips(payload)["900"]
    assert (added.trip.route_id, [stop.stop_id[0] for stop in added.stop_time_update]) == ("R", ["A", "B"])
    repeated = trips(payload)["local-0730"]
    at_b = repeated.stop_time_update[1]
    assert (repeated.trip.schedule_relationship, at_b.schedule_relationship) == (TRIP.UNSCHEDULED, STOP.UNSCHEDULED)
    assert (at_b.departure.time, at_b.departure.HasField("delay")) == (instant("07:41"), False)


def test_an_imported_feed_on_bad_days():
    source = imported(feed_info=INFO)
    closure = event("07:50", "closure", section=source.between["B", "C"].id, until="10:00")
    for events in [*bad_days("local", "express"), [closure]]:
        assert StaticFeed("feed.zip").faults(published(source, *events)) == []


def test_an_exported_feed_on_bad_days(tmp_path):
    stopper = train("1", "ABCD", "08:00")
    for call in stopper["calls"]:
        call |= {"stop": True, "dwell": 0}
    stopper["calls"][0] |= {"dwell": 60, "track": "1"}
    stopper["calls"][1]["track"] = "1"
    source = running_map([stopper, train("2", "ABCD", "09:00")], {"B": [{"id": "1"}, {"id": "2", "stop_id": "B2"}]})
    static = exported(source, tmp_path)
    for events in [*bad_days("1", "2"), [event("07:50", "closure", section="B-C", until="10:00")]]:
        assert static.faults(published(source, *events)) == []


def exported(source, folder):
    (folder / "map.json").write_text(source.model_dump_json(by_alias=True, exclude_defaults=True))
    run("export", "gtfs", folder / "map.json", "--output", folder / "ours.zip")
    return StaticFeed(folder / "ours.zip")


def test_a_station_that_the_static_feed_lacks_is_not_named(tmp_path):
    source = running_map([train("1", "ABCD", "08:00")])
    payload = published(source, extra(), event("07:50", "extra_stop", train="1", station="C"))
    assert exported(source, tmp_path).faults(payload) == []
    assert "900" not in trips(payload)


@pytest.mark.parametrize("exact", ["", 1])
@pytest.mark.parametrize("part", [(), ("--between", "B", "D")])
def test_trips_at_a_frequency_on_a_whole_line_or_a_part(exact, part):
    source = imported({"local": TRIPS["local"]}, *part, frequencies=every_half_hour(exact))
    turn = event("06:50", "short_turn", train="local-0730", station="C")
    payload = published(source, turn, event("06:50", "cancel", train="local-0700"))
    assert StaticFeed("feed.zip").faults(payload) == []
    assert trips(payload)["local-0730"].stop_time_update[-2].arrival.time > instant("07:48")


def test_the_checker_finds_what_is_wrong():
    message = realtime.FeedMessage.FromString(published(imported(), extra()))
    message.header.feed_version = "7"
    local, *_, added = (entity.trip_update for entity in message.entity)
    local.stop_time_update[1].arrival.time -= 3600
    local.stop_time_update[2].stop_sequence = 31
    added.trip.route_id = "trains"
    added.stop_time_update[1].stop_id = "B"
    assert StaticFeed("feed.zip").faults(message.SerializeToString()) == [
        "feed_version is not the static feed's",
        "local: E022 the times do not rise",
        "local: at B1, the time is not the timetable's plus the delay",
        "local: E051 no stop_sequence 31",
        "900: E004 no route trains",
        "900: E015 B is not a platform",
    ]
