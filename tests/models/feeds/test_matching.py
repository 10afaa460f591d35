"""Which station, track, call and train an update is about."""

from datetime import date

import pytest

from models.feeds.matching import Matcher
from models.feeds.updates import CallUpdate
from models.railway.map.clock import DAY, HOUR
from tests.support.updates import aimed, local, matched, matcher_of, stopping, update, valley

TODAY = date(2026, 3, 2)
TOMORROW = date(2026, 3, 3)
UNKNOWN = "not in the map"
ELSEWHERE = "in the map, but for another day, time or route"
# At B from 08:10 to 08:11, and from 08:30 to 08:31.
SHUTTLE = local("ABCBA")
NUMBERED = local("ABCBA", changes={place: {"stop_sequence": 10 * place} for place in range(5)})


def found(journey_update, *trains, now="08:00"):
    """The train's id, or why there is none."""
    match = matched(journey_update, valley(*trains), now)
    return match if isinstance(match, str) else match.journey.train.id


def places(train, *calls):
    return [index for index, _ in matched(update(*calls), valley(train)).calls]


def leaves(clock, plus=0, stop="A"):
    return CallUpdate(stop, departure=aimed(clock, plus))


@pytest.mark.parametrize(
    ("call", "station"),
    [
        (CallUpdate("B"), "B"),
        (CallUpdate("B2"), "B"),
        (CallUpdate("old B"), "B"),
        (CallUpdate("?", assigned_stop="C1"), "C"),
        (CallUpdate("A", assigned_stop="C1", name="Bø"), "A"),
        (CallUpdate("?", name="BØ STASJON"), "B"),
        (CallUpdate("?", name="bø"), "B"),
        (CallUpdate("?", name="stasjon"), None),
        (CallUpdate("?", name="D"), None),
        (CallUpdate(None), None),
    ],
)
def test_a_station_by_its_ids_or_else_by_its_name_among_the_trains_own(call, station):
    assert Matcher(valley()).station(call, list("ABC")) == station


def test_a_whole_name_wins_and_a_name_that_fits_two_stations_fits_none():
    names = {"A": "Oslo S", "B": "Oslo lufthavn", "C": "Oslo", "D": "Dal"}
    stations = [{"id": station, "name": name, "tracks": 1} for station, name in names.items()]
    matcher = Matcher(valley(stations=stations))
    assert matcher.station(CallUpdate("?", name="Oslo"), list("ABC")) == "C"
    assert matcher.station(CallUpdate("?", name="Oslo"), list("AB")) is None


def test_a_stations_id_wins_over_a_platforms_and_that_over_a_code():
    stations = [{"id": name, "tracks": 1, "codes": ["X"]} for name in "ACD"]
    stations.append({"id": "B", "tracks": [{"id": "1", "stop_id": "X"}, {"id": "2", "stop_id": "A"}]})
    matcher = Matcher(valley(stations=stations))
    assert (matcher.station(CallUpdate("X")), matcher.station(CallUpdate("A"))) == ("B", "A")


@pytest.mark.parametrize(
    ("call", "track"),
    [
        (CallUpdate("B"), None),
        (CallUpdate("B2"), "2"),
        (CallUpdate("C2"), None),
        (CallUpdate("B1", platform="3"), "3"),
        (CallUpdate("B1", platform="9"), None),
        (CallUpdate("B1", platform="3", assigned_stop="B2"), "2"),
        (CallUpdate("B1", assigned_stop="C2"), "1"),
    ],
)
def test_a_track_by_an_assigned_stop_then_a_platforms_name_then_the_stop(call, track):
    assert Matcher(valley()).track("B", call) == track


def test_calls_are_placed_in_running_order_without_those_elsewhere():
    assert places(SHUTTLE, *map(CallUpdate, ["A", "B1", "?", "C", "D", "B2", "A"])) == [0, 1, 2, 3, 4]
    assert places(SHUTTLE, CallUpdate("C"), CallUpdate("B")) == [2, 3]
    assert places(SHUTTLE, CallUpdate("B"), CallUpdate("B")) == [1, 3]
    assert places(local(), CallUpdate("C"), CallUpdate("A")) == [0, 2]
    assert places(local(), CallUpdate("?", name="Bø")) == [1]


def test_a_train_that_comes_back_beyond_the_map_is_not_placed_twice():
    assert places(local("ABC"), *map(CallUpdate, "ABCBA")) == [0, 1, 2]


@pytest.mark.parametrize(("plus", "place"), [(0, 1), (1, 3)])
def test_of_two_calls_at_a_station_the_nearer_in_time_is_meant(plus, place):
    assert places(SHUTTLE, leaves("08:21", plus, "B")) == [place]


@pytest.mark.parametrize(
    ("train", "call", "place"),
    [
        (NUMBERED, CallUpdate(None, sequence=0), [0]),
        (NUMBERED, CallUpdate(None, sequence=40), [4]),
        (NUMBERED, CallUpdate(None, sequence=2), []),
        (NUMBERED, CallUpdate("B", departure=aimed("08:11"), sequence=30), [3]),
        (NUMBERED, CallUpdate("B", sequence=20), [1]),
        (SHUTTLE, CallUpdate(None, sequence=0), []),
        (SHUTTLE, CallUpdate(None, sequence=1), [0]),
        (SHUTTLE, CallUpdate(None, sequence=5), [4]),
        (SHUTTLE, CallUpdate(None, sequence=6), []),
    ],
)
def test_a_sequence_number_chooses_a_call_but_does_not_overrule_the_stop(train, call, place):
    assert places(train, call) == place


def test_a_train_by_its_trip_id_or_else_its_number():
    other = stopping("007", start="08:30")
    assert found(update(number="7"), local(), other) == "1"
    assert found(update(trip_id="007"), local(), other) == "007"
    assert found(update(trip_id="?", number="07"), local(), other) == "007"
    assert found(update(trip_id=None, number="101")) == "1"
    assert found(update(trip_id="1", number="1")) == UNKNOWN
    assert found(update(trip_id=None), stopping("0")) == UNKNOWN


@pytest.mark.parametrize(("stops", "result"), [("AB?", "1"), ("A?", ELSEWHERE), ("A", "1"), ("?", ELSEWHERE)])
def test_a_number_needs_two_stations_in_common_and_a_trip_id_none(stops, result):
    assert found(update(*map(CallUpdate, stops), trip_id=None, number="101")) == result
    assert found(update(*map(CallUpdate, stops))) == "1"


def test_a_train_of_that_number_on_another_route_does_not_hide_the_right_one():
    trains = [stopping(name, route, source={"number": "7"}) for name, route in (("west", "AB"), ("east", "CD"))]
    assert found(update(CallUpdate("A"), CallUpdate("B"), trip_id=None, number="7"), *trains) == "west"
    assert found(update(CallUpdate("C"), CallUpdate("D"), trip_id=None, number="7"), *trains) == "east"


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(
    ("fields", "limit"),
    [
        ({}, 12 * HOUR),
        ({"trip_id": None, "number": "101", "day": TODAY}, 12 * HOUR),
        ({"trip_id": None, "number": "101"}, 3 * HOUR),
    ],
)
def test_how_far_an_update_may_be_from_the_timetable(fields, limit, direction):
    assert found(update(leaves("08:11", direction * (limit - 1), "B"), **fields)) == "1"
    assert found(update(leaves("08:11", direction * limit, "B"), **fields)) == ELSEWHERE


def test_half_of_the_times_must_fit():
    wild = [leaves("08:11", DAY, "B"), leaves("08:21", DAY, "C")]
    assert found(update(leaves("08:00"), wild[0])) == "1"
    assert found(update(leaves("08:00"), *wild)) == ELSEWHERE


def test_times_say_more_than_the_date_and_the_nearest_train_wins():
    trains = [local(), local(start="09:00", name="2")]
    assert found(update(leaves("08:30", -1), day=TOMORROW), *trains) == "1"
    assert found(update(leaves("08:30", 1), day=TOMORROW), *trains) == "2"


@pytest.mark.parametrize(
    ("now", "result"), [("04:59", ELSEWHERE), ("04:59:01", "1"), ("11:30:59", "1"), ("11:31", ELSEWHERE)]
)
def test_with_no_time_and_no_date_a_train_must_run_near_now(now, result):
    on_the_line_from_0759_to_0831 = local(changes={0: {"dwell": 60}, 3: {"dwell": 60}})
    assert found(update(trip_id=None, number="101"), on_the_line_from_0759_to_0831, now=now) == result


def test_with_a_date_alone_it_is_that_days_train_nearest_to_now():
    trains = [local(), local(start="18:00", name="2"), local(start="32:00", name="3", service_date="2026-03-03")]
    assert found(update(day=TODAY), *trains, now="13:14:59") == "1"
    assert found(update(day=TODAY), *trains, now="13:15:01") == "2"
    assert found(update(day=TODAY), *trains, now="32:00") == "2"
    assert found(update(day=TOMORROW), *trains) == "3"
    assert found(update(day=TODAY), now="400:00") == "1"
    assert found(update(day=TOMORROW)) == ELSEWHERE


@pytest.mark.parametrize(
    ("start", "result"), [(HOUR - 1, ELSEWHERE), (HOUR, "1"), (3 * HOUR, "1"), (3 * HOUR + 1, ELSEWHERE)]
)
def test_a_calendar_date_fits_if_its_start_is_within_an_hour(start, result):
    night = local(start="26:00", changes={0: {"dwell": 60}})
    assert found(update(day=TOMORROW, start_time=start), night) == result


def test_a_start_that_fits_wins_over_a_train_that_is_nearer_to_now():
    trains = [local(), local(start="18:00", name="2")]
    assert found(update(day=TODAY, start_time=19 * HOUR - 1), *trains, now="08:10") == "2"


@pytest.mark.parametrize(
    ("start", "result"),
    [(8 * HOUR, "1"), (32 * HOUR, "1"), (8 * HOUR + 300, "1"), (8 * HOUR + 301, ELSEWHERE), (None, "1")],
)
def test_a_train_of_a_frequency_must_start_within_five_minutes(start, result):
    train = local(source={"trip_id": "local", "start_time": "08:00"})
    assert found(update(leaves("08:00"), start_time=start), train) == result


def test_trains_that_come_later_are_learnt():
    matcher = matcher_of(valley())
    assert matcher.match(update(trip_id="X"), 8 * HOUR) == UNKNOWN
    matcher.learn(valley(local(), stopping("X")).journeys)
    assert matcher.match(update(trip_id="X"), 8 * HOUR).journey.train.id == "X"
