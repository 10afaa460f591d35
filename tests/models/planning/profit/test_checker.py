import pytest

import meetpass
from models.planning.profit.checker import faults
from models.planning.profit.request import ProfitRequest
from tests.models.planning.by_hand import expect, line, result, train, unaided
from tests.models.planning.results import example, mentions, moved, without

X = {"id": "x", "from": "A", "to": "C", "earliest": "06:00", "runs": ["10 min"] * 2, "stops": {"B": "2 min"},
     "profit": 100, "late_cost": 3, "wait_cost": 7}  # fmt: skip
NOT_SINGLE = "is not the single track that was asked for"


def found(how=None, x=None, profit=200, others=(), more=(), section=None, **fields):
    """`others` are asked for beside x, and `more` run beside it."""
    own = train(**{"name": "x", "route": "ABC", "leaves": 0, "runs": [600, 600], "dwells": {"B": 120}} | (how or {}))
    asked = {"stations": list("ABC"), "trains": [X | (x or {}), *others], "window": "5 min"}
    wanted = ProfitRequest.model_validate(asked | fields)
    return unaided(faults(wanted, result("profit", line([own, *more], section=section), profit)), wanted)


def second(leaves):
    """A train that costs nothing when it is late."""
    own = train("y", "ABC", leaves, [600, 600], dwells={"B": 120}, track="2")
    return {"others": [X | {"id": "y", "window": "1 h", "late_cost": 0}], "more": [own], "profit": 400}


@pytest.mark.parametrize(
    ("case", "text"),
    [
        ({}, None),
        ({"profit": 201}, "the profit is given as 201"),
        ({"how": {"route": "AB", "runs": [600]}}, "does not run from A to C"),
        ({"how": {"route": "CBA"}}, "does not run from A to C"),
        ({"how": {"route": "CBA"}, "x": {"from": "C", "to": "A"}}, None),
        ({"others": [X | {"id": "y"}]}, "y is missing"),
        ({"others": [X | {"id": "y"}], "drop": True}, None),
        ({"more": second(1800)["more"]}, "y was not asked for"),
        ({"how": {"runs": [600, 599]}}, "running time from B"),
        ({"how": {"runs": [600, 601]}}, "running time from B"),
        ({"how": {"runs": [601, 600], "dwells": {"B": 119}}}, "running time from A"),
        ({"how": {"leaves": 60, "dwells": {"B": 119}}}, "does not keep its stop at B"),
        ({"how": {"leaves": -1}}, "leaves A -1 s after its earliest"),
        ({"how": {"leaves": 1}}, "leaves A between two steps"),
        # Late into both sections, or waiting and then late into one.
        ({"how": {"leaves": 300}, "profit": 200 - 2 * 5 * 3}, None),
        ({"how": {"leaves": 300}, "window": "299 s"}, "leaves A 300 s after its earliest"),
        ({"how": {"waits": {"B": 300}}, "profit": 200 - 5 * 3 - 5 * 7}, None),
        ({"how": {"waits": {"B": 300}}, "window": "299 s"}, "leaves B 300 s after its earliest"),
        ({"how": {"leaves": 60}, "x": {"window": "0"}}, "leaves A 60 s after its earliest"),
        ({"how": {"leaves": 360}, "x": {"window": "6 min"}, "profit": 200 - 2 * 6 * 3}, None),
        # Durations and the earliest departure are rounded up to whole steps.
        ({"step": "5 min", "how": {"dwells": {"B": 300}}}, None),
        ({"step": "5 min"}, "does not keep its stop at B"),
        ({"x": {"earliest": "05:59:01", "runs": ["541 s", "10 min"], "stops": {"B": "61 s"}}}, None),
        ({"x": {"earliest": "06:00:01"}}, "leaves A -60 s after its earliest"),
        ({"x": {"runs": ["601 s", "10 min"]}}, "running time from A"),
        ({"section": {"tracks": 2}}, NOT_SINGLE),
        ({"section": {"headway": 120}}, NOT_SINGLE),
        ({"section": {"headway": 119}, "headway": "2 min"}, NOT_SINGLE),
        (second(600), None),
        (second(540), "section A-B"),
        (second(120) | {"section": {"headway": 120}, "headway": "2 min"}, None),
        (second(120) | {"section": {"headway": 121}, "headway": "121 s"}, "headway"),
    ],
)
def test_each_rule_at_its_boundary(case, text):
    expect(found(**case), text)


def test_the_checker_finds_what_is_spoilt():
    planned, wanted = meetpass.plan_profit(example("profit")), ProfitRequest.model_validate(example("profit"))
    assert not list(faults(wanted, planned))
    for spoilt, text in [
        (moved(planned, "Local 3", -3600), "after its earliest"),
        (moved(planned, "Express 1", 60, from_call=4), "running time"),
        (without(planned, "Stone 5"), "is missing"),
        (planned.model_copy(update={"objective": planned.objective + 1}), "is given as"),
    ]:
        assert mentions(faults(wanted, spoilt), text), text
