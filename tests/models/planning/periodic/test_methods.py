"""What each method claims, against brute force."""

import random
from functools import partial
from itertools import accumulate, product

import pytest

import meetpass
from models.planning.periodic import methods, planner
from tests.models.planning.claims import assert_honest, assert_proves, cut_short
from tests.models.planning.periodic.test_planner import request

WINDOW = 3
OBJECTIVES = ("journey-time", "stop-count", "stop-time", "priority")


@pytest.fixture(autouse=True)
def without_clashes(monkeypatch):
    """Narrowing one down takes far longer than the proof that there is one."""
    monkeypatch.setattr(planner, "clash", lambda *_: [])


def two_each_way(runs, start, frequency, slack):
    return request(
        runs,
        up=[f"06:{start:02}", f"06:{start + WINDOW:02}"],
        down={"priority": 3},
        frequency=f"{frequency} min",
        max_slack=f"{slack} min",
        reception="1 min",
        expedition="1 min",
    )


def brute_force(runs, start, frequency, slack, objective):
    """Of `two_each_way`."""

    def times(leaves, own_runs, waits):
        return list(accumulate([own_runs[0], waits[0], own_runs[1], waits[1], own_runs[2]], initial=leaves))

    def clear(down, up):
        up = up[::-1]  # So that both are indexed by place.
        apart = all(down[i + 1] + 1 <= up[i + 1] or up[i] + 1 <= down[i] for i in (0, 2, 4))
        return apart and all(down[i] != up[i + 1] for i in (1, 3))

    def cost(ours, theirs):
        return {
            "stop-count": 2 * sum(map(bool, ours + theirs)),
            "stop-time": 120 * sum(ours + theirs),
            "journey-time": 120 * (2 * sum(runs) + sum(ours + theirs)),
            "priority": 120 * (3 * (sum(runs) + sum(ours)) + sum(runs) + sum(theirs)),
        }[objective]

    waits = [pair for pair in product(range(slack + 1), repeat=2) if sum(pair) <= slack]
    for ours, theirs in sorted(product(waits, waits), key=lambda both: cost(*both)):
        for late in range(WINDOW + 1):
            ups = (times(start + late + shift, runs[::-1], theirs) for shift in (-frequency, 0, frequency))
            if all(clear(times(0, runs, ours), up) for up in ups):
                return cost(ours, theirs)
    return None


def random_case(seed):
    chance = random.Random(seed)
    return [chance.randint(3, 9) for _ in range(3)], chance.randint(0, 6), chance.randint(16, 26), 6


@pytest.mark.parametrize("seed", range(12))
def test_every_method_and_solver_equals_brute_force(seed):
    case, objective = random_case(seed), OBJECTIVES[seed % 4]
    best = brute_force(*case, objective)
    for method, solver in [
        ("complete", "cp-sat"),
        ("filter-1", "cp-sat"),
        ("filter-2", "cp-sat"),
        ("auto", "highs"),
        ("auto", "scip"),
    ]:
        assert_proves(
            meetpass.plan_periodic(two_each_way(*case), objective=objective, method=method, solver=solver), best
        )


# The first corridor has only a worse timetable, or in the last case none at all.
NARROW = [([3, 2, 6], 3, 21, 12), ([6, 3, 2], 9, 22, 12), ([9, 3, 5], 6, 25, 12)]


@pytest.mark.parametrize("case", NARROW)
def test_a_corridor_that_has_cut_off_the_best_timetable_proves_nothing(case, monkeypatch):
    best = brute_force(*case, "priority")
    plan = partial(meetpass.plan_periodic, two_each_way(*case), objective="priority", threads=1)
    results = list(cut_short(partial(plan, method="filter-2")))
    assert results[1].objective != best
    for result in results:
        assert_honest(result, best)
    monkeypatch.setattr(methods, "_FEW_BINARIES", 0)
    result = plan()
    assert result.method == "filter-2"
    assert_proves(result, best)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_search_that_ends_early_claims_no_more_than_it_knows(objective):
    best = brute_force(*NARROW[1], objective)
    for result in cut_short(partial(meetpass.plan_periodic, two_each_way(*NARROW[1]), objective=objective, threads=1)):
        assert_honest(result, best)


@pytest.mark.parametrize(("objective", "bound"), list(zip(OBJECTIVES, (7200, 0, 0, 14_400_000), strict=True)))
def test_the_first_bound_is_that_of_free_running(objective, bound):
    wanted = planner.PeriodicRequest.model_validate(request(down={"priority": 3}))
    series = planner.series_of(wanted, planner.requirements(wanted))
    assert methods.Solving(planner.rules_of(wanted.network), series, objective, "cp-sat").best.bound == bound


@pytest.mark.parametrize(
    ("trains", "frequency", "is_feasible"),
    [
        (2, "600 s", True),
        (2, "599 s", False),
        (2, {"in_turn": ["600 s", "599 s"]}, True),
        (3, {"in_turn": ["600 s", "599 s"]}, False),
        (3, {"min": "1 s", "max": "600 s"}, True),
        (3, {"min": "1 s", "max": "599 s"}, False),
    ],
)
def test_a_service_is_infeasible_exactly_when_its_trains_catch_each_other_up(trains, frequency, is_feasible):
    wanted = request(trains=trains, frequency=frequency)
    del wanted["services"][1]
    assert_proves(meetpass.plan_periodic(wanted), trains * 1800 if is_feasible else None)


@pytest.mark.parametrize("frequency", [{"in_turn": ["25 min", "99 min"]}, {"one_of": ["25 min"]}])
def test_services_of_different_frequencies_meet_in_every_pair_of_trains(frequency):
    # Only the second train down, from 06:25, meets the first one up, from 06:40. They reach C at 06:45 and 06:50,
    # so both trains down wait there for 5 minutes.
    wanted = request(up="06:40", down={"frequency": frequency}, frequency="3 h")
    assert_proves(meetpass.plan_periodic(wanted, objective="stop-time"), 2 * 300)


@pytest.mark.parametrize("kind", ["in_turn", "one_of"])
def test_services_of_different_frequencies_meet_in_their_later_trains_too(kind):
    # Only the second trains meet, from 09:00 and 09:05. Up reaches C at 09:15, and down at 09:20.
    wanted = request(up="07:05", down={"frequency": {kind: ["3 h"]}}, frequency={kind: ["2 h"]})
    assert_proves(meetpass.plan_periodic(wanted, objective="stop-time"), 2 * 300)
