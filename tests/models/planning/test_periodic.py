import random
from itertools import accumulate, combinations, product

import pytest

import meetpass
from benchmarks.requests import periodic_line
from models.planning.periodic.checker import faults
from models.planning.periodic.request import PeriodicRequest
from tests.models.planning.results import mentions, minutes, moved, without

SLACK, WINDOW = 6, 3


def request(runs=(10, 10, 10), trains=2, up="06:05", halts="", down=None, **fields):
    def service(name, ends, own_runs, window):
        return {"id": name, "from": ends[0], "to": ends[1], "trains": trains, "first_departure": window,
                "runs": [f"{run} min" for run in own_runs]}  # fmt: skip

    return {
        "stations": [{"id": name, "tracks": 1 if name in halts else 2} for name in "ABCD"],
        "services": [service("down", "AD", runs, "06:00") | (down or {}), service("up", "DA", runs[::-1], up)],
        "frequency": "60 min",
        "max_slack": "30 min",
        **fields,
    }


def brute_force(runs, start, frequency, priority, objective):
    """Two trains each way, with reception and expedition times of a minute."""

    def times(leaves, own_runs, waits):
        return list(accumulate([own_runs[0], waits[0], own_runs[1], waits[1], own_runs[2]], initial=leaves))

    def clear(down, up):
        up = up[::-1]  # So that both are indexed by place.
        apart = all(down[i + 1] + 1 <= up[i + 1] or up[i] + 1 <= down[i] for i in (0, 2, 4))
        return apart and all(down[i] != up[i + 1] for i in (1, 3))

    waits = [pair for pair in product(range(SLACK + 1), repeat=2) if sum(pair) <= SLACK]
    costs = []
    for late, ours, theirs in product(range(WINDOW + 1), waits, waits):
        down, shifts = times(0, runs, ours), (-frequency, 0, frequency)
        if all(clear(down, times(start + late + shift, runs[::-1], theirs)) for shift in shifts):
            weights = {"stop-count": None, "priority": (priority, 1)}.get(objective, (1, 1))
            base = 0 if objective == "stop-time" else sum(runs)
            costs.append(
                2 * sum(map(bool, ours + theirs))
                if weights is None
                else 120 * (weights[0] * (base + sum(ours)) + weights[1] * (base + sum(theirs)))
            )
    return min(costs, default=None)


@pytest.mark.parametrize("seed", range(12))
def test_every_method_and_solver_equals_brute_force(seed):
    chance = random.Random(seed)
    runs, start, frequency = [chance.randint(3, 9) for _ in range(3)], chance.randint(0, 6), chance.randint(16, 26)
    objective = ("journey-time", "stop-count", "stop-time", "priority")[seed % 4]
    wanted = request(
        runs,
        up=[f"06:{start:02}", f"06:{start + WINDOW:02}"],
        down={"priority": 3},
        frequency=f"{frequency} min",
        max_slack=f"{SLACK} min",
        reception="1 min",
        expedition="1 min",
    )
    best = brute_force(runs, start, frequency, 3, objective)
    ways = [(method, "cp-sat") for method in ("complete", "filter-1", "filter-2")] + [
        ("auto", "highs"),
        ("auto", "scip"),
    ]
    for method, solver in ways:
        result = meetpass.plan_periodic(wanted, objective=objective, method=method, solver=solver)
        assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", best), (
            method,
            solver,
        )


def test_trains_do_not_cross_at_a_halt():
    assert meetpass.plan_periodic(request(up="06:10")).objective == 4 * 1800
    result = meetpass.plan_periodic(request(up="06:10", halts="C"))
    assert result.details["services"][0]["technical_stops"] == {"B": 1200}


def test_double_track_needs_no_crossing():
    assert meetpass.plan_periodic(request(), objective="stop-count").objective == 2
    assert meetpass.plan_periodic(request(double=True), objective="stop-count").objective == 0


def test_a_frequency_is_chosen_from_a_range_or_a_list():
    def plan(frequency):
        result = meetpass.plan_periodic(request(up="06:10", frequency=frequency), objective="stop-time")
        return result.objective, result.details["services"][0]["frequency"]

    # The second train down meets the first one up at B or C with no wait only after 20 minutes.
    assert plan("23 min")[0] > 0
    assert plan({"min": "17 min", "max": "23 min"}) == (0, [1200])
    assert plan({"one_of": ["23 min", "45 min"]}) == (0, [2700])


def test_frequencies_in_turn():
    result = meetpass.plan_periodic(request(trains=4, frequency={"in_turn": ["50 min", "70 min"]}))
    assert [minutes(result, f"down-{number}")[1] for number in (1, 2, 3, 4)] == [360, 410, 480, 530]


def test_the_model_does_not_grow_with_the_number_of_trains():
    few, many = (
        meetpass.plan_periodic(periodic_line(count, 10, 3, 30, seed=2)).details["binaries"] for count in (8, 60)
    )
    assert few["after_filter_1"] == many["after_filter_1"] < few["complete"] < few["every_pair_of_trains"]


def test_an_infeasible_request_names_only_what_clashes():
    result = meetpass.plan_periodic(request(max_slack="1 min"))
    assert (result.status, result.map) == ("infeasible", None)
    assert result.clash == [
        "down first leaves at 06:00:00",
        "down loses at most 1 min on its way",
        "up first leaves at 06:05:00",
        "up loses at most 1 min on its way",
    ]


def test_a_frequency_that_is_too_short_is_named():
    assert meetpass.plan_periodic(request(frequency="5 min")).clash in (
        [f"{name} has 2 trains, every 5 min"] for name in ("down", "up")
    )


def test_the_checker_finds_what_is_spoilt():
    result, wanted = meetpass.plan_periodic(request()), PeriodicRequest.model_validate(request())
    assert not list(faults(wanted, result))
    for spoilt, text in [
        (moved(result, "down-2", 60), "does not run every 1 h"),
        (moved(result, "down-1", -60), "outside its window"),
        (moved(result, "up-1", 60, from_call=3), "does not take 600 s"),
        (moved(result, "up-1", -400), "section"),
        (without(result, "up-2"), "does not have its 2 trains"),
        (result.model_copy(update={"objective": 1}), "is given as 1"),
    ]:
        assert mentions(faults(wanted, spoilt), text), text


def test_no_two_trains_share_a_station_track():
    wanted = request(trains=1, up="06:10")
    wanted["services"].append(
        wanted["services"][0] | {"id": "slow", "first_departure": "05:40", "stops": {"C": "40 min"}}
    )
    result = meetpass.plan_periodic(wanted | {"max_slack": "2 h"})
    at_c = [minutes(result, "down-1")[4:6], minutes(result, "slow-1")[4:6], minutes(result, "up-1")[2:4]]
    assert not all(one[0] <= other[1] and other[0] <= one[1] for one, other in combinations(at_c, 2))
    assert result.objective > 3 * 1800 + 2400
