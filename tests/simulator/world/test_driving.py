"""What a train's kind does to its running on the true railway, and moves whose paths cross."""

import pytest

from models.railway.map.journey import Run
from models.railway.map.running_map import RunningMap
from tests.support.tiny import delay, line, running_map, train
from tests.support.true_days import clock, true_railway, true_runs

HEAVY = {"heavy": {"stopping": 40, "starting": 100}}


@pytest.mark.parametrize(
    ("held", "times"), [(0, ["08:05", "08:05", "08:10"]), (300, ["08:05:40", "08:10", "08:16:40"])]
)
def test_a_heavy_train_loses_time_only_if_it_is_stopped(held, times):
    source = running_map([train("1", "ABC", "08:00", kind="heavy")], train_kinds=HEAVY)
    assert clock(true_runs(source, delay("07:00", "1", "B", held))["1"], 2, 3, 4) == times


@pytest.mark.parametrize(("planned", "leaves"), [(None, "08:00"), (-300, "07:55"), (-900, "07:50")])
def test_a_train_runs_as_early_as_the_plan_has_it_within_its_limit(planned, leaves):
    source = running_map([train("1", "AB", "08:00", early=600)])
    railway = true_railway(source)
    if planned:
        railway.order.follow({"1": Run(source.journeys["1"].timetable, ["1", "1"]).shifted(planned)})
    assert clock(railway.run_to_the_end().runs["1"], 1) == [leaves]


@pytest.mark.parametrize(
    ("second", "at_b", "move", "time"),
    [
        (
            train("2", "BC", "08:05:10"),
            {"conflicting_moves": [{"one": {"from": "A"}, "other": {"to": "C"}, "seconds": 90}]},
            1,
            "08:06:30",
        ),
        (train("2", "BA", "08:01", kind="long"), {"by_kind": {"long": {"expedition": 70}}}, 1, "08:06:10"),
        (train("2", "CB", "08:00:10"), {"by_kind": {"first": {"reception": 80}}}, 2, "08:06:20"),
    ],
    ids=["conflicting moves", "expedition", "reception"],
)
def test_a_train_keeps_its_distance_from_one_that_arrives_at_b(second, at_b, move, time):
    data = line([train("1", "AB", "08:00", kind="first"), second])
    data["stations"][1] |= at_b
    assert clock(true_runs(RunningMap.model_validate(data))["2"], move) == [time]
