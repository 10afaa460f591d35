import pytest

import meetpass
from models.planning import services
from models.planning.services import Service, TrainType
from tests.models.planning.by_hand import line, train
from tests.models.planning.checking.test_services import NETWORK, TYPES


def pattern(**asked):
    return Service.model_validate({"id": "s", "type": "plain", "from": "A", "to": "D"} | asked).pattern(TYPES, NETWORK)


@pytest.mark.parametrize(
    ("asked", "route", "runs"),
    [
        # 6, 4 and 3 km.
        ({}, "ABCD", [360, 240, 180]),
        ({"type": "odd"}, "ABCD", [309, 206, 155]),
        ({"type": "listed"}, "ABCD", [11, 22, 33]),
        ({"type": "listed", "runs": ["5 s", "6 s", "7 s"]}, "ABCD", [5, 6, 7]),
        ({"from": "D", "to": "A", "via": ["F"]}, "DCFEA", [180, 180, 240, 180]),
    ],
)
def test_route_and_running_times(asked, route, runs):
    calls = pattern(**asked).calls
    assert ([call.station for call in calls], [call.run for call in calls[1:]]) == (list(route), runs)


def test_a_stop_has_its_own_dwell_or_that_of_the_type():
    calls = pattern(type="stopper", stops_everywhere=True, stops={"C": "0"}).calls
    assert [(call.dwell, call.stop) for call in calls] == [(0, True), (40, True), (0, True), (0, True)]
    assert not any(call.stop or call.dwell for call in pattern(type="stopper").calls)


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"to": "A"}, "must join two stations"),
        ({"via": ["C", "B"]}, "pass none twice"),
        ({"to": "X"}, "X"),
        ({"stops": ["E"]}, "it stops at E, which is not on its route"),
        ({"runs": ["1 min"]}, "it has 1 runs for the 3 sections"),
        ({"type": None}, "no running time from A to B"),
    ],
)
def test_a_service_that_cannot_run_names_its_cause(asked, cause):
    with pytest.raises(ValueError, match=cause):
        pattern(**asked)


def test_stations_that_nothing_joins_are_named():
    service = Service.model_validate({"id": "s", "type": "t", "from": "A", "to": "C"})
    with pytest.raises(ValueError, match="no sections lead from A to C"):
        service.pattern({"t": TrainType(speed=60)}, line([], sections=[{"id": "1", "from": "A", "to": "B"}]))


@pytest.mark.parametrize("kind", ["periodic", "cyclic", "insert", "capacity"])
def test_a_solver_that_is_given_short_running_times_gets_no_timetable_out(kind, monkeypatch):
    running_time = services._running_time
    monkeypatch.setattr(services, "_running_time", lambda *where: round(0.8 * running_time(*where)))
    stations = [{"id": "A", "km": 0, "tracks": 2}, {"id": "B", "km": 5, "tracks": 2}]
    service = {"id": "s", "type": "t", "from": "A", "to": "B"}
    types = {"types": {"t": {"speed": 60}}}
    base = line([train("old", "AB", 0, [300])], "AB", stations=stations)
    arguments = {
        "periodic": [types | {"stations": stations, "services": [service | {"trains": 1, "first_departure": "06:00"}]}],
        "cyclic": [types | {"stations": stations, "services": [service], "cycle": "12 h"}],
        "insert": [base, types | {"trains": [service | {"departure": "09:00"}]}],
        "capacity": [base, types | {"trains": [service | {"departure": "09:00"}]}],
    }
    with pytest.raises(meetpass.NoPlanError, match="breaks a rule"):
        getattr(meetpass, f"plan_{kind}")(*arguments[kind])
