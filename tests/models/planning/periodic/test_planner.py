from itertools import combinations

import meetpass
from benchmarks.requests import periodic_line
from tests.models.planning.results import minutes


def request(runs=(10, 10, 10), trains=2, up="06:05", halts="", down=None, **fields):
    def service(name, ends, own_runs, window):
        return {"id": name, "from": ends[0], "to": ends[1], "trains": trains, "first_departure": window,
                "runs": [f"{run} min" for run in own_runs]}  # fmt: skip

    return {
        "stations": [{"id": name, "tracks": 1 if name in halts else 2} for name in "ABCD"],
        "services": [service("down", "AD", runs, "06:00") | (down or {}), service("up", "DA", runs[::-1], up)],
        "frequency": "60 min",
        "max_slack": "30 min",
        **fields,
    }


def test_trains_do_not_cross_at_a_halt():
    assert meetpass.plan_periodic(request(up="06:10")).objective == 4 * 1800
    result = meetpass.plan_periodic(request(up="06:10", halts="C"))
    assert result.details["services"][0]["technical_stops"] == {"B": 1200}


def test_where_trains_can_turn_goes_into_the_map():
    asked = request(turning_seconds=180)
    asked["stations"][1] |= {"can_turn": True, "turning_seconds": 420}
    made = meetpass.plan_periodic(asked).map
    assert (made.turning_seconds, made.station["B"].can_turn, made.station["B"].turning_seconds) == (180, True, 420)


def test_double_track_needs_no_crossing():
    assert meetpass.plan_periodic(request(), objective="stop-count").objective == 2
    assert meetpass.plan_periodic(request(double=True), objective="stop-count").objective == 0


def test_a_frequency_is_chosen_from_a_range_or_a_list():
    def plan(frequency):
        result = meetpass.plan_periodic(request(up="06:10", frequency=frequency), objective="stop-time")
        return result.objective, result.details["services"][0]["frequency"]

    # The second train down meets the first one up at B or C with no wait only after 20 minutes.
    assert plan("23 min")[0] > 0
    assert plan({"min": "17 min", "max": "23 min"}) == (0, [1200])
    assert plan({"one_of": ["23 min", "45 min"]}) == (0, [2700])


def test_frequencies_in_turn():
    result = meetpass.plan_periodic(request(trains=4, frequency={"in_turn": ["50 min", "70 min"]}))
    assert [minutes(result, f"down-{number}")[1] for number in (1, 2, 3, 4)] == [360, 410, 480, 530]


def test_the_model_does_not_grow_with_the_number_of_trains():
    few, many = (
        meetpass.plan_periodic(periodic_line(count, 10, 3, 30, seed=2)).details["binaries"] for count in (8, 60)
    )
    assert few["after_filter_1"] == many["after_filter_1"] < few["complete"] < few["every_pair_of_trains"]


def test_an_infeasible_request_names_only_what_clashes():
    result = meetpass.plan_periodic(request(max_slack="1 min"))
    assert (result.status, result.map) == ("infeasible", None)
    assert result.clash == [
        "down first leaves at 06:00:00",
        "down loses at most 1 min on its way",
        "up first leaves at 06:05:00",
        "up loses at most 1 min on its way",
    ]


def test_a_frequency_that_is_too_short_is_named():
    assert meetpass.plan_periodic(request(frequency="5 min")).clash in (
        [f"{name} has 2 trains, every 5 min"] for name in ("down", "up")
    )


def test_no_two_trains_share_a_station_track():
    wanted = request(trains=1, up="06:10")
    wanted["services"].append(
        wanted["services"][0] | {"id": "slow", "first_departure": "05:40", "stops": {"C": "40 min"}}
    )
    result = meetpass.plan_periodic(wanted | {"max_slack": "2 h"})
    at_c = [minutes(result, "down-1")[4:6], minutes(result, "slow-1")[4:6], minutes(result, "up-1")[2:4]]
    assert not all(one[0] <= other[1] and other[0] <= one[1] for one, other in combinations(at_c, 2))
    assert result.objective > 3 * 1800 + 2400
