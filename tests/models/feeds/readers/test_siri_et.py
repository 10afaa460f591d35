"""What each element of a SIRI Estimated Timetable is read as."""

from datetime import date

import pytest

from models.errors import InputError
from models.feeds import updates
from models.feeds.readers import siri_et
from models.feeds.readers.siri_et import read
from models.feeds.updates import CallUpdate, Moment
from tests.support.samples import ZONE, instant, siri, siri_call, siri_journey


def journey(*calls, trip="x", **fields):
    [found] = read(siri("08:00", siri_journey(trip, *calls, **fields)), ZONE).journeys
    return found


def call(**fields):
    [found] = journey(siri_call("A", **fields)).calls
    return found


def framed(frame):
    return f"<DataFrameRef>{frame}</DataFrameRef><DatedVehicleJourneyRef> framed </DatedVehicleJourneyRef>"


def test_the_ways_to_name_a_journey_in_order():
    others = {"EstimatedVehicleJourneyCode": "code", "VehicleJourneyRef": "plain"}
    assert journey(FramedVehicleJourneyRef=framed("2026-03-02"), **others).trip_id == "framed"
    assert journey(**others).trip_id == "x"
    assert journey(trip=" ", **others).trip_id == "code"
    assert journey(trip="", VehicleJourneyRef="plain").trip_id == "plain"
    assert journey(trip="").trip_id is None
    assert journey(TrainNumbers="<TrainNumberRef>7</TrainNumberRef>", VehicleRef="8").number == "7"
    assert journey(VehicleRef="8").number == "8"


@pytest.mark.parametrize(
    ("frame", "day"), [("2026-03-12", date(2026, 3, 12)), ("2026-03-12T00:00:00", date(2026, 3, 12)), ("winter", None)]
)
def test_a_data_frame_may_give_the_day(frame, day):
    assert journey(FramedVehicleJourneyRef=framed(frame)).day == day


@pytest.mark.parametrize(("text", "value"), [("true", True), ("1", True), ("false", False), ("0", False), ("", False)])
def test_a_journeys_flags(text, value):
    assert journey(Cancellation=text).cancelled == value
    assert journey(ExtraJourney=text).added == value
    assert journey(IsCompleteStopSequence=text).complete == value


def test_only_rail_modes_are_trains():
    rail = ["", "rail", "metro", "tram", "urbanRail", "underground", "unknown", "intercityRail", "suburbanRail"]
    modes = [*rail, "bus", "coach", "ferry"]
    assert [mode for mode in modes if journey(VehicleMode=mode).is_train] == rail


def test_a_journey_has_its_own_stamp_or_else_the_last_outside_any_journey():
    journeys = [
        siri_journey("own", RecordedAtTime="07:55"),
        siri_journey("delivery"),
        "<RecordedAtTime>\n 2026-03-02T07:58:00 </RecordedAtTime>",
        siri_journey("frame"),
    ]
    stamps = [each.recorded for each in read(siri("08:00", *journeys), ZONE).journeys]
    assert stamps == [instant("07:55"), instant("08:00"), instant("07:58")]
    assert read(f"<Siri>{siri_journey('x')}</Siri>".encode(), ZONE).journeys[0].recorded is None


def test_the_times_of_a_call():
    times = {"AimedArrivalTime": "08:01", "ExpectedArrivalTime": "08:02", "ExpectedDepartureTime": "2026-03-02T07:03Z"}
    arrival = Moment(aimed=instant("08:01"), expected=instant("08:02"))
    assert call(**times) == CallUpdate("A", arrival, Moment(expected=instant("08:03")))
    assert not call(**times).arrival.true_once_past
    assert call(ActualDepartureTime="08:04") == CallUpdate("A", departure=Moment(actual=instant("08:04")))


def test_recorded_calls_come_before_estimated_ones():
    calls = journey(siri_call("B"), siri_call("A", ActualDepartureTime="08:00")).calls
    assert [each.stop for each in calls] == ["A", "B"]


def test_a_name_and_platforms_with_those_of_the_departure_first():
    arrival = {"ArrivalPlatformName": "1", "ArrivalStopAssignment": "<ExpectedQuayRef>A1</ExpectedQuayRef>"}
    departure = {"DeparturePlatformName": "2", "DepartureStopAssignment": "<ExpectedQuayRef>A2</ExpectedQuayRef>"}
    assert call(StopPointName="Ås", **arrival) == CallUpdate("A", name="Ås", platform="1", assigned_stop="A1")
    assert call(**arrival, **departure) == CallUpdate("A", platform="2", assigned_stop="A2")


@pytest.mark.parametrize(
    ("fields", "arrival", "departure"),
    [
        ({"ArrivalStatus": "onTime"}, False, False),
        ({"Cancellation": "true"}, True, True),
        ({"ArrivalStatus": "cancelled"}, True, False),
        ({"DepartureStatus": "cancelled"}, False, True),
        ({"Cancellation": "true", "ArrivalStatus": "onTime", "DepartureStatus": "cancelled"}, False, True),
        ({"Cancellation": "true", "ArrivalStatus": "cancelled", "DepartureStatus": "onTime"}, True, False),
        ({"Cancellation": "true", "ArrivalStatus": "onTime", "DepartureStatus": "onTime"}, True, True),
        ({"Cancellation": "true", "DepartureStatus": "cancelled"}, True, True),
        ({"Cancellation": "true", "ActualArrivalTime": "08:00"}, False, True),
    ],
)
def test_which_half_of_a_call_is_cancelled(fields, arrival, departure):
    found = call(**fields)
    assert (found.arrival.cancelled, found.departure.cancelled) == (arrival, departure)


@pytest.mark.parametrize(
    ("first", "second", "offset"),
    [
        ("02:50:00", "02:30:00", "+02:00"),
        ("02:50:00", "02:29:59", "+01:00"),
        ("03:00:00", "02:40:00", "+01:00"),
        ("01:50:00", "02:10:00", "+02:00"),
    ],
)
def test_in_the_hour_that_comes_twice_a_step_back_of_over_20_minutes_is_the_second_time(first, second, offset):
    found = call(AimedArrivalTime=f"2026-10-25T{first}", AimedDepartureTime=f"2026-10-25T{second}")
    assert found.departure.aimed == instant(f"2026-10-25T{second}{offset}")


def test_one_journeys_times_do_not_bear_on_the_next():
    journeys = [siri_journey("x", RecordedAtTime=f"2026-10-25T{time}") for time in ("02:50", "02:10")]
    assert read(siri("08:00", *journeys), ZONE).journeys[1].recorded == instant("2026-10-25T02:10+02:00")


def test_a_bad_time_is_a_fault_of_its_journey_alone():
    journeys = [siri_journey(trip, RecordedAtTime="never") for trip in ("x", "")]
    snapshot = read(siri("08:00", *journeys, siri_journey("good")), ZONE)
    assert snapshot.faults == ["x: 'never' is not a time", "a journey: 'never' is not a time"]
    assert [each.trip_id for each in snapshot.journeys] == ["good"]


@pytest.mark.parametrize("root", ["Siri", "Envelope", "EstimatedTimetableDelivery", "ServiceDelivery"])
def test_the_roots_that_a_message_may_have(root):
    payload = f'\n <?xml version="1.0"?><s:{root} xmlns:s="urn:s">{siri_journey("x")}</s:{root}>'
    assert len(read(payload.encode(), ZONE).journeys) == 1


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        (b'<!DOCTYPE Siri [<!ENTITY a "b">]><Siri>&a;</Siri>', "DTD or entities"),
        (b"<!DOCTYPE Siri><Siri/>", "DTD or entities"),
        (b"<html></html>", "^it is XML, but not SIRI"),
        (b"<Siri><Serv", "not well-formed"),
        (b'<?xml version="1.0" encoding="none"?><Siri/>', "not well-formed"),
    ],
)
def test_a_message_that_cannot_be_read_is_refused(payload, reason):
    with pytest.raises(InputError, match=reason):
        read(payload, ZONE)


def test_a_message_may_be_64_deep():
    assert read(b"<Siri>" * 64 + b"</Siri>" * 64, ZONE).journeys == []
    with pytest.raises(InputError, match="nested more than 64 deep"):
        read(b"<Siri>" * 65 + b"</Siri>" * 65, ZONE)


def test_the_limit_on_parts_is_for_each_journey(monkeypatch):
    monkeypatch.setattr(siri_et, "_MOST_IN_A_JOURNEY", 10)

    def message(*sizes):
        journeys = [f"<EstimatedVehicleJourney>{'<a/>' * (size - 1)}</EstimatedVehicleJourney>" for size in sizes]
        return f"<Siri>{''.join(journeys)}</Siri>".encode()

    assert len(read(message(9, 10, 10), ZONE).journeys) == 3
    for sizes in ([10], [9, 11]):
        with pytest.raises(InputError, match="too many parts"):
            read(message(*sizes), ZONE)


def test_faulty_journeys_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr(updates, "_MOST_JOURNEYS", 2)
    good = siri_journey("x")
    assert len(read(siri("08:00", good, good), ZONE).journeys) == 2
    with pytest.raises(InputError, match=r"^it has more than 2 journeys"):
        read(siri("08:00", good, good, siri_journey("x", RecordedAtTime="never")), ZONE)
