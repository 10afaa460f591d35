"""New trains keep the rules of docs/track-and-stock.md."""

import os
import random

import pytest

import meetpass
from tests.support.real_railways import random_railway
from tests.support.tiny import arrival, call, departure, train
from tests.support.track_and_stock import railway, stopper

ONE = train("1", "ABCD", "08:00")
FOLLOWING = {"tracks": 2, "headway": 60}


def inserted(source, leaves, like="1", slack="1 h"):
    result = meetpass.plan_insert(
        source, {"trains": [{"id": "new", "like": like, "departure": leaves}], "max_slack": slack}
    )
    if result.map:
        assert meetpass.check(result.map, result.plan).valid
    return result


def first_departure(source, leaves, like="1"):
    """The nearest with which it would fit, without waiting. It must fit then, and not a second sooner."""
    (blocked,) = inserted(source, leaves, like, "0").details["blocked"]
    nearest = blocked["nearest_departure"]
    assert inserted(source, nearest, like, "0").status == "optimal"
    assert inserted(source, [leaves, nearest], like, "0").plan.trains[-1].calls[0].departure[11:19] == nearest
    return nearest


def test_a_section_takes_no_more_trains_than_it_has_blocks():
    source = railway([ONE, train("3", "ABCD", "08:01")], section=FOLLOWING | {"blocks": 2})
    assert first_departure(source, "08:03") == "08:05:10"


def test_capacity_counts_the_blocks():
    # Two trains are in a section at once, each for 310 s with the clearance: at 0, 60, 310, 370 and 620 s.
    request = {"trains": [{"id": "n", "like": "1", "departure": ["10:00", "10:10:20"]}], "max_slack": "0"}
    result = meetpass.plan_capacity(railway([ONE], section=FOLLOWING | {"blocks": 2}), request, time_limit=5)
    assert (result.status, result.objective) == ("optimal", 5)


def junction(**own_side):
    conflict = {"one": {"to": "C", **own_side}, "other": {"from": "C"}, "seconds": 90}
    # 2 comes in at B at 10:05.
    return railway([ONE, train("2", "DCBA", "09:55")], section=FOLLOWING, at={"B": {"conflicting_moves": [conflict]}})


def test_conflicting_moves_keep_apart_unless_another_track_avoids_them():
    assert first_departure(junction(), "10:00:01") == "10:01:30"
    assert call(inserted(junction(tracks=["1"]), "10:00:01", slack="0").plan, "new", "B").track == "2"


def test_a_train_keeps_to_its_side():
    sides = {"tracks": [{"id": "1", "towards": ["A"]}, {"id": "2", "towards": ["C"]}]}
    assert call(inserted(railway([ONE], at={"B": sides}), "10:00").plan, "new", "B").track == "2"


@pytest.mark.parametrize(("sidings", "status"), [(None, "infeasible"), (1, "optimal")])
def test_stock_holds_its_track_unless_it_has_gone_to_a_siding(sidings, status):
    trains = [ONE, train("2", "DCBA", "10:00"), train("3", "ABCD", "09:15")]
    at = {"D": {"tracks": 1, "sidings": sidings}}
    source = railway(trains[: 3 if sidings else 2], at=at, turnarounds=[{"from": "1", "to": "2"}])
    result = inserted(source, "09:25", slack="0")
    assert result.status == status
    assert sidings or result.clash[-1].endswith("its stock holds a track at D until 10:00:00")


def test_expedition_goes_by_the_kind_of_the_new_train():
    trains = [ONE | {"kind": "slow"}, train("2", "DCBA", "10:00")]
    source = railway(trains, at={"A": {"by_kind": {"slow": {"expedition": 200}}}})
    assert first_departure(source, "10:15") == "10:18:20"


def test_a_train_like_one_on_the_slow_line_runs_there_too():
    slow = train("1", "AB", "08:00")
    slow["calls"][1]["section_track"] = "3"
    result = inserted(railway([slow, train("3", "AB", "10:00")], section={"tracks": 4}), "10:00", slack="0")
    assert call(result.plan, "new", "B").section_track == "3"
    slow["calls"][1]["section_track"] = "2"
    with pytest.raises(meetpass.InputError, match="section_track of 1 in A-B is for the other direction"):
        inserted(railway([slow], section={"tracks": 2, "both_ways": True}), "10:00")


@pytest.mark.parametrize(("longest", "status"), [(310, "optimal"), (309, "infeasible")])
def test_passengers_do_not_wait_long_where_there_is_no_platform(longest, status):
    # The new train must wait 310 s at B, while 2 takes the platform there.
    express, other = train("1", "ABC", "08:00"), stopper("2", "CBA", "10:05")
    express["calls"][0]["stop"] = True
    at = {"B": {"tracks": [{"id": "1"}, {"id": "2", "platform": False}]}}
    assert inserted(railway([express, other], at=at, longest_standing=longest), "10:00").status == status


def heavy_line():
    trains = [ONE | {"kind": "heavy"}, train("2", "DCBA", "10:00")]
    return railway(trains, train_kinds={"heavy": {"stopping": 45, "starting": 120}})


def test_a_train_that_is_stopped_takes_longer_before_and_after():
    result = inserted(heavy_line(), "10:00")
    # It waits at B until 10 s after 2 has come in at 10:10.
    assert (arrival(result.plan, "new", "B"), arrival(result.plan, "new", "C")) == ("10:05:45", "10:17:10")
    assert (result.status, result.objective) == ("optimal", 22 * 60 + 10)


def test_capacity_counts_only_clear_runs_for_such_a_train_and_says_so():
    request = {"trains": [{"id": "n", "like": "1", "departure": "10:00"}], "max_slack": "1 h"}
    result = meetpass.plan_capacity(heavy_line(), request)
    assert (result.objective, result.details["never_stopped"]) == (0, ["n"])


def test_a_train_that_may_run_early_keeps_its_path():
    result = inserted(railway([ONE | {"early": 600}]), "10:00")
    assert (departure(result.plan, "1", "A"), result.details["off_timetable"]) == ("08:00:00", [])


def test_where_trains_can_turn_stays_in_the_map():
    source = railway([ONE], {"B": {"can_turn": True, "turning_seconds": 420}}, turning_seconds=180)
    after = inserted(source, "10:00").map
    assert (after.turning_seconds, after.station["B"].can_turn, after.station["B"].turning_seconds) == (180, True, 420)


def test_a_line_of_a_request_refuses_what_its_planner_cannot_keep_to():
    request = {"stations": [{"id": "A"}, {"id": "B", "blocks": 2}], "services": []}
    with pytest.raises(meetpass.InputError, match="this planner cannot keep to blocks"):
        meetpass.plan_periodic(request)


@pytest.mark.parametrize("seed", range(int(os.environ.get("MEETPASS_TEST_SEEDS", 2))))
def test_random_days_with_new_trains_pass_the_check(seed):
    chance = random.Random(seed)
    source = random_railway(chance, stations=5, trains=4)
    first = min(own.calls[0].departure for own in source.trains) // 3600
    window = [f"{first}:00", f"{first + 1}:00"]
    models = chance.sample(source.trains, 2)
    request = {
        "trains": [{"id": f"n{own.id}", "like": own.id, "departure": window} for own in models],
        "max_slack": "1 h",
    }
    for planner in (meetpass.plan_insert, meetpass.plan_capacity):
        result = planner(source, request, time_limit=0.3, threads=1)
        assert result.map is None or meetpass.check(result.map, result.plan).broken == []
