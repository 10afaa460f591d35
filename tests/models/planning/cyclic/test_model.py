"""What the cyclic planner claims, against brute force and cases worked by hand."""

import random
from functools import partial

import pytest

import meetpass
from models.planning.cyclic import planner
from tests.models.planning.brute_force import clear, least_cost, ways
from tests.models.planning.claims import assert_honest, assert_proves, cut_short

HEADWAY = 2


@pytest.fixture(autouse=True)
def without_clashes(monkeypatch):
    """Narrowing one down takes far longer than the proof that there is one."""
    monkeypatch.setattr(planner, "_clash", lambda *_: [])


def random_case(seed):
    """A cycle, and for each of three services its route, running times, and first and last offset."""
    chance = random.Random(seed)
    cycle = chance.randint(12, 20)
    services = []
    for route in ("AC", "CA", chance.choice(("AC", "CA"))):
        first = chance.randrange(cycle - 1)
        services.append((route, [chance.randint(1, 4), chance.randint(1, 4)], (first, first + chance.randint(0, 1))))
    return cycle, services


def request(cycle, services, slack=6):
    return {
        "cycle": f"{cycle} min",
        "headway": f"{HEADWAY} min",
        "max_slack": f"{slack} min",
        "stations": [{"id": name, "tracks": 3} for name in "ABC"],
        "day": {"hours": ["06:00", "06:30"]},
        "services": [
            {"id": f"S{number}", "from": route[0], "to": route[1], "runs": [f"{run} min" for run in runs],
             "offset": [f"{time} min" for time in offset]}
            for number, (route, runs, offset) in enumerate(services)
        ],
    }  # fmt: skip


def brute_force(cycle, services, slack=6):
    def fits(way, chosen):
        copies = [other.later(cycles * cycle) for other in chosen for cycles in range(-2, 3)]
        return all(clear(way, other, headway=HEADWAY) for other in [way.later(cycle), *copies])

    trains = [[(way.journey, way) for way in ways(route, offset, runs, slack)] for route, runs, offset in services]
    return least_cost(trains, fits)


@pytest.mark.parametrize("seed", range(12))
def test_the_cycle_equals_brute_force(seed):
    case = random_case(seed)
    assert_proves(meetpass.plan_cyclic(request(*case), threads=1), brute_force(*case))


def test_a_model_in_which_trains_may_lose_little_does_not_prove_its_own_optimum():
    # The best cycle has one train lose 3 minutes. If none may lose more than 2, they lose 4 together.
    case = 12, [("AC", [2, 3], (6, 7)), ("CA", [4, 2], (7, 8)), ("CA", [4, 3], (3, 4))]
    best = brute_force(*case)
    assert brute_force(*case, slack=2) == best + 1 == sum(sum(runs) for _, runs, _ in case[1]) + 4
    results = list(cut_short(partial(meetpass.plan_cyclic, request(*case), threads=1)))
    assert best + 1 in [result.objective for result in results]
    for result in results:
        assert_honest(result, best)
    assert_proves(meetpass.plan_cyclic(request(*case)), best)
    assert_proves(meetpass.plan_cyclic(request(*case, slack=3)), best)


def test_the_widest_model_proves_nothing_if_its_time_runs_out():
    without_slack = request(15, [("AC", [4, 4], (0, 0))], slack=0)
    results = list(cut_short(partial(meetpass.plan_cyclic, without_slack, threads=1)))
    assert [result.status for result in results] == ["unknown", "optimal"]


@pytest.mark.parametrize(
    ("day", "is_feasible"),
    [
        ({"maintenance": ["06:28", "07:00"]}, True),
        ({"maintenance": ["06:27:59", "07:00"]}, False),
        ({"maintenance": ["05:00", "06:06"]}, True),
        ({"maintenance": ["05:00", "06:06:01"]}, False),
        ({"hours": ["06:00", "06:20:01"]}, True),
        ({"hours": ["06:00", "06:20"]}, False),
    ],
)
def test_a_band_is_infeasible_exactly_when_its_train_cannot_fit_the_day(day, is_feasible):
    # It leaves at 06:05 or 06:06, again a quarter of an hour later, and takes 8 minutes.
    wanted = request(15, [("AC", [4, 4], (5, 6))])
    wanted["day"] |= {"bands": [{"hours": ["06:00", "06:30"], "trains": {"all": 1}}]} | day
    assert_proves(meetpass.plan_cyclic(wanted, threads=1), 8 if is_feasible else None)


@pytest.mark.parametrize(
    ("least", "most", "minutes"), [(3, 3, 16), (5, 6, 18), (9, 9, 22), (10, 14, None), (18, 18, 16)]
)
def test_a_connection_costs_the_wait_that_it_needs(least, most, minutes):
    # The feeder reaches B at 4, and the other could leave it from 7 to 13, or a cycle of 15 later.
    wanted = request(15, [("AC", [4, 4], (0, 0)), ("AC", [4, 4], (3, 3))])
    wanted["connections"] = [{"from": "S0", "to": "S1", "station": "B", "min": f"{least} min", "max": f"{most} min"}]
    assert_proves(meetpass.plan_cyclic(wanted, threads=1), minutes)
