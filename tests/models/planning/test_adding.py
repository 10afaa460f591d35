import pytest

import meetpass
from models.planning.adding.checker import faults
from models.planning.adding.request import InsertRequest
from tests.models.planning.results import mentions, minutes, moved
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


def test_capacity_of_one_direction_is_set_by_the_slowest_section():
    slow = {"id": "new", "from": "A", "to": "D", "runs": ["5 min", "590 s", "5 min"], "departure": ["10:00", "11:00"]}
    result = meetpass.plan_capacity(tiny.running_map(), {"trains": [slow], "max_slack": "0"})
    assert (result.status, result.objective) == ("optimal", 7)
    assert result.details["bottlenecks"][0]["sections"] == ["B-C"]


def test_capacity_both_ways_is_proved_on_a_small_line():
    both = [wish(["10:00", "10:25"], "down"), wish(["10:00", "10:25"], "up", like="2")]
    result = meetpass.plan_capacity(tiny.running_map(), {"trains": both, "max_slack": "5 min"}, time_limit=8)
    assert (result.status, result.details["added"]) == ("optimal", {"down": 3, "up": 3})
    unbalanced = meetpass.plan_capacity(
        tiny.running_map(), {"trains": both, "max_slack": "5 min", "balanced": False}, time_limit=1
    )
    assert unbalanced.objective >= 6


def test_the_checker_finds_what_is_spoilt():
    base, wanted = tiny.running_map(), {"trains": [wish(["09:00", "09:10"])]}
    result = meetpass.plan_insert(base, wanted)
    settled = {train.id: train.run(base.day) for train in result.plan.trains if train.id != "new"}

    def found(spoilt):
        return faults(base, settled, InsertRequest.model_validate(wanted), spoilt)

    assert not list(found(result))
    assert mentions(found(moved(result, "1", 60)), "the map has changed")
    assert mentions(found(moved(result, "new", 3600)), "outside its window")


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
