import pytest

from models.planning.cyclic.checker import faults
from models.planning.cyclic.request import CyclicRequest
from tests.models.planning.by_hand import expect, line, result, train, unaided

CYCLE = 1800
SERVICE = {"from": "A", "to": "C", "runs": ["5 min"] * 2}


def found(one=None, two=None, x=None, y=None, day=None, edit=None, error=0, headway=120, **fields):
    """Two cycles of x and y, which leave on the hour and ten minutes later unless `one` and `two` say otherwise."""
    ways = {
        "x": {"route": "ABC", "leaves": 0, "runs": [300, 300], "track": "1"} | (one or {}),
        "y": {"route": "ABC", "leaves": 600, "runs": [300, 300], "track": "2"} | (two or {}),
    }

    def copy(service, name, number=0):
        return train(name, **ways[service] | {"leaves": ways[service]["leaves"] + number * CYCLE})

    trains = {f"{service}-{n + 1}": copy(service, f"{service}-{n + 1}", n) for service in ways for n in range(2)}
    trains = [own for own in (trains | (edit or {})).values() if own]
    lost = sum(sum(way.get(loss, {}).values()) for way in ways.values() for loss in ("waits", "slower"))
    wanted = CyclicRequest.model_validate(
        {
            "cycle": "30 min",
            "headway": "2 min",
            "max_slack": "2 h",
            "stations": [{"id": name} for name in "ABC"],
            "services": [SERVICE | {"id": "x"} | (x or {}), SERVICE | {"id": "y"} | (y or {})],
            "day": {"hours": ["06:00", "07:00"]} | (day or {}),
        }
        | fields
    )
    planned = line(trains, section={"headway": headway})
    cycle = [copy(service, service) for service in ways]
    return unaided(faults(wanted, result("cyclic", planned, (1200 + lost + error) / 60, cycle=cycle)), wanted)


def connection(least, most, ends="xy"):
    return {"connections": [{"from": ends[0], "to": ends[1], "station": "B", "min": f"{least} s", "max": f"{most} s"}]}


@pytest.mark.parametrize(
    ("case", "text"),
    [
        ({}, None),
        ({"error": 1}, "the journey time is given as"),
        ({"headway": 119}, "the section that leads to B"),
        ({"y": {"id": "z"}}, "does not have one train of each service"),
        ({"one": {"runs": [299, 300]}}, "x does not take 300 s to B"),
        # Margins: the service's own, even if it is zero, or else the request's.
        ({"one": {"slower": {"C": 9}}, "run_margin": "9 s"}, None),
        ({"one": {"slower": {"C": 10}}, "run_margin": "9 s"}, "x does not take 300 s to C"),
        ({"one": {"slower": {"C": 1}}, "run_margin": "9 s", "x": {"run_margin": "0"}}, "x does not take 300 s to C"),
        ({"one": {"waits": {"B": 9}}, "max_wait": "9 s"}, None),
        ({"one": {"waits": {"B": 10}}, "max_wait": "9 s"}, "x stands 10 s at B"),
        ({"one": {"waits": {"B": 1}}, "x": {"max_wait": "0"}}, "x stands 1 s at B"),
        ({"one": {"waits": {"B": 9}}, "max_slack": "9 s"}, None),
        ({"one": {"waits": {"B": 10}}, "max_slack": "9 s"}, "x loses 10 s"),
        # Offsets.
        ({"y": {"offset": ["600 s", "600 s"]}}, None),
        ({"y": {"offset": ["601 s", "700 s"]}}, "outside its part of the cycle"),
        ({"y": {"offset": ["0", "599 s"]}}, "outside its part of the cycle"),
        ({"one": {"leaves": -1}}, "outside its part of the cycle"),
        ({"one": {"leaves": 1799}}, None),
        ({"one": {"leaves": 1800}}, "outside its part of the cycle"),
        # Headways, within the cycle and across its end.
        ({"two": {"leaves": 120}}, None),
        ({"two": {"leaves": 119}}, "headway"),
        ({"two": {"leaves": 1680}}, None),
        ({"two": {"leaves": 1681}}, "headway"),
        # The order of departure.
        ({"order": "fixed"}, None),
        ({"one": {"leaves": 900}}, None),
        ({"one": {"leaves": 900}, "order": "fixed"}, "do not leave A in the order listed"),
        # At B, x arrives at 300 and y leaves at 900. From y to x it is 1200 s, into the next cycle.
        (connection(600, 600), None),
        (connection(601, 900), "the connection from x to y"),
        (connection(0, 599), "the connection from x to y"),
        (connection(1200, 1200, "yx"), None),
        (connection(0, 1199, "yx"), "the connection from y to x"),
        (connection(601, 2400), None),
        (connection(600, 600) | {"one": {"waits": {"B": 30}}}, None),
        (connection(630, 630) | {"two": {"waits": {"B": 30}}}, None),
    ],
)
def test_each_rule_of_the_cycle_at_its_boundary(case, text):
    expect(found(**case), text)


def test_copies_of_the_cycle_keep_the_rules_even_if_the_day_has_only_one():
    one_cycle = {"day": {"hours": ["06:00", "06:30"]}, "edit": {"x-2": None, "y-2": None}}
    expect(found(two={"leaves": 1680}, **one_cycle), None)
    expect(found(two={"leaves": 1681}, **one_cycle), "headway")


@pytest.mark.parametrize(("priority", "text"), [(0.999, None), (1, None), (1.001, "x-1 is overtaken by y-1 at B")])
def test_no_train_is_overtaken_by_one_of_lower_priority(priority, text):
    overtaken = {"waits": {"B": 240}, "weight": priority}
    expect(found(overtaken, {"leaves": 120}, x={"priority": priority}), text)
    expect(found({"weight": priority}, {"leaves": 120}, x={"priority": priority}), None)
    expect(found({"weight": priority, "leaves": 120}, {"leaves": 0}, x={"priority": priority}), None)


@pytest.mark.parametrize("route", ["AB", "BC"])
def test_a_train_that_ends_or_starts_where_another_stands_does_not_overtake_it(route):
    own = {"route": route, "leaves": 120, "runs": [300]}
    service = {"from": route[0], "to": route[1], "runs": ["5 min"]}
    expect(found({"waits": {"B": 240}, "weight": 2}, own, x={"priority": 2}, y=service, error=-300), None)


def band(count, hours=("06:30", "07:00")):
    return {"bands": [{"hours": hours, "trains": {"all": count}}]}


OUT_OF_HOURS = "runs outside the day's hours or in the maintenance"


@pytest.mark.parametrize(
    ("case", "text"),
    [
        ({"edit": {"y-2": None}}, "y-2 is missing"),
        ({"edit": {"y-3": train("y-3", "ABC", 9000, [300, 300])}}, "y-3 was not asked for"),
        ({"edit": {"x-2": train("x-2", "ABC", 1801, [300, 300])}}, "x-2 is not the cycle's train"),
        ({"edit": {"x-2": train("x-2", "ABC", 2399, [300, 300])}}, "headway"),
        # y-2 runs from 06:40 to 06:50, and x-1 from 06:00.
        ({"day": {"hours": ["06:00", "06:40:01"]}}, None),
        ({"day": {"hours": ["06:00", "06:40"]}}, f"y-2 {OUT_OF_HOURS}"),
        ({"day": {"hours": ["06:00", "06:40"]}, "edit": {"y-2": None}}, None),
        ({"day": {"maintenance": ["06:50", "08:00"]}}, None),
        ({"day": {"maintenance": ["06:49:59", "08:00"]}}, f"y-2 {OUT_OF_HOURS}"),
        ({"day": {"maintenance": ["06:49:59", "08:00"]}, "edit": {"y-2": None}}, None),
        ({"day": {"maintenance": ["05:00", "06:00"]}}, None),
        ({"day": {"maintenance": ["05:00", "06:00:01"]}}, f"x-1 {OUT_OF_HOURS}"),
        ({"day": band(1), "edit": {"y-2": None}}, None),
        ({"day": band(1)}, "the cycle from 06:30:00 does not have the trains of its band"),
        ({"day": band(2), "edit": {"y-2": None}}, "the cycle from 06:30:00 does not have the trains of its band"),
        ({"day": band(1), "edit": {"y-2": None}, "y": {"always": True}}, "y-2 is missing"),
        ({"day": band(1), "y": {"group": "other"}}, None),
        ({"day": band(1, ("06:00", "06:30")), "edit": {"y-1": None}}, None),
        ({"day": band(1, ("06:00", "06:30:01")), "edit": {"y-1": None}}, "the cycle from 06:30:00"),
    ],
)
def test_each_rule_of_the_day_at_its_boundary(case, text):
    expect(found(**case), text)
