"""What is claimed of the schedule, against brute force."""

import random
from functools import partial

import pytest

import meetpass
from models.planning.freight import planner
from models.planning.pathing import search
from tests.models.planning.brute_force import clear, least_cost, minute, ways
from tests.models.planning.claims import assert_honest, assert_proves, cut_short

MAX_WAIT = 3
MEASURES = {"travel": lambda way: way.journey, "departure": lambda way: way.leaves, "arrival": lambda way: way.arrives}


def random_case(seed):
    """The request, and its optimum."""
    chance = random.Random(seed)
    objective, room = list(MEASURES)[seed % 3], (None, 2, None, 1)[seed % 4]
    trains, options = [], []
    for number, route in enumerate(("AC", "CA", chance.choice(("AC", "CA")))):
        opens, safety, priority = chance.randint(0, 5), chance.randint(1, 3), chance.randint(1, 3)
        window, runs = (opens, opens + chance.randint(1, 5)), [chance.randint(1, 3), chance.randint(1, 3)]
        trains.append(
            {"id": f"T{number}", "from": route[0], "to": route[1], "departure": [minute(time) for time in window],
             "runs": [f"{run} min" for run in runs], "safety": f"{safety} min", "priority": priority}
        )  # fmt: skip
        own = ways(route, window, runs, MAX_WAIT, may_crawl=True, safety=safety)
        options.append([(priority * MEASURES[objective](way), way) for way in own])

    def fits(way, chosen):
        def at_b(time):
            return sum(own.reaches_b <= time <= own.leaves_b for own in [way, *chosen])

        has_room = room is None or all(at_b(own.reaches_b) <= room for own in [way, *chosen])
        return has_room and all(clear(way, other) for other in chosen)

    stations = ["A", {"id": "B", "tracks": room}, "C"]
    request = {"stations": stations, "trains": trains, "objective": objective, "max_wait": f"{MAX_WAIT} min"}
    return request, least_cost(options, fits)


@pytest.mark.parametrize("seed", range(9))
def test_the_schedule_equals_brute_force_by_the_whole_model_and_by_the_engine_and_groups(seed, monkeypatch):
    request, best = random_case(seed)
    plan = partial(meetpass.plan_freight, request, threads=1)
    assert_proves(plan(), best)
    assert_honest(plan(time_limit=0), best)
    monkeypatch.setattr(search, "_FEW_TRAINS", 0)
    assert_proves(plan(), best)


@pytest.mark.parametrize("seed", range(3))
def test_a_search_that_ends_early_claims_no_more_than_it_knows(seed):
    request, best = random_case(seed)
    for result in cut_short(partial(meetpass.plan_freight, request, threads=1)):
        assert_honest(result, best)


def test_a_search_that_finds_nothing_has_not_proved_that_there_is_nothing(monkeypatch):
    monkeypatch.setattr(planner, "search", lambda *_: [])
    request, _ = random_case(0)
    assert meetpass.plan_freight(request).status == "unknown"
