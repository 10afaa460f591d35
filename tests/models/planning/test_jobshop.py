import random
from itertools import accumulate, combinations, product

import pytest

import meetpass
from models.planning.jobshop.checker import faults
from models.planning.jobshop.request import JobshopRequest
from tests.models.planning.results import mentions, moved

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
        assert (result.status, result.objective) == ("optimal", best), method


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


def test_the_checker_finds_what_is_spoilt():
    swapped, wanted = meetpass.plan_jobshop(HEAD_ON, allow_swap=True), JobshopRequest.model_validate(HEAD_ON)
    assert mentions(faults(wanted, swapped), "J1, J2 change places at minute 5")
    assert mentions(faults(wanted, moved(swapped, "J1", 60)), "are both in")
    assert mentions(faults(wanted, moved(swapped, "J1", 60, from_call=1)), "is nowhere between")


@pytest.mark.parametrize(
    ("options", "tardiness"), [({"allow_swap": True}, 138), ({}, 167), ({"no_wait": ["J1", "J3", "J9"]}, 180)]
)
def test_the_papers_table(data, options, tardiness):
    result = meetpass.plan_jobshop(data / "jobshop/lange-werner-10x11.csv", time_limit=60, **options)
    assert (result.status, result.objective) == ("optimal", tardiness)


def test_both_file_formats_give_the_same_shop(tmp_path):
    (tmp_path / "shop").write_text("# two jobs\n2 2\n0 5 1 3\n1 4 0 2\n")
    (tmp_path / "shop.csv").write_text("Our shop\n\nTrain; Sections; Times\nJ1; M0 M1; 5 3\nJ2; M1 M0; 4 2\n")
    one, other = (meetpass.plan_jobshop(tmp_path / name, allow_swap=True) for name in ("shop", "shop.csv"))
    assert one.objective == other.objective == 8


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("train,sections,times\nJ1,A B,5\n", "line 2: it has 2 sections and 1 times"),
        ("train,sections,times,relase\nJ1,A B,5 5,3\n", "did you mean 'release'"),
        ("3 2\n0 5 1 3\n", "announces 3 jobs, and 1 follow"),
    ],
)
def test_a_bad_file_names_its_cause(tmp_path, text, cause):
    (tmp_path / "shop").write_text(text)
    with pytest.raises(meetpass.InputError, match=cause):
        meetpass.plan_jobshop(tmp_path / "shop")
