from functools import partial

import pytest

import meetpass
from tests.models.planning.adding.small_lines import one_long_track, random_case
from tests.models.planning.brute_force import least_cost
from tests.models.planning.claims import assert_honest, assert_proves, cut_short
from tests.models.planning.results import minutes
from tests.support import tiny


def wish(departure, name="new", **fields):
    return {"id": name, "like": "1", "departure": departure, **fields}


def test_a_train_takes_a_free_slot_and_moves_no_other():
    base = tiny.running_map()
    result = meetpass.plan_insert(base, {"trains": [wish(["08:00", "09:00"])]})
    assert (result.status, result.objective, result.map.trains[:2]) == ("optimal", 900, base.trains)
    assert meetpass.solve(result.map, time_limit=1).cost == 0


def test_a_train_waits_for_a_crossing_within_its_slack():
    result = meetpass.plan_insert(tiny.running_map(), {"trains": [wish("08:06", max_slack="10 min")]})
    # 2 comes in at B at 08:16, and the section needs 10 s to clear.
    assert minutes(result, "new")[3] * 60 == (8 * 60 + 16) * 60 + 10


def test_a_blocked_train_is_told_by_whom_and_what_would_help():
    result = meetpass.plan_insert(tiny.running_map(), {"trains": [wish("08:06", max_slack="1 min")]})
    assert (result.status, result.details["blocked_by"]) == ("infeasible", ["2"])
    (ways_out,) = result.details["blocked"]
    assert ways_out["slack_needed"] == 310
    moved_out = meetpass.plan_insert(
        tiny.running_map(), {"trains": [wish(ways_out["nearest_departure"], max_slack="1 min")]}
    )
    assert moved_out.status == "optimal"


def test_two_new_trains_that_clash_with_each_other_are_both_named():
    result = meetpass.plan_insert(
        tiny.running_map(), {"trains": [wish("10:00", "x"), wish("10:01", "y"), wish("12:00")]}
    )
    assert [text.split()[0] for text in result.clash] == ["x", "y"]


def test_an_id_that_the_map_has_is_refused():
    with pytest.raises(meetpass.InputError, match="2"):
        meetpass.plan_insert(tiny.running_map(), {"trains": [wish("10:00", "2")]})


def test_trains_are_added_to_a_real_line(data):
    base = meetpass.load_map(data / "lines/a-short/map.json")
    model = max(base.trains, key=lambda train: len(train.calls))
    request = {"trains": [wish(["00:00", "30:00"], like=model.id)], "max_slack": "50%"}
    assert meetpass.plan_insert(base, request).status == "optimal"
    result = meetpass.plan_capacity(base, request, time_limit=2)
    assert 1 < result.objective <= result.bound


@pytest.mark.parametrize("seed", range(12))
def test_the_journey_time_equals_brute_force(seed):
    case = random_case(seed, ["AC", "CA", "CA" if seed % 2 else "AC"], spread=9)
    trains = [
        [(train["priority"] * way.journey, way) for way in own]
        for train, own in zip(case.request["trains"], case.ways, strict=True)
    ]
    best = (
        least_cost(trains, lambda way, chosen: all(case.clear(way, other) for other in chosen)) if all(trains) else None
    )
    plan = partial(meetpass.plan_insert, case.base, case.request, threads=1)
    assert_proves(plan(), best)
    for result in cut_short(plan):
        assert_honest(result, best)


@pytest.mark.parametrize(("named", "seconds"), [(False, 600), (True, None)])
def test_a_train_of_the_map_changes_track_to_make_room_unless_the_map_names_it(named, seconds):
    assert_proves(meetpass.plan_insert(*one_long_track(named)), seconds)


@pytest.mark.parametrize(("slack", "seconds"), [("310 s", 1210), ("309 s", None)])
def test_a_train_fits_with_exactly_the_slack_that_it_needs(slack, seconds):
    assert_proves(meetpass.plan_insert(tiny.running_map(), {"trains": [wish("08:06", max_slack=slack)]}), seconds)
