import pytest

import meetpass
from models.planning.freight.checker import faults
from models.planning.freight.request import FreightRequest
from tests.models.planning.by_hand import expect, line, result, train, unaided
from tests.models.planning.results import example, mentions, minutes, moved

TRAIN = {"from": "A", "to": "C", "departure": ["06:00", "09:00"], "runs": ["10 min"] * 2}
WORK = {"loading": "1 min", "unloading": "2 min", "dwell": "4 min"}
SHORT = "is short of"
CLOSE = "too closely"


def found(one=None, two=None, x=None, y=None, network=None, total=40, details=None, **fields):
    """x and y leave an hour apart and take 20 minutes each, unless `one` and `two` say otherwise."""
    trains = [
        train(**{"name": "x", "route": "ABC", "leaves": 0, "runs": [600, 600], "track": "1"} | (one or {})),
        train(**{"name": "y", "route": "ABC", "leaves": 3600, "runs": [600, 600], "track": "2"} | (two or {})),
    ]
    asked = {"stations": list("ABC"), "trains": [TRAIN | {"id": "x"} | (x or {}), TRAIN | {"id": "y"} | (y or {})]}
    wanted = FreightRequest.model_validate(asked | fields)
    planned = line(trains, **{"section": {"headway": 0}} | (network or {}))
    return unaided(faults(wanted, result("freight", planned, total, **{"schedule": total} | (details or {}))), wanted)


BACK = {"y": {"from": "C", "to": "A"}}


@pytest.mark.parametrize(
    ("case", "text"),
    [
        ({}, None),
        ({"two": {"name": "z"}}, "not those asked for"),
        ({"two": {"route": "AB", "runs": [600]}}, "not those asked for"),
        (BACK, "not those asked for"),
        ({"stations": ["A", {"id": "B", "tracks": 2}, "C"]}, None),
        ({"stations": ["A", {"id": "B", "tracks": 1}, "C"]}, "B does not have 1 tracks"),
        ({"network": {"section": {"tracks": 2}}}, "A-B is not single track"),
        (BACK | {"two": {"route": "CBA", "leaves": 1200}}, None),
        (BACK | {"two": {"route": "CBA", "leaves": 1199}}, "section B-C"),
        ({"one": {"leaves": -1}}, "outside its window"),
        ({"two": {"leaves": 10_800}}, None),
        ({"two": {"leaves": 10_801}}, "outside its window"),
        ({"one": {"runs": [599, 601]}}, SHORT),
        ({"one": {"runs": [601, 599]}}, SHORT),
        ({"x": {"stops": {"B": WORK}}, "one": {"dwells": {"B": 420}}, "total": 47, "max_wait": "0"}, None),
        ({"x": {"stops": {"B": WORK}}, "one": {"dwells": {"B": 419}}}, SHORT),
        ({"x": {"stops": {"A": WORK, "C": WORK}}, "one": {"dwells": {"A": 420, "C": 420}}}, None),
        ({"x": {"stops": {"A": WORK}}, "one": {"dwells": {"A": 419}}}, SHORT),
        ({"x": {"stops": {"C": WORK}}, "one": {"dwells": {"C": 419}}}, SHORT),
        ({"max_wait": "1 min", "one": {"waits": {"B": 30}, "slower": {"C": 30}}, "total": 41}, None),
        ({"max_wait": "1 min", "one": {"waits": {"B": 31}, "slower": {"C": 30}}}, "x loses more than its max_wait"),
        ({"x": {"max_wait": "0"}, "one": {"waits": {"B": 1}}}, "x loses more than its max_wait"),
        # The safety time is that of the train ahead, and holds at both ends of each section.
        ({"two": {"leaves": 600}, "y": {"safety": "1 h"}}, None),
        ({"two": {"leaves": 599, "slower": {"B": 1}}}, f"y follows x {CLOSE} from A to B"),
        ({"two": {"leaves": 600}, "one": {"slower": {"C": 1}}}, f"y follows x {CLOSE} from B to C"),
        ({"two": {"leaves": 60}, "x": {"safety": "1 min"}}, None),
        ({"two": {"leaves": 59}, "x": {"safety": "1 min"}}, CLOSE),
        ({"two": {"leaves": 1}, "x": {"safety": "0"}}, None),
        ({"two": {"leaves": 60, "waits": {"B": 60}}, "x": {"safety": ["1 min", "2 min"]}, "total": 41}, None),
        ({"two": {"leaves": 60, "waits": {"B": 59}}, "x": {"safety": ["1 min", "2 min"]}}, f"{CLOSE} from B to C"),
        ({"one": {"leaves": 4199}}, f"x follows y {CLOSE}"),
        # Minutes from 00:00.
        ({"x": {"priority": 2}, "total": 60}, None),
        ({"x": {"priority": 2}, "objective": "departure", "total": 2 * 360 + 420}, None),
        ({"x": {"priority": 2}, "objective": "arrival", "total": 2 * 380 + 440}, None),
        ({"details": {"schedule": 39}}, "the schedule's objective is given as 39"),
        ({"details": {"schedule": 40}, "total": 39}, "the objective is given as 39"),
    ],
)
def test_each_rule_of_the_schedule_at_its_boundary(case, text):
    expect(found(**case), text)


def loaded(f=None, g=None, carriers=("x", "x"), cost=0, ids="fg", total=40, one=None, **fields):
    """x takes 1000 t, loads for a minute, and arrives at 06:20. f and g weigh 300 t each."""
    freight = {"from": "A", "to": "C", "weight": 300, "release": "05:59", "due": "06:20"}
    rows = [{"id": name, "train": carrier} for name, carrier in zip(ids, carriers, strict=False)]
    return found(
        x={"capacity": 1000, "stops": {"A": {"loading": "1 min", "dwell": "1 min"}}, "departure": ["05:00", "07:00"]},
        one={"dwells": {"A": 120}} | (one or {}),
        freights=[freight | {"id": "f"} | (f or {}), freight | {"id": "g"} | (g or {})],
        total=total,
        details={"schedule": 40, "allocation": {"objective": cost, "freights": rows}},
        **fields,
    )


@pytest.mark.parametrize(
    ("case", "text"),
    [
        ({}, None),
        ({"ids": "f"}, "does not list each freight once"),
        ({"ids": "ff"}, "does not list each freight once"),
        ({"g": {"weight": 299}}, "x carries 599 t"),
        ({"g": {"weight": 299}, "least_load": "59.9%"}, None),
        ({"g": {"weight": 700}}, None),
        ({"g": {"weight": 701}}, "x carries 1001 t"),
        ({"f": {"weight": 600}, "carriers": ("x", "y")}, "y carries 300 t of its 0 t"),
        ({"g": {"from": "B"}}, "x does not go where g must"),
        ({"g": {"to": "B"}}, "x does not go where g must"),
        ({"one": {"leaves": -1}}, "x leaves before f is released and loaded"),
        ({"g": {"due": "07:00"}}, None),
        ({"g": {"due": "06:19", "priority": 3}, "cost": 3}, None),
        ({"g": {"due": "06:19", "priority": 3}, "cost": 2}, "the allocation's objective is given as 2"),
        ({"g": {"priority": 2}, "carriers": (None, None), "left_behind": "1 h", "cost": 180}, None),
        ({"g": {"due": "06:19"}, "cost": 1, "together": True, "total": 41}, None),
        ({"g": {"due": "06:19"}, "cost": 1, "together": True}, "the objective is given as 40"),
    ],
)
def test_each_rule_of_the_allocation_at_its_boundary(case, text):
    expect(loaded(**case), text)


def test_the_checker_finds_what_is_spoilt():
    planned, wanted = meetpass.plan_freight(example("freight")), FreightRequest.model_validate(example("freight"))
    assert not list(faults(wanted, planned))
    overloaded = planned.model_copy(deep=True)
    for row in overloaded.details["allocation"]["freights"]:
        row["train"] = "T1"
    for spoilt, text in [
        (moved(planned, "T1", -7000), "outside its window"),
        (moved(planned, "T1", -600, from_call=1), "is short of"),
        (moved(planned, "T2", round(60 * (minutes(planned, "T1")[1] - minutes(planned, "T2")[1] + 5))), "too closely"),
        (overloaded, "carries 2700 t of its 1000 t"),
        (overloaded, "leaves before Timber is released"),
    ]:
        assert mentions(faults(wanted, spoilt), text), text
