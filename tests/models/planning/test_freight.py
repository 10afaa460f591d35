import random
from itertools import product

import pytest

import meetpass
from benchmarks.requests import freight_corridor
from models.planning.freight.checker import faults
from models.planning.freight.request import FreightRequest
from tests.models.planning.results import example, mentions, minutes, moved

LEFT_BEHIND = 600


def clock(minute):
    return f"{minute // 60:02}:{minute % 60:02}"


def random_request(seed, window):
    """Three trains on one section. Each loads for 5 minutes and runs for 60."""
    chance = random.Random(seed)
    starts = [60 + 40 * number + chance.randint(0, 9) for number in range(3)]
    trains = [
        {"id": f"T{number}", "from": "A", "to": "B", "departure": [clock(start), clock(start + window)],
         "runs": ["1 h"], "stops": {"A": {"loading": "5 min"}}, "capacity": 100 * chance.randint(4, 9),
         "priority": chance.randint(1, 4)}
        for number, start in enumerate(starts)
    ]  # fmt: skip
    releases = [chance.choice(starts) - 5 + chance.randint(-1, 2) for _ in range(5)]
    freights = [
        {"id": f"F{number}", "from": "A", "to": "B", "weight": 50 * chance.randint(2, 10), "release": clock(release),
         "due": clock(release + chance.randint(50, 110)), "priority": chance.randint(1, 5)}
        for number, release in enumerate(releases)
    ]  # fmt: skip
    request = {"stations": ["A", "B"], "trains": trains, "freights": freights, "left_behind": f"{LEFT_BEHIND} min"}
    return request | {"objective": "arrival"}, starts


def best_allocation(request, departures):
    def minute(text):
        return 60 * int(text[:2]) + int(text[3:])

    costs = []
    for choice in product([None, 0, 1, 2], repeat=len(request["freights"])):
        loads, cost, in_time = [0, 0, 0], 0, True
        for freight, train in zip(request["freights"], choice, strict=True):
            late = LEFT_BEHIND if train is None else max(0, departures[train] + 60 - minute(freight["due"]))
            cost += freight["priority"] * late
            if train is not None:
                loads[train] += freight["weight"]
                in_time &= departures[train] >= minute(freight["release"]) + 5
        capacities = (train["capacity"] for train in request["trains"])
        if in_time and all(
            not load or 0.6 * most <= load <= most for load, most in zip(loads, capacities, strict=True)
        ):
            costs.append(cost)
    return min(costs)


@pytest.mark.parametrize("seed", range(20))
def test_the_allocation_equals_brute_force(seed):
    request, starts = random_request(seed, window=0)
    allocation = meetpass.plan_freight(request).details["allocation"]
    assert (allocation["status"], allocation["objective"]) == ("optimal", best_allocation(request, starts))


@pytest.mark.parametrize("seed", range(6))
def test_both_steps_together_equal_brute_force(seed):
    request, starts = random_request(seed, window=2)
    best = min(
        best_allocation(request, departures)
        + sum(train["priority"] * (leaves + 60) for train, leaves in zip(request["trains"], departures, strict=True))
        for departures in product(*(range(start, start + 3) for start in starts))
    )
    result = meetpass.plan_freight(request, together=True)
    assert (result.status, result.objective) == ("optimal", best)


def two_trains(second, **fields):
    first = {"id": "1", "from": "A", "to": "C", "departure": ["01:00", "01:30"], "runs": ["1 h", "1 h"], "priority": 2}
    return {"stations": list("ABC"), "trains": [first, first | {"id": "2", "priority": 1} | second], **fields}


@pytest.mark.parametrize(("objective", "value"), [("travel", 360), ("departure", 180), ("arrival", 560)])
def test_the_three_objectives(objective, value):
    # Crossing at B, 2 waits 20 minutes unless it leaves so much later.
    request = two_trains({"from": "C", "to": "A"})
    request["trains"][0]["runs"] = ["80 min", "40 min"]
    assert meetpass.plan_freight(request, objective=objective).objective == value


def test_a_faster_train_keeps_the_safety_time_at_both_ends_of_a_section():
    request = two_trains({"departure": ["01:40", "05:00"], "runs": ["20 min", "1 h"]}, safety="15 min")
    assert minutes(meetpass.plan_freight(request, objective="arrival"), "2")[2] == 135


def test_a_clash_names_the_trains_and_the_full_station():
    request = two_trains({"from": "C", "to": "A"}, stations=["A", {"id": "B", "tracks": 1}, "C"])
    result = meetpass.plan_freight(request)
    assert result.status == "infeasible"
    assert [text.split()[0] for text in result.clash] == ["1", "2", "B"]


def test_a_busy_corridor_gets_a_checked_plan_and_a_bound():
    result = meetpass.plan_freight(freight_corridor(20, 12, 25, seed=3), time_limit=2)
    assert len(result.map.trains) == 32 and 0 < result.bound <= result.objective


def test_the_checker_finds_what_is_spoilt():
    result, wanted = meetpass.plan_freight(example("freight")), FreightRequest.model_validate(example("freight"))
    assert not list(faults(wanted, result))
    overloaded = result.model_copy(deep=True)
    for row in overloaded.details["allocation"]["freights"]:
        row["train"] = "T1"
    for spoilt, text in [
        (moved(result, "T1", -7000), "outside its window"),
        (moved(result, "T1", -600, from_call=1), "is short of"),
        (moved(result, "T2", round(60 * (minutes(result, "T1")[1] - minutes(result, "T2")[1] + 5))), "too closely"),
        (overloaded, "carries 2700 t of its 1000 t"),
        (overloaded, "leaves before Timber is released"),
    ]:
        assert mentions(faults(wanted, spoilt), text), text
