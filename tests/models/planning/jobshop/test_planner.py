import random
from functools import partial
from itertools import accumulate, combinations, product

import pytest

import meetpass
from models.planning.jobshop import planner
from models.planning.jobshop.model import Passage
from models.planning.jobshop.request import JobshopRequest, Track
from models.solvers.limits import Limits
from tests.models.planning.claims import assert_honest, assert_proves, cut_short

HORIZON = 13


def job(name, sections, times, **fields):
    route = [{"sections": section, "time": time} for section, time in zip(sections, times, strict=True)]
    return {"id": name, "route": route, **fields}


def random_request(seed):
    chance = random.Random(seed)
    routes = [chance.choice([["A", "B"], ["B", "A"], ["A", "B|C"], ["B|C", "A"]]) for _ in range(2)] + [["A", "B", "A"]]
    return {
        "trains": [
            job(f"J{number}", route, [chance.randint(1, 2) for _ in route], release=chance.randint(0, 1),
                due=chance.randint(2, 5), no_wait=chance.random() < 0.3)
            for number, route in enumerate(routes)
        ]
    }  # fmt: skip


def brute_force(request, allow_swap, objective):
    def ways(train):
        times = [step["time"] for step in train["route"]]
        for sections in product(*(step["sections"].split("|") for step in train["route"])):
            for start, *waits in product(range(HORIZON), *[range(1 if train["no_wait"] else 5)] * (len(times) - 1)):
                stays = (time + wait for time, wait in zip(times, [*waits, 0], strict=True))
                at = list(accumulate(stays, initial=train["release"] + start))
                if at[-1] <= HORIZON + 2:
                    held = {(name, t) for name, a, b in zip(sections, at, at[1:], strict=False) for t in range(a, b)}
                    moves = set(zip(sections, sections[1:], at[1:], strict=False))
                    yield at[-1] if objective == "makespan" else max(0, at[-1] - train["due"]), held, moves

    def clear(one, other):
        return not one[1] & other[1] and (allow_swap or not any((b, a, time) in other[2] for a, b, time in one[2]))

    total, best = max if objective == "makespan" else sum, 1000
    first, second, third = (sorted(ways(train), key=lambda way: way[0]) for train in request["trains"])
    for one, other in product(first, second):
        if total((one[0], other[0])) < best and clear(one, other):
            plans = ((one, other, last) for last in third)
            plan = next((plan for plan in plans if all(clear(*pair) for pair in combinations(plan, 2))), None)
            best = min(best, total(way[0] for way in plan)) if plan else best
    return best


@pytest.mark.parametrize("seed", range(16))
def test_both_methods_equal_brute_force(seed):
    request, options = (
        random_request(seed),
        {"allow_swap": seed % 2 == 0, "objective": ("tardiness", "makespan")[seed % 4 // 2]},
    )
    best = brute_force(request, **options)
    for method in ("auto", "mip"):
        result = meetpass.plan_jobshop(request, method=method, **options)
        assert_proves(result, best)
    assert_honest(meetpass.plan_jobshop(request, time_limit=0, **options), best)


HEAD_ON = {"trains": [job("J1", "AB", [5, 5]), job("J2", "BA", [5, 5])]}
RING = {"trains": [job("J1", "AB", [5, 5]), job("J2", "BC", [5, 5]), job("J3", "CA", [5, 5])]}


def test_trains_swap_only_if_allowed_or_on_parallel_tracks():
    assert meetpass.plan_jobshop(HEAD_ON).objective == 20
    assert meetpass.plan_jobshop(HEAD_ON, allow_swap=True).objective == 10
    assert meetpass.plan_jobshop(HEAD_ON, tracks={"B": 2}).objective == 10


def test_a_ring_of_three_is_reported_and_can_be_forbidden():
    result = meetpass.plan_jobshop(RING)
    assert (result.objective, result.details["rings"]) == (10, [{"minute": 5, "trains": ["J1", "J2", "J3"]}])
    assert meetpass.plan_jobshop(RING, no_rotation=True).objective == 20


@pytest.mark.parametrize(
    ("options", "tardiness"), [({"allow_swap": True}, 138), ({}, 167), ({"no_wait": ["J1", "J3", "J9"]}, 180)]
)
def test_the_papers_table(data, options, tardiness):
    result = meetpass.plan_jobshop(data / "jobshop/lange-werner-10x11.csv", time_limit=60, **options)
    assert (result.status, result.objective) == ("optimal", tardiness)


@pytest.mark.parametrize(("rule", "tardiness"), [({}, 0), ({"no_rotation": True}, 10)])
def test_the_engines_bound_counts_only_where_rings_are_forbidden(rule, tardiness, monkeypatch):
    # Without the ring, two trains run at once, and the third when they have left.
    starts = {"AB": 0, "BC": 0, "CA": 10}
    schedule = [Passage([at, at + 5, at + 10], [Track(name, 1) for name in route]) for route, at in starts.items()]
    monkeypatch.setattr(planner, "least_tardiness", lambda *_: (schedule, 10))
    monkeypatch.setattr(planner, "_FEW_TRAINS", 0)
    request = {"trains": [train | {"due": 10} for train in RING["trains"]]} | rule
    assert_proves(meetpass.plan_jobshop(request), tardiness)
    for result in cut_short(partial(meetpass.plan_jobshop, request, threads=1)):
        assert_honest(result, tardiness)


def test_the_engine_keeps_no_wait_trains_moving_and_takes_parallel_tracks():
    # J1 holds B until 6. J2 cannot wait for it in A, so it starts at 4, once J3 has taken A and the other track of C.
    trains = [
        job("J1", "BC", [6, 9], due=15),
        job("J2", "AB", [2, 1], due=3, no_wait=True),
        job("J3", "AC", [3, 9], release=1, due=13),
    ]
    request = JobshopRequest.model_validate({"trains": trains, "tracks": {"C": 2}, "no_rotation": True})
    schedule, bound = planner.least_tardiness(request, Limits.of(10))
    assert bound <= 4 == sum(max(0, passage.end - own["due"]) for passage, own in zip(schedule, trains, strict=True))
    assert schedule[1].end - schedule[1].start == 3
    assert {schedule[0].tracks[1], schedule[2].tracks[1]} == {("C", 1), ("C", 2)}


@pytest.mark.parametrize("method", ["auto", "mip"])
def test_the_horizon_leaves_room_for_all_trains_in_turn(method):
    # The short train first is better, and the last still ends only after all running times.
    trains = [job("J1", "A", [5], release=7, due=12), job("J2", "A", [2], release=7, due=9)]
    assert_proves(meetpass.plan_jobshop({"trains": trains}, method=method), 2)


def test_without_time_the_bound_is_that_of_each_train_alone():
    result = meetpass.plan_jobshop(
        {"trains": [job("J1", "AB", [5, 5]), job("J2", "BA", [5, 4], release=2)]}, time_limit=0
    )
    assert (result.status, result.objective, result.bound) == ("feasible", 19, 11)
