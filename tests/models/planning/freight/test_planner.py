import random
from functools import partial
from itertools import product

import pytest

import meetpass
from benchmarks.requests import freight_corridor
from models.planning.freight import planner
from tests.models.planning.brute_force import minute as clock
from tests.models.planning.claims import assert_honest, assert_proves, cut_short
from tests.models.planning.results import minutes

LEFT_BEHIND = 600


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

    def options(freight):
        """The train, if any, with the load that it adds and the cost."""
        yield None, 0, freight["priority"] * LEFT_BEHIND
        for train, leaves in enumerate(departures):
            if leaves >= minute(freight["release"]) + 5:
                yield train, freight["weight"], freight["priority"] * max(0, leaves + 60 - minute(freight["due"]))

    def is_allowed(choice):
        for number, train in enumerate(request["trains"]):
            load = sum(weight for own, weight, _ in choice if own == number)
            if load and not 0.6 * train["capacity"] <= load <= train["capacity"]:
                return False
        return True

    choices = product(*map(options, request["freights"]))
    return min(sum(cost for _, _, cost in choice) for choice in choices if is_allowed(choice))


@pytest.mark.parametrize("seed", range(20))
def test_the_allocation_equals_brute_force(seed, monkeypatch):
    request, starts = random_request(seed, window=0)
    best = best_allocation(request, starts)
    # With one nearest train, the first model is a restricted one.
    for nearest in (planner._NEAREST, 1):
        monkeypatch.setattr(planner, "_NEAREST", nearest)
        allocation = meetpass.plan_freight(request, threads=1).details["allocation"]
        assert (allocation["status"], allocation["objective"], allocation["bound"]) == ("optimal", best, best)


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


def urgent_freight():
    """Only y can carry the freight, which is on time only if y leaves first. The schedule alone prefers x first."""
    train = {"from": "A", "to": "B", "departure": ["01:00", "02:00"], "runs": ["1 h"]}
    return {
        "stations": ["A", "B"],
        "objective": "arrival",
        "safety": "30 min",
        "trains": [train | {"id": "x", "priority": 2}, train | {"id": "y", "capacity": 100}],
        "freights": [{"id": "f", "from": "A", "to": "B", "weight": 100, "due": "02:00", "priority": 10}],
    }


def test_a_model_that_keeps_the_trains_order_proves_nothing_of_both_steps_together():
    in_steps = meetpass.plan_freight(urgent_freight())
    assert (in_steps.objective, in_steps.details["allocation"]["objective"]) == (2 * 120 + 150, 10 * 30)
    best = 120 + 2 * 150
    plan = partial(meetpass.plan_freight, urgent_freight(), together=True, threads=1)
    assert_proves(plan(), best)
    for result in cut_short(plan):
        assert_honest(result, best)


def test_an_allocation_that_had_no_time_is_not_called_optimal(monkeypatch):
    monkeypatch.setattr(planner, "_IN_STEPS", planner._IN_STEPS._replace(allocate=0))
    allocation = meetpass.plan_freight(urgent_freight()).details["allocation"]
    assert (allocation["status"], allocation["objective"], allocation["bound"]) == ("feasible", 10 * 7 * 24 * 60, 0)
