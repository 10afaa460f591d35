"""From a feed's messages to the plan."""

from pathlib import Path

import orjson
import pytest
from google.transit import gtfs_realtime_pb2 as realtime

import meetpass
from models.exporting.gtfs_rt import TripUpdates
from models.feeds.reading import guess_format, read_snapshot
from models.feeds.translator import Translator
from tests.support.samples import (
    TRIPS,
    at,
    digitraffic_train,
    gtfs_rt,
    imported,
    instant,
    run,
    siri,
    siri_call,
    siri_journey,
    trip_update,
)
from tests.support.tiny import Desk, arrival, call, departure, event

SKIPPED, GONE = {"schedule_relationship": "SKIPPED"}, {"Cancellation": "true"}


class Control(Desk):
    def __init__(self, source=None, **options):
        super().__init__(source or imported(), 0.2)
        self.translator, self.events = Translator("feed", self.dispatcher, **options), []

    def hear(self, payload):
        """The types of the events that the message makes."""
        source = self.dispatcher.map
        snapshot = read_snapshot(guess_format(payload), payload, source.day.zone)
        self.tally = self.translator.take(snapshot, self.dispatcher.ledger.latest, self.dispatcher.accept)
        self.events += self.tally.events
        assert meetpass.check(source, self.tell(), self.events).valid
        return [each.type for each in self.tally.events]

    def stations(self, name):
        return "".join(c.station for train in self.plan.trains if train.id == name for c in train.calls)

    def output(self, stamp):
        return TripUpdates().feed(self.dispatcher.published.situation, self.revision, instant(stamp))


def test_an_actual_is_a_fact_and_only_the_next_forecast_counts_until_it_eases():
    desk = Control()
    update = trip_update(
        "local", at("A", departure="08:02"), at("B1", arrival="08:20", departure="08:40"), at("D", arrival="09:30")
    )
    assert desk.hear(gtfs_rt("08:05", update)) == ["position", "forecast"]
    assert (departure(desk.plan, "local", "A"), departure(desk.plan, "local", "B")) == ("08:02:00", "08:20:30")
    assert desk.hear(gtfs_rt("08:05", update)) == []
    assert desk.hear(gtfs_rt("08:50", update)) == ["position", "position", "forecast"]
    desk = Control()
    desk.hear(gtfs_rt("08:05", update))
    assert desk.hear(gtfs_rt("08:06", trip_update("local", at("B1", arrival="08:11")))) == ["forecast"]
    assert arrival(desk.plan, "local", "B") == "08:11:30"
    assert Control(forecasts=False).hear(gtfs_rt("08:05", update)) == ["position"]


def test_our_own_plan_never_comes_back_as_a_delay_or_a_fact():
    desk, closure = Control(), event("07:50", "closure", section="A-B", until="08:30")
    desk.tell(closure, event("07:50", "track_lock", train="local", station="B", track="2"))
    ours = desk.output("07:50")
    with pytest.raises(meetpass.InputError, match="own output"):
        desk.hear(ours)
    desk.tell(event("07:51", "revoke", event=closure["id"]))
    relayed = realtime.FeedMessage.FromString(ours)
    relayed.DiscardUnknownFields()
    snapshot = read_snapshot("gtfs-rt", relayed.SerializeToString(), desk.dispatcher.map.day.zone)
    tally = desk.translator.take(snapshot, None, desk.dispatcher.accept)
    assert (tally.matched, tally.events, desk.plan.cost) == (4, [], 0)


def test_the_plan_goes_out_with_the_ids_of_the_source():
    desk = Control()
    desk.tell(
        event("07:50", "delay", train="local", station="A", seconds=600),
        event("07:50", "track_lock", train="local", station="B", track="2"),
        event("07:50", "short_turn", train="local", station="C"),
        event("07:50", "cancel", train="night"),
    )
    local, express, night, _ = (e.trip_update for e in realtime.FeedMessage.FromString(desk.output("07:50")).entity)
    assert (local.trip.trip_id, local.trip.route_id, local.trip.start_date) == ("local", "R", "20260302")
    first, second, _, last = local.stop_time_update
    assert (first.stop_id, first.stop_sequence, first.departure.time, first.departure.delay) == (
        "A",
        10,
        instant("08:10"),
        600,
    )
    assert (second.stop_time_properties.assigned_stop_id, last.schedule_relationship) == ("B2", last.SKIPPED)
    assert ([each.stop_id for each in express.stop_time_update], night.trip.schedule_relationship) == (
        ["A", "D"],
        night.trip.CANCELED,
    )


@pytest.mark.parametrize(
    "descriptor", [{}, {"start_date": "20260302"}, {"start_date": "20260303", "start_time": "00:20:00"}]
)
@pytest.mark.parametrize("when", ["2026-03-03T00:25", 300])
def test_a_train_after_midnight_with_or_without_its_date(descriptor, when):
    desk = Control()
    assert desk.hear(gtfs_rt("2026-03-03T00:26", trip_update("night", at("A", departure=when), **descriptor))) == [
        "position",
        "forecast",
    ]
    assert call(desk.plan, "night", "A").departure == "2026-03-03T00:25:00+01:00"


@pytest.mark.parametrize("descriptor", [{}, {"start_date": "20260301"}])
@pytest.mark.parametrize("when", ["00:25", 300])
def test_last_nights_train_is_not_tonights(descriptor, when):
    desk = Control()
    assert desk.hear(gtfs_rt("00:26", trip_update("night", at("A", departure=when), **descriptor))) == []
    assert desk.tally.unmatched == ["night: in the map, but for another day, time or route"]


@pytest.mark.parametrize(
    ("day", "clock", "local"),
    [
        ("2026-03-28", "26:20", "2026-03-29T03:25:00+02:00"),
        ("2026-03-29", "02:20", "2026-03-29T01:25:00+01:00"),
        ("2026-10-24", "26:20", "2026-10-25T02:25:00+02:00"),
        ("2026-10-25", "02:20", "2026-10-25T02:25:00+01:00"),
    ],
)
def test_both_nights_when_the_clocks_change(day, clock, local):
    source = imported({"owl": f"A {clock}, C {clock[:3]}40"}, day=day)
    for payload in (
        gtfs_rt(local, trip_update("owl", at("A", departure=300), start_date=day.replace("-", ""))),
        siri(local, siri_journey("owl", siri_call("A", ActualDepartureTime=local))),
    ):
        desk = Control(source, forecasts=False)
        assert desk.hear(payload) == ["position"]
        assert (call(desk.plan, "owl", "A").departure, desk.plan.trains[0].delay) == (local, 240)


def test_local_times_go_on_through_the_hour_that_comes_twice():
    desk = Control(imported({"owl": "A 26:50, C 27:10"}, day="2026-10-24"))
    calls = (
        siri_call("A", ActualDepartureTime="2026-10-25T02:52:00"),
        siri_call("C", ActualArrivalTime="2026-10-25T02:12:00"),
    )
    desk.hear(siri("2026-10-25T02:13:00", siri_journey("owl", *calls)))
    assert (call(desk.plan, "owl", "C").arrival, desk.plan.cost) == ("2026-10-25T02:12:00+01:00", 120)


@pytest.mark.parametrize(
    "second_call",
    [at(None, stop_sequence=40, arrival="10:37"), at("B", arrival="10:37"), at("B2", stop_sequence=40, arrival=120)],
)
def test_a_train_that_calls_at_one_station_twice(second_call):
    desk = Control()
    desk.hear(gtfs_rt("10:38", trip_update("shuttle", second_call)))
    assert [c.arrival[11:16] for c in desk.plan.trains[3].calls if c.station == "B"] == ["10:10", "10:37"]


def test_an_older_report_after_a_newer_only_fills_gaps():
    desk = Control()
    desk.hear(siri("08:15", siri_journey("local", siri_call("B1", ActualArrivalTime="08:14"))))
    older = (
        siri_call("A", ActualDepartureTime="08:03"),
        siri_call("B1", ActualArrivalTime="08:12"),
        siri_call("D", **GONE),
    )
    assert desk.hear(siri("08:13", siri_journey("local", *older))) == ["position"]
    assert (departure(desk.plan, "local", "A"), arrival(desk.plan, "local", "B"), desk.stations("local")) == (
        "08:03:00",
        "08:14:00",
        "ABCD",
    )


def test_times_that_run_backwards_or_lie_ahead_are_left_out_and_counted():
    desk = Control()
    calls = [
        siri_call("A", ActualDepartureTime="08:01"),
        siri_call("B1", ActualArrivalTime="07:11", ActualDepartureTime="08:12"),
        siri_call("C", ActualArrivalTime="08:22", ActualDepartureTime="08:59"),
    ]
    assert desk.hear(siri("08:23", siri_journey("local", *calls))) == ["position"] * 3
    assert (desk.plan.now[11:16], desk.plan.notices, "left out 2 times" in desk.tally.faults[0]) == ("08:23", [], True)


@pytest.mark.parametrize(
    ("payload", "stations"),
    [
        (gtfs_rt("07:50", trip_update("local", at("C", **SKIPPED), at("D", **SKIPPED))), "AB"),
        (gtfs_rt("07:50", trip_update("local", at("A", **SKIPPED))), "BCD"),
        (gtfs_rt("07:50", trip_update("local", schedule_relationship="CANCELED")), ""),
        (
            siri(
                "07:50",
                siri_journey(
                    "local", siri_call("C", ArrivalStatus="onTime", DepartureStatus="cancelled"), siri_call("D", **GONE)
                ),
            ),
            "ABC",
        ),
        (
            siri("07:50", siri_journey("local", siri_call("A", **GONE), siri_call("B1", ArrivalStatus="cancelled"))),
            "BCD",
        ),
        (siri("07:50", siri_journey("local", **GONE)), ""),
    ],
)
def test_a_train_ends_early_starts_late_or_is_cancelled_until_the_feed_takes_it_back(payload, stations):
    desk = Control()
    desk.hear(payload)
    assert desk.stations("local") == stations
    assert (
        Translator("feed", desk.dispatcher)
        .take(read_snapshot(guess_format(payload), payload, desk.dispatcher.map.day.zone), None, desk.dispatcher.accept)
        .events
        == []
    )
    assert desk.hear(gtfs_rt("07:55", trip_update("local", at("A", departure=0)))) == ["revoke"]
    assert desk.stations("local") == "ABCD"


def test_a_skipped_stop_is_passed_without_its_dwell():
    desk = Control(forecasts=False)
    assert desk.hear(gtfs_rt("08:06", trip_update("local", at("A", departure="08:05"), at("B1", **SKIPPED)))) == [
        "skip_stop",
        "position",
    ]
    assert arrival(desk.plan, "local", "B") == departure(desk.plan, "local", "B") == "08:14:30"
    skipped = realtime.FeedMessage.FromString(desk.output("08:06")).entity[0].trip_update.stop_time_update[1]
    assert skipped.schedule_relationship == skipped.SKIPPED


@pytest.mark.parametrize(
    "payload",
    [
        gtfs_rt(
            "07:50", trip_update("local", at(None, stop_sequence=20, stop_time_properties={"assigned_stop_id": "B2"}))
        ),
        siri("07:50", siri_journey("local", siri_call("B2"))),
        siri("07:50", siri_journey("local", siri_call("B1", DeparturePlatformName="2"))),
        siri(
            "07:50",
            siri_journey("local", siri_call("B1", ArrivalStopAssignment="<ExpectedQuayRef>B2</ExpectedQuayRef>")),
        ),
    ],
)
def test_a_changed_platform(payload):
    desk = Control()
    assert (desk.hear(payload), call(desk.plan, "local", "B").track) == (["track_lock"], "2")
    assert desk.hear(siri("07:55", siri_journey("local", siri_call("B1")))) == ["revoke"]


def test_an_added_train_is_routed_and_then_followed_and_a_bus_is_not():
    desk, calls = Control(), [siri_call("D", AimedDepartureTime="12:00"), siri_call("A", AimedArrivalTime="12:30")]
    journeys = (
        siri_journey("x", *calls, ExtraJourney="true"),
        siri_journey("bus", *calls, ExtraJourney="true", VehicleMode="bus"),
    )
    assert (desk.hear(siri("11:00", *journeys)), desk.stations("x"), desk.tally.unmatched) == (
        ["extra_train"],
        "DCBA",
        ["bus: not a train"],
    )
    moving = trip_update("x", at("D", departure="12:04"), at("A", arrival="12:33"), schedule_relationship="NEW")
    assert (desk.hear(gtfs_rt("12:05", moving)), departure(desk.plan, "x", "D")) == (["position"], "12:04:00")


def test_one_train_number_twice_in_a_day():
    trips = "trip_id,route_id,service_id,trip_short_name\na,R,daily,7\nb,R,daily,7"
    desk = Control(imported({"a": "A 08:00, C 08:20", "b": "A 17:00, C 17:20"}, trips=trips))
    desk.hear(siri("17:05", siri_journey("unknown", siri_call("A", ActualDepartureTime="17:04"), VehicleRef="7")))
    assert (departure(desk.plan, "7", "A"), departure(desk.plan, "7-2", "A")) == ("08:00:00", "17:04:00")


def test_a_trip_at_a_frequency_is_found_by_its_start():
    frequencies = "trip_id,start_time,end_time,headway_secs\nlocal,06:00:00,07:00:00,1800"
    desk = Control(imported({"local": TRIPS["local"]}, frequencies=frequencies))
    desk.hear(gtfs_rt("06:05", trip_update("local", schedule_relationship="CANCELED", start_time="06:30:00")))
    assert [train.id for train in desk.plan.trains] == ["local-0600"]


def test_one_bad_journey_does_not_lose_the_rest():
    desk = Control()
    journeys = [siri_journey("express", siri_call("A", ActualDepartureTime="never")), siri_journey("nobody")]
    assert desk.hear(siri("08:05", *journeys, siri_journey("local", siri_call("A", ActualDepartureTime="08:04")))) == [
        "position"
    ]
    assert (desk.tally.faults, desk.tally.unmatched) == (["express: 'never' is not a time"], ["nobody: not in the map"])


def test_digitraffic_trains_make_a_map_and_their_versions_give_the_order():
    def train(version, first, last=None):
        return digitraffic_train(
            5, version, ("HKI", "DEPARTURE", "22:30", first), ("PSL", "ARRIVAL", "22:35", last or {})
        )

    Path("trains.json").write_bytes(orjson.dumps([train(1, {"commercialTrack": "8"}), {"trainNumber": 6}]))
    assert "Left out 1 trains: 6: departureDate: is missing" in run(
        "import", "digitraffic", "trains.json", "--output", "map.json"
    )
    desk = Control(meetpass.load_map("map.json"))
    assert call(desk.plan, "5", "HKI").departure == "2026-03-02T00:30:00+02:00"
    newer = train(2**40 + 1, {"actualTime": "2026-03-01T22:33:00Z"})
    assert (desk.hear(orjson.dumps(newer)), desk.hear(orjson.dumps([newer]))) == (["position"], [])
    assert desk.hear(orjson.dumps(train(2**40, {"actualTime": "2026-03-01T22:34:00Z"}) | {"cancelled": True})) == []
    assert departure(desk.plan, "5", "HKI") == "00:33:00"
