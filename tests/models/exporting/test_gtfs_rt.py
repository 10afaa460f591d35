"""The plan as trip updates. The plans here are written by hand, so that each field has a known source."""

import pytest
from google.transit import gtfs_realtime_pb2 as realtime

from models.exporting.gtfs_rt import TripUpdates
from models.formats.gtfs_rt_mark import mark_of
from models.railway.events import parse_event
from models.railway.map.clock import parse_clock
from models.railway.map.journey import Run
from models.railway.plans.plan import Revision
from models.railway.state.ledger import Ledger
from models.reports.day import timetabled_day
from tests.support.tiny import event, position
from tests.support.updates import local, stopping, valley, when

TRIP = realtime.TripDescriptor
SKIPPED = realtime.TripUpdate.StopTimeUpdate.SKIPPED
CANCEL = event("07:00", "cancel", train="1")
EXTRA = event("07:00", "extra_train", train=stopping("X", "DC", "12:00"))


class Published:
    """Every train is `late` by the same seconds, on one track, and has made its first `passed` moves."""

    def __init__(self, *events, source=None, now="07:00", late=0, track="1", passed=0):
        source = source or valley()
        events = [parse_event(each) for each in events]
        self.situation = Ledger(source, events).situation(now and parse_clock(now))
        runs = {
            name: Run([time + late for time in journey.timetable], [track] * len(journey.calls), passed, journey.first)
            for name, journey in self.situation.journeys.items()
        }
        plan = timetabled_day(source, events).revision.plan.model_copy(update={"revision": 7})
        self.revision = Revision(plan, runs)

    def forecast(self, call, **fields):
        calls = self.revision.trains["1"].calls
        calls[call] = calls[call].model_copy(update=fields)
        return self

    def message(self, writer=None, timestamp=5):
        return realtime.FeedMessage.FromString((writer or TripUpdates()).feed(self.situation, self.revision, timestamp))

    def trips(self):
        return {entity.id: entity.trip_update for entity in self.message().entity}

    def stops(self, train="1"):
        return list(self.trips()[train].stop_time_update)


def uncertainty(stop_event):
    return stop_event.uncertainty if stop_event.HasField("uncertainty") else None


def test_the_header_marks_a_whole_feed_of_ours():
    message = Published().message()
    header = message.header
    assert message.IsInitialized()
    assert (header.gtfs_realtime_version, header.timestamp, mark_of(header)) == ("2.0", 5, "meetpass 7")
    assert not header.HasField("feed_version")
    assert header.incrementality == header.FULL_DATASET
    assert Published().message(timestamp=-1).header.timestamp == 0


def test_a_trip_has_the_ids_of_its_source_or_else_our_own():
    source = {"trip_id": "t", "route_id": "r", "start_time": "08:00", "exact_times": True}
    trains = [
        stopping("1", source=source, kind="slow"),
        stopping("2", start="33:00", kind="fast", service_date="2026-03-03"),
        stopping("3", start="10:00"),
    ]
    trips = [update.trip for update in Published(source=valley(*trains)).trips().values()]
    assert [(trip.trip_id, trip.route_id, trip.start_date, trip.start_time) for trip in trips] == [
        ("t", "r", "20260302", "08:00:00"),
        ("2", "fast", "20260303", ""),
        ("3", "trains", "20260302", ""),
    ]
    assert {trip.schedule_relationship for trip in trips} == {TRIP.SCHEDULED}


def test_the_stops_are_those_of_the_source_or_else_the_stops_and_the_ends():
    def listed(changes):
        return [(stop.stop_id, stop.stop_sequence) for stop in Published(source=valley(local(changes=changes))).stops()]

    assert listed({place: {"stop": False} for place in (0, 2, 3)}) == [("A", 1), ("B", 2), ("D", 4)]
    from_gtfs = {0: {"stop_sequence": 0}, 1: {"stop_sequence": 5, "stop_id": "B1"}, 3: {"stop_sequence": 9}}
    assert listed(from_gtfs) == [("A", 0), ("B1", 5), ("D", 9)]


def test_each_time_has_its_delay():
    at_b = Published(late=90).stops()[1]
    assert (at_b.arrival.time, at_b.arrival.delay) == (when("08:11:30"), 90)
    assert (at_b.departure.time, at_b.departure.delay) == (when("08:12:30"), 90)


def test_only_a_reported_time_is_certain():
    published = Published(position("08:10", "1", "arrival", "B"), now="08:15", passed=4)
    _, at_b, at_c, _ = published.stops()
    assert [uncertainty(each) for each in (at_b.arrival, at_b.departure, at_c.arrival)] == [0, 60, None]


@pytest.mark.parametrize(("latest", "half"), [("08:25:01", 120), ("08:21", 1)])
def test_a_forecast_stands_in_for_the_plan_with_half_its_range(latest, half):
    forecast = {"expected_arrival": "08:22", "expected_departure": "08:24", "arrival_range": ("08:21", latest)}
    at_c = Published().forecast(2, **forecast).stops()[2]
    assert (at_c.arrival.time, at_c.arrival.delay, at_c.arrival.uncertainty) == (when("08:22"), 120, half)
    assert (at_c.departure.time, at_c.departure.delay, at_c.departure.uncertainty) == (when("08:24"), 180, half)


def test_a_past_arrival_does_not_take_the_range_of_the_departure_to_come():
    published = Published(passed=3).forecast(1, expected_departure="08:12", arrival_range=("08:11", "08:21"))
    assert published.forecast(2, expected_arrival="08:22").stops()[1].arrival.uncertainty == 60


@pytest.mark.parametrize(
    ("change", "station", "skipped"),
    [("skip_stop", "B", "B"), ("late_start", "B", "A"), ("late_start", "C", "AB"), ("short_turn", "C", "D")],
)
def test_calls_that_are_no_longer_made_are_skipped_and_have_no_times(change, station, skipped):
    stops = Published(event("07:00", change, train="1", station=station), late=60).stops()
    assert "".join(stop.stop_id for stop in stops if stop.schedule_relationship == SKIPPED) == skipped
    assert "".join(stop.stop_id for stop in stops if not stop.HasField("arrival")) == skipped
    assert (stops[2].arrival.time, stops[2].arrival.delay) == (when("08:21"), 60)


def test_a_cancelled_train_has_no_stops():
    update = Published(CANCEL).trips()["1"]
    assert (update.trip.schedule_relationship, len(update.stop_time_update)) == (TRIP.CANCELED, 0)


def test_an_extra_train_is_new_with_no_delays_and_is_gone_once_cancelled():
    update = Published(EXTRA).trips()["X"]
    departure = update.stop_time_update[0].departure
    assert update.trip.schedule_relationship == TRIP.NEW
    assert (departure.time, departure.HasField("delay")) == (when("12:00"), False)
    assert list(Published(EXTRA, event("07:00", "cancel", train="X")).trips()) == ["1"]


@pytest.mark.parametrize(
    ("events", "now", "is_listed"),
    [
        ([], None, True),
        ([], "08:45", True),
        ([], "08:45:01", False),
        ([CANCEL], "08:40", True),
        ([CANCEL], "08:40:01", False),
    ],
)
def test_a_train_stays_for_ten_minutes_after_its_end(events, now, is_listed):
    ends_at_0830 = local(changes={3: {"arrival": "08:29", "dwell": 60}})
    assert ("1" in Published(*events, source=valley(ends_at_0830), now=now, late=300).trips()) == is_listed


def test_a_train_that_has_ended_does_not_hide_the_next():
    assert list(Published(source=valley(local(), stopping("2", start="10:00")), now="09:00").trips()) == ["2"]


def test_a_stop_is_assigned_only_where_the_timetable_has_another_track_and_the_new_one_has_an_id():
    def assigned(**options):
        return [(stop.stop_id, stop.stop_time_properties.assigned_stop_id) for stop in Published(**options).stops()]

    source = valley(local(changes={0: {"track": "1"}}))
    assert assigned(source=source, track="1") == [("A", ""), ("B", ""), ("C", ""), ("D", "")]
    assert assigned(source=source, track="2") == [("A", ""), ("B2", "B2"), ("C", ""), ("D", "")]


def test_a_train_that_starts_further_on_has_its_own_tracks():
    published = Published(event("07:00", "late_start", train="1", station="B"))
    published.revision.runs["1"].tracks[0] = "2"
    assert published.stops()[1].stop_id == "B2"


@pytest.mark.parametrize("part", ["run", "forecast", "report", "journey"])
def test_a_writer_that_remembers_trains_notices_each_kind_of_change(part):
    source = valley()
    before = Published(source=source, now="08:10", passed=3)
    events = {
        "report": [position("08:10", "1", "arrival", "B")],
        "journey": [event("07:00", "skip_stop", train="1", station="C")],
    }
    after = Published(*events.get(part, []), source=source, now="08:10", passed=3, late=60 if part == "run" else 0)
    if part == "forecast":
        after.forecast(2, expected_arrival="08:25")
    else:
        after.revision.trains = before.revision.trains
    writer = TripUpdates()
    assert before.message(writer) == before.message(writer) == before.message()
    assert after.message(writer) == after.message() != before.message()


def test_no_train_is_told_to_leave_before_it_has_arrived():
    at_a = Published(late=120).forecast(0, expected_departure="08:01").stops()[0]
    assert (at_a.arrival.time, at_a.departure.time) == (when("08:01"), when("08:01"))
