"""What each field of a Digitraffic train is read as."""

from datetime import date

import orjson
import pytest

from models.errors import InputError
from models.feeds import updates
from models.feeds.readers.digitraffic import read
from models.feeds.updates import CallUpdate, JourneyUpdate, Moment
from tests.support.samples import ZONE, digitraffic_train, instant


def snapshot(data):
    return read(orjson.dumps(data), ZONE)


def journey(*rows, **fields):
    [found] = snapshot(digitraffic_train(5, 9, *rows, **fields)).journeys
    return found


def utc(clock):
    return instant(f"2026-03-01T{clock}Z")


def test_a_train_has_a_number_a_day_and_a_version():
    assert journey() == JourneyUpdate(number="5", day=date(2026, 3, 2))
    assert (journey().version, journey().recorded) == (9, None)
    assert journey(cancelled=True).cancelled
    assert journey(timetableType="ADHOC").added


def test_two_rows_make_a_call_with_the_track_of_the_departure():
    arrival = {"actualTime": "2026-03-01T22:01:00Z", "commercialTrack": "1"}
    departure = {"liveEstimateTime": "2026-03-01T22:06:00Z", "commercialTrack": "2", "cancelled": True}
    [call] = journey(("B", "ARRIVAL", "22:00", arrival), ("B", "DEPARTURE", "22:05", departure)).calls
    assert call == CallUpdate(
        "B",
        Moment(aimed=utc("22:00"), actual=utc("22:01")),
        Moment(aimed=utc("22:05"), expected=utc("22:06"), cancelled=True),
        stops=True,
        platform="2",
    )


def test_a_row_with_no_partner_is_a_call_of_its_own():
    rows = ["A DEPARTURE", "B ARRIVAL", "C DEPARTURE", "D ARRIVAL", "E ARRIVAL", "E DEPARTURE", "F ARRIVAL"]
    calls = journey(*[(*row.split(), "22:00", {}) for row in rows]).calls
    assert [(call.stop, call.arrival != Moment(), call.departure != Moment()) for call in calls] == [
        ("A", False, True),
        ("B", True, False),
        ("C", False, True),
        ("D", True, False),
        ("E", True, True),
        ("F", True, False),
    ]


@pytest.mark.parametrize("stops", [False, None])
def test_a_train_passes_where_it_has_no_commercial_stop(stops):
    [call] = journey(("B", "ARRIVAL", "22:00", {"commercialStop": stops, "commercialTrack": ""})).calls
    assert (call.passes, call.platform) == (True, None)


def test_a_message_is_as_late_as_the_last_actual_time_of_any_train():
    def train(field, clock):
        return digitraffic_train(5, 1, ("A", "DEPARTURE", "22:00", {field: f"2026-03-01T{clock}:00Z"}))

    trains = [train("actualTime", "22:03"), train("actualTime", "22:01"), train("liveEstimateTime", "22:09")]
    assert [each.recorded for each in snapshot(trains).journeys] == [utc("22:03")] * 3


def test_a_bad_train_is_a_fault_and_the_rest_are_read():
    found = snapshot([{"trainNumber": 6}, 7, digitraffic_train(5, 1)])
    assert [fault.split(":")[0] for fault in found.faults] == ["6", "a train"]
    assert [each.number for each in found.journeys] == ["5"]


def test_a_message_that_cannot_be_read_is_refused(monkeypatch):
    with pytest.raises(InputError, match="a Digitraffic train"):
        snapshot(3)
    monkeypatch.setattr(updates, "_MOST_JOURNEYS", 2)
    train = digitraffic_train(5, 1)
    assert len(snapshot(train).journeys) == 1
    assert len(snapshot([train] * 2).journeys) == 2
    with pytest.raises(InputError, match="which is the limit"):
        snapshot([train] * 3)
