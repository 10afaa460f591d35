import pytest

import meetpass
from models.planning.periodic.checker import faults
from models.planning.periodic.request import PeriodicRequest
from tests.models.planning.by_hand import expect, line, result, train, unaided
from tests.models.planning.periodic.test_planner import request
from tests.models.planning.results import mentions, moved, without

DOWN = {"id": "down", "from": "A", "to": "C", "runs": ["10 min"] * 2, "trains": 3, "first_departure": "06:00"}
OFF_BEAT = "down does not run every"


def series(*departures, name="down", **how):
    return [train(f"{name}-{n}", "ABC", leaves, [600, 600], **how) for n, leaves in enumerate(departures, 1)]


def found(trains, total=3600, services=(DOWN,), network=None, **fields):
    asked = {"stations": [{"id": name} for name in "ABC"], "services": list(services), "frequency": "1 h"}
    wanted = PeriodicRequest.model_validate(asked | fields)
    return unaided(faults(wanted, result("periodic", line(trains, **network or {}), total)), wanted)


@pytest.mark.parametrize(
    ("frequency", "departures", "text"),
    [
        ("1 h", (3600, 7200), None),
        ("1 h", (3599, 7199), OFF_BEAT),
        ("1 h", (3600, 7201), OFF_BEAT),
        ({"in_turn": ["20 min", "40 min"]}, (1200, 3600), None),
        ({"in_turn": ["20 min", "40 min"]}, (1200, 2400), OFF_BEAT),
        ({"one_of": ["20 min", "40 min"]}, (2400, 4800), None),
        ({"one_of": ["20 min", "40 min"]}, (1201, 2402), OFF_BEAT),
        ({"one_of": ["20 min", "40 min"]}, (1200, 3600), OFF_BEAT),
        ({"min": "20 min", "max": "40 min"}, (1199, 2398), OFF_BEAT),
        ({"min": "20 min", "max": "40 min"}, (1200, 2400), None),
        ({"min": "20 min", "max": "40 min"}, (2400, 4800), None),
        ({"min": "20 min", "max": "40 min"}, (2401, 4802), OFF_BEAT),
        ({"min": "20 min", "max": "40 min"}, (1500, 3001), OFF_BEAT),
    ],
)
def test_the_frequency(frequency, departures, text):
    expect(found(series(0, *departures), frequency=frequency), text)
    expect(found(series(0, *departures), services=[DOWN | {"frequency": frequency}], frequency="7 min"), text)


def test_the_frequency_holds_at_every_station():
    last = train("down-3", "ABC", 7200, [600, 600], waits={"B": 1})
    expect(found([*series(0, 3600), last], 3601), OFF_BEAT)


@pytest.mark.parametrize(
    ("own", "gap", "text"),
    [({}, 3000, None), ({}, 3001, "do not share one frequency"), ({"frequency": {"one_of": ["3001 s"]}}, 3001, None)],
)
def test_services_without_a_frequency_of_their_own_share_one(own, gap, text):
    services = [DOWN, DOWN | {"id": "late", "trains": 2, "first_departure": "10:00"} | own]
    trains = series(0, 3000, 6000) + series(14_400, 14_400 + gap, name="late")
    expect(found(trains, 6000, services, frequency={"min": "20 min", "max": "1 h"}), text)


@pytest.mark.parametrize(
    ("objective", "total"), [("journey-time", 3693), ("priority", 7386), ("stop-time", 3), ("stop-count", 3)]
)
def test_each_objective_is_added_up_afresh(objective, total):
    trains = series(0, 3600, 7200, dwells={"B": 30}, waits={"B": 1}, stops="ABC", weight=2)
    services = [DOWN | {"priority": 2, "stops": {"B": "30 s"}}]
    expect(found(trains, total, services, objective=objective), None)
    expect(found(trains, total - 1, services, objective=objective), f"but is {total}")


def test_stops_are_counted_and_not_their_seconds():
    expect(found(series(0, 3600, 7200, waits={"B": 9}), 3, objective="stop-count"), None)
    expect(found(series(0, 3600, 7200, waits={"B": 9}), 27, objective="stop-time"), None)


def test_the_trains_the_line_and_its_rules():
    expect(found(series(1, 3601, 7201)), "outside its window")
    expect(found(series(0, 3600)), "does not have its 3 trains")
    expect(found(series(0, 3600, 7200, 10_800)), "down-4 was not asked for")
    expect(found(series(0, 3600, 7200), clearance="1 s"), "the clearance")
    expect(found(series(0, 3600, 7200, waits={"B": 5}), 3615, max_slack="5 s"), None)
    expect(found(series(0, 3600, 7200, waits={"B": 6}), 3618, max_slack="5 s"), "down-3 loses 6 s")
    expect(found(series(0, 600, 1200), frequency="600 s"), None)
    expect(found(series(0, 599, 1198), frequency="599 s"), "section A-B")


def test_the_checker_finds_what_is_spoilt():
    planned, wanted = meetpass.plan_periodic(request()), PeriodicRequest.model_validate(request())
    assert not list(faults(wanted, planned))
    for spoilt, text in [
        (moved(planned, "down-2", 60), "does not run every 1 h"),
        (moved(planned, "down-1", -60), "outside its window"),
        (moved(planned, "up-1", 60, from_call=3), "does not take 600 s"),
        (moved(planned, "up-1", -400), "section"),
        (without(planned, "up-2"), "does not have its 2 trains"),
        (planned.model_copy(update={"objective": 1}), "is given as 1"),
    ]:
        assert mentions(faults(wanted, spoilt), text), text


def test_a_single_train_needs_no_frequency():
    expect(found(series(0), 1200, [DOWN | {"trains": 1}], frequency=None), None)
