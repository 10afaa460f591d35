import random
from itertools import combinations, combinations_with_replacement, product

import pytest

import meetpass
from tests.models.planning.results import example, minutes

WINDOW = 4


def random_request(seed, **fields):
    chance = random.Random(seed)
    trains = [
        {"id": f"T{number}", "from": ends[0], "to": ends[1], "earliest": f"00:{chance.randint(0, 6):02}",
         "runs": [f"{chance.randint(1, 4)} min" for _ in range(2)], "stops": {"B": f"{chance.randint(0, 1)} min"},
         "profit": chance.randint(2, 20), "late_cost": chance.randint(0, 3), "wait_cost": chance.randint(0, 3)}
        for number, ends in enumerate(("AC", "CA", chance.choice(("AC", "CA"))))
    ]  # fmt: skip
    return {"stations": list("ABC"), "trains": trains, "window": f"{WINDOW} min", **fields}


def brute_force(request, headway, drop):
    def ways(train):
        first, second, stop = (int(text.split()[0]) for text in (*train["runs"], train["stops"]["B"]))
        start, sections = int(train["earliest"][3:]), (0, 1) if train["from"] == "A" else (1, 0)
        for late, later in combinations_with_replacement(range(WINDOW + 1), 2):
            profit = 2 * train["profit"] - train["late_cost"] * (late + later) - train["wait_cost"] * (later - late)
            onward = start + first + stop + later
            legs = (start + late, start + late + first), (onward, onward + second)
            yield profit, train["from"], dict(zip(sections, legs, strict=True))
        if drop:
            yield 0, None, {}

    def clear(one, other):
        for section in one[2].keys() & other[2].keys():
            (enters, leaves), (follows, arrives) = sorted((one[2][section], other[2][section]))
            may_follow = headway and one[1] == other[1]
            if not (min(follows - enters, arrives - leaves) >= headway if may_follow else follows >= leaves):
                return False
        return True

    plans = product(*(list(ways(train)) for train in request["trains"]))
    valid = (plan for plan in plans if all(clear(*pair) for pair in combinations(plan, 2)))
    return max((sum(way[0] for way in plan) for plan in valid), default=None)


@pytest.mark.parametrize("seed", range(16))
def test_every_formulation_equals_brute_force(seed):
    headway, drop = (None, None, 1, 2)[seed % 4], seed % 8 >= 4
    request = random_request(seed)
    best = brute_force(request, headway, drop)
    for method in ("auto", "either-or", "basic", "extended"):
        result = meetpass.plan_profit(request, headway=headway, drop=drop, method=method)
        assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", best), method


def test_the_formulations_agree_on_the_example_in_coarse_steps():
    ways = [
        ("sweep", "highs"),
        ("either-or", "highs"),
        ("basic", "scip"),
        ("extended", "highs"),
        ("extended", "cp-sat"),
    ]
    results = [meetpass.plan_profit(example("profit"), step=5, method=m, solver=solver) for m, solver in ways]
    assert len({(result.status, result.objective) for result in results}) == 1
    assert results[0].status == "optimal" and all(time % 5 == 0 for time in minutes(results[0], "Local 3"))


def test_a_clash_names_its_trains_and_dropping_resolves_it():
    train = {"from": "A", "to": "B", "earliest": "08:00", "runs": ["10 min"], "profit": 5}
    trains = [train | {"id": "1"}, train | {"id": "2", "profit": 9}, train | {"id": "3", "earliest": "09:00"}]
    request = {"stations": ["A", "B"], "window": "5 min", "trains": trains}
    assert [text.split()[0] for text in meetpass.plan_profit(request).clash] == ["1", "2"]
    result = meetpass.plan_profit(request, drop=True)
    assert (result.objective, result.details["dropped"]) == (14, ["1"])


@pytest.mark.parametrize(("row", "profit"), [(6, 163544), (12, 202774)])
def test_the_iranian_instances_reach_their_optima(data, row, profit):
    result = meetpass.plan_profit(data / "iran/S,48,TN,30", row=row, window=60, time_limit=60)
    assert (result.status, result.objective) == ("optimal", profit)
