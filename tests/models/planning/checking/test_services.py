import pytest

from models.planning.checking.services import Margins, ServiceChecker
from models.planning.fields import Slack
from models.planning.services import Service, TrainType
from models.railway.map.trains import Train
from tests.models.planning.by_hand import expect, line, train, unaided

# From A to C there is a short way by B, and a long one by E and F. C is a halt.
KM = {"A": 0, "B": 6, "C": 10, "D": 13, "E": 3, "F": 7}
MODEL = train("old", "ABC", 0, [100, 200], dwells={"B": 30}, stops="B", length=80)
NETWORK = line(
    [MODEL],
    stations=[{"id": name, "km": km, "tracks": 1 if name == "C" else 2} for name, km in KM.items()],
    sections=[{"id": f"{a}{b}", "from": a, "to": b} for a, b in ("AB", "BC", "CD", "AE", "EF", "FC")],
)
TYPES = {
    "plain": TrainType(speed=60),
    "odd": TrainType(speed=70),
    "long": TrainType(speed=60, length=300),
    "stopper": TrainType(speed=60, dwell="40 s"),
    "listed": TrainType(speed=60, runs={"A-B": "11 s", "B-A": "99 s", "C-B": "22 s", "BC": "99 s", "CD": "33 s"}),
}
RUNS = [360, 240, 180]
NOT_MAPPED = "is not mapped with its service's"


def faults(asked=None, route="ABCD", runs=RUNS, margins=(), **how):
    asked = asked or {}
    fields = {} if "like" in asked else {"type": "plain", "from": "A", "to": "D"}
    service = Service.model_validate({"id": "s"} | fields | asked)
    planned = Train.model_validate(train("s", route, 0, runs, **how))
    return unaided(ServiceChecker(TYPES, NETWORK, Slack(seconds=100)).faults(service, planned, Margins(*margins)))


@pytest.mark.parametrize(
    ("asked", "route", "runs", "is_right"),
    [
        ({}, "ABCD", RUNS, True),
        ({}, "BCD", [240, 180], False),
        ({}, "ABC", [360, 240], False),
        ({"to": "C"}, "ABCD", RUNS, False),
        ({}, "AEFCD", [180, 240, 180, 180], False),
        ({"via": ["F"]}, "AEFCD", [180, 240, 180, 180], True),
        ({"via": ["A", "B", "B"]}, "ABCD", RUNS, True),
        ({"via": ["F"]}, "ABCD", RUNS, False),
        ({"via": ["C", "B"]}, "ABCD", RUNS, False),
        ({"like": "old"}, "AB", [100], False),
    ],
)
def test_the_route_has_the_fewest_sections_by_way_of_each_point(asked, route, runs, is_right):
    expect(faults(asked, route, runs), None if is_right else "does not have its service's route")


@pytest.mark.parametrize(
    ("asked", "runs"),
    [
        ({}, RUNS),
        # 308.6, 205.7 and 154.3 s.
        ({"type": "odd"}, [309, 206, 155]),
        ({"type": "listed"}, [11, 22, 33]),
        ({"type": "listed", "runs": ["5 s", "6 s", "7 s"]}, [5, 6, 7]),
        ({"type": None, "runs": ["5 s", "6 s", "7 s"]}, [5, 6, 7]),
    ],
)
def test_running_times_are_exactly_those_of_the_request(asked, runs):
    expect(faults(asked, runs=runs), None)
    for section, station in enumerate("BCD"):
        for error in (-1, 1):
            text = f"does not take {runs[section]} s to {station}"
            expect(faults(asked, runs=runs, slower={station: error}), text)
            # A solver that was given a wrong time writes it into the map too.
            wrong = [run + error * (number == section) for number, run in enumerate(runs)]
            expect(faults(asked, runs=wrong), text)
            expect(faults(asked, runs=wrong, slower={station: -error}), NOT_MAPPED)


def test_speed_gives_the_same_times_against_the_kilometres():
    expect(faults({"from": "D", "to": "A"}, "DCBA", RUNS[::-1]), None)


@pytest.mark.parametrize(
    ("asked", "dwells", "stops"),
    [
        ({"stops": ["B"]}, {"B": 40}, "ABD"),
        ({"stops": {"B": "0", "C": "7 s"}}, {"C": 7}, "ABCD"),
        ({"stops": {"A": "5 s", "D": None}}, {"A": 5, "D": 40}, "AD"),
        ({"stops_everywhere": True}, {"B": 40, "C": 40}, "ABCD"),
        ({"stops_everywhere": True, "stops": {"C": "7 s"}}, {"B": 40, "C": 7}, "ABCD"),
    ],
)
def test_stops_and_dwells_are_those_of_the_request(asked, dwells, stops):
    asked = asked | {"type": "stopper"}
    expect(faults(asked, dwells=dwells, stops=stops), None)
    for station, dwell in dwells.items():
        expect(faults(asked, dwells=dwells | {station: dwell - 1}, stops=stops), f"stands {dwell - 1} s at {station}")
    for station in stops:
        expect(faults(asked, dwells=dwells, stops=stops.replace(station, "")), NOT_MAPPED)


def test_a_train_like_another_has_its_times_stops_and_length():
    alike = {"route": "ABC", "runs": [100, 200], "dwells": {"B": 30}, "stops": "B", "length": 80}
    expect(faults({"like": "old"}, **alike), None)
    expect(faults({"like": "old"}, **alike | {"runs": [100, 199]}), "does not take 200 s to C")
    expect(faults({"like": "old"}, **alike | {"dwells": {"B": 29}}), "stands 29 s at B")
    expect(faults({"like": "old"}, **alike | {"length": 79}), NOT_MAPPED)


@pytest.mark.parametrize(
    ("asked", "how", "text"),
    [
        ({"type": "long"}, {"length": 300}, None),
        ({"type": "long"}, {"length": 299}, NOT_MAPPED),
        ({"priority": 2}, {"weight": 2}, None),
        ({"priority": 2}, {}, NOT_MAPPED),
        ({}, {"stops": "B"}, NOT_MAPPED),
        ({}, {"waits": {"A": 1}}, "stands 1 s at A"),
        ({}, {"waits": {"C": 1}}, "stands 1 s at C"),
        ({}, {"waits": {"D": 1}}, "stands 1 s at D"),
        ({}, {"waits": {"B": 100}}, None),
        ({}, {"waits": {"B": 101}}, "loses 101 s, and may lose 100 s"),
        ({"max_slack": "0"}, {"waits": {"B": 1}}, "may lose 0 s"),
        # Of 780 s, 11% are 85.8 s.
        ({"max_slack": "11%"}, {"waits": {"B": 85}}, None),
        ({"max_slack": "11%"}, {"waits": {"B": 86}}, "may lose 85 s"),
        ({}, {"margins": (5, 9), "waits": {"B": 9}, "slower": {"B": 5, "D": 5}}, None),
        ({}, {"margins": (5, 9), "waits": {"B": 10}}, "stands 10 s at B"),
        ({}, {"margins": (5, 9), "slower": {"C": 6}}, "does not take 240 s"),
        ({}, {"margins": (5, 9), "slower": {"C": -1}}, "does not take 240 s"),
        ({}, {"margins": (60, 60), "slower": {"C": 50}, "waits": {"B": 51}}, "loses 101 s"),
    ],
)
def test_each_limit_at_its_boundary(asked, how, text):
    expect(faults(asked, **how), text)


@pytest.mark.parametrize(("wait", "text"), [(100, None), (101, "may lose 100 s")])
def test_stops_on_the_way_count_towards_the_shortest_journey_and_those_at_the_ends_do_not(wait, text):
    asked = {"stops": {"A": "50 s", "B": "220 s", "D": "50 s"}, "max_slack": "10%"}
    expect(faults(asked, dwells={"A": 50, "B": 220, "D": 50}, stops="ABD", waits={"B": wait}), text)
