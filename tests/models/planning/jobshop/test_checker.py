from itertools import combinations

import pytest

import meetpass
from models.planning.jobshop.checker import faults
from models.planning.jobshop.request import JobshopRequest
from tests.models.planning.by_hand import SIX, expect, line, result, train, unaided
from tests.models.planning.jobshop.test_planner import HEAD_ON, job
from tests.models.planning.results import mentions, moved


def passage(name, route, enters, stays=(300, 300), **how):
    """It enters its first section so many seconds after 00:00."""
    dwells = dict(zip(route, stays, strict=True))
    return train(name, route, enters + stays[0] - SIX, [0] * (len(route) - 1), dwells=dwells, **how)


def found(jobs, passages, total, **fields):
    wanted = JobshopRequest.model_validate({"trains": jobs} | fields)
    links = [{"id": a + b, "from": a, "to": b, "tracks": 2} for a, b in combinations("ABC", 2)]
    return unaided(faults(wanted, result("jobshop", line(passages, sections=links), total)), wanted)


@pytest.mark.parametrize(
    ("asked", "how", "total", "fields", "text"),
    [
        ({}, {}, 11, {}, None),
        ({}, {}, 10, {}, "the makespan is given as 10"),
        ({}, {"name": "J2"}, 11, {}, "not those asked for"),
        ({}, {"route": "ABC", "stays": (300, 300, 0)}, 11, {}, "not those asked for"),
        ({"route": job("", "ABC", [5, 5, 5])["route"]}, {}, 11, {}, "not those asked for"),
        ({"release": 1}, {}, 11, {}, None),
        ({"release": 1}, {"enters": 59, "stays": (301, 300)}, 11, {}, "starts before its release"),
        ({}, {"route": "AC"}, 11, {}, "is off its route at C"),
        ({"route": job("", ["A", "B|C"], [5, 5])["route"]}, {"route": "AC"}, 11, {}, None),
        ({}, {"track": "2"}, 11, {"tracks": {"A": 2, "B": 2}}, None),
        ({}, {"track": "2"}, 11, {"tracks": {"A": 2}}, "is off its route at B"),
        ({}, {"stays": (299, 301)}, 11, {}, "does not keep its time in A"),
        ({}, {"stays": (301, 299)}, 11, {}, "does not keep its time in B"),
        ({}, {"enters": 59, "stays": (301, 300)}, 11, {}, None),
        ({"no_wait": True}, {}, 11, {}, None),
        ({"no_wait": True}, {"enters": 59, "stays": (301, 300)}, 11, {}, "does not keep its time in A"),
        ({}, {"enters": 59, "stays": (301, 300)}, 11, {"no_wait": ["J1"]}, "does not keep its time in A"),
        ({}, {"enters": 59, "slower": {"B": 1}}, 11, {}, "is nowhere between A and B"),
        ({}, {"waits": {"B": -1}, "stays": (300, 301)}, 11, {}, "dwell"),
        ({"due": 12}, {}, 0, {}, None),
        ({"due": 11}, {}, 0, {}, None),
        ({"due": 10}, {}, 1, {}, None),
        ({"due": 10}, {}, 0, {}, "the tardiness is given as 0"),
        ({"due": 0}, {}, 11, {}, None),
        ({"due": 10}, {}, 11, {"objective": "makespan"}, None),
    ],
)
def test_each_rule_of_one_train_at_its_boundary(asked, how, total, fields, text):
    planned = passage(**{"name": "J1", "route": "AB", "enters": 60} | how)
    expect(found([job("J1", "AB", [5, 5]) | asked], [planned], total, **fields), text)


def test_a_section_holds_one_train_on_each_track():
    jobs = [job("J1", "AB", [5, 5], due=9), job("J2", "AB", [5, 5], due=12)]
    first = passage("J1", "AB", 0)
    expect(found(jobs, [first, passage("J2", "AB", 300)], 1 + 3), None)
    expect(found(jobs, [first, passage("J2", "AB", 300)], 15, objective="makespan"), None)
    expect(found(jobs, [first, passage("J2", "AB", 300)], 4, no_rotation=True), None)
    expect(found(jobs, [first, passage("J2", "AB", 299, (301, 300))], 4), "J1 and J2 are both in A")
    expect(found(jobs, [first, passage("J2", "AB", 0, track="2")], 1, tracks={"A": 2, "B": 2}), None)


@pytest.mark.parametrize(
    ("routes", "fields", "text"),
    [
        (["AB", "BA"], {}, "J1, J2 change places at minute 5"),
        (["AB", "BA"], {"no_rotation": True}, "J1, J2 change places at minute 5"),
        (["AB", "BA"], {"allow_swap": True}, None),
        (["AB", "BC", "CA"], {}, None),
        (["AB", "BC", "CA"], {"no_rotation": True}, "J1, J2, J3 change places at minute 5"),
        (["AB", "BC"], {"no_rotation": True}, None),
    ],
)
def test_swaps_and_rings(routes, fields, text):
    jobs = [job(f"J{number}", route, [5, 5]) for number, route in enumerate(routes, 1)]
    passages = [passage(f"J{number}", route, 0) for number, route in enumerate(routes, 1)]
    assert found(jobs, passages, 10, **fields) == ([text] if text else [])


def test_the_checker_finds_what_is_spoilt():
    swapped, wanted = meetpass.plan_jobshop(HEAD_ON, allow_swap=True), JobshopRequest.model_validate(HEAD_ON)
    assert mentions(faults(wanted, swapped), "J1, J2 change places at minute 5")
    assert mentions(faults(wanted, moved(swapped, "J1", 60)), "are both in")
    assert mentions(faults(wanted, moved(swapped, "J1", 60, from_call=1)), "is nowhere between")
