"""Forecasts and lessons where trains leave their roads and routes, stop at a cost, or run early."""

from models.learning.learner import with_reports
from models.learning.profile import Profile
from tests.support.learnt_days import expected
from tests.support.order_books import desk_on
from tests.support.situations import situation_of
from tests.support.tiny import arrival, call, event, position, train
from tests.support.track_and_stock import DOUBLE, railway, with_loop_line


def test_a_forecast_waits_for_the_opposing_train_on_a_shared_road_and_allows_for_the_slower_run():
    trains = [train("1", "ABCD", "08:00"), train("2", "DCBA", "08:03")]
    closure = event("07:50", "closure", section="B-C", track="1", until="10:00")
    source = railway(trains, section=DOUBLE | {"wrong_way_extra": 60})
    plan = desk_on(source, closure, position("08:00", "1", "departure", "A")).plan
    assert (expected(plan, "1", "C"), expected(plan, "2", "B")) == ("08:11:00", "08:16:10")


def test_a_train_that_may_run_early_is_expected_as_planned():
    source = railway([train("F", "ABCD", "08:00", early=1200)])
    plan = desk_on(source, position("07:40", "F", "departure", "A")).plan
    assert arrival(plan, "F", "D") == expected(plan, "F", "D") == "07:55:00"


def test_a_forecast_is_not_carried_over_to_another_route_with_as_many_calls():
    more = {"more_stations": [{"id": "E", "tracks": 2}]}
    more["more_sections"] = [{"id": "B-E", "from": "B", "to": "E"}, {"id": "E-D", "from": "E", "to": "D"}]
    desk = desk_on(railway([train("1", "ABCD", "08:00")], **more), position("08:00", "1", "departure", "A"))
    plan = desk.tell(event("08:01", "divert", train="1", via=[*"BED"], runs=[400, 400]))
    assert call(desk.repaired, "1", "E").expected_arrival is None
    assert (expected(plan, "1", "E"), desk.dispatcher.learner.said("1", 4)) == ("08:11:40", [8 * 3600 + 700])


def ran(name, **times):
    """It passes each station at that time."""
    return [position(time, name, kind, at) for at, time in times.items() for kind in ("arrival", "departure")]


def taught(source, *events):
    """The stations at which each measure of time was taken."""
    found = {}
    for row in with_reports(Profile(line="tiny"), situation_of(*events, source=source)).rows:
        if "reported" not in row.measure:
            found[row.measure] = "".join(sorted(found.get(row.measure, "") + row.station))
    return found


def test_a_diversion_teaches_nothing():
    source = with_loop_line([train("1", "ABCD", "08:00")])
    divert = event("07:50", "divert", train="1", via=[*"BEC"], runs=[300, 300])
    assert taught(source, divert, *ran("1", A="08:00", B="08:05", E="08:12", C="08:19", D="08:24"))["run"] == "AC"


def test_nor_does_a_run_past_a_closed_track():
    closure = event("07:50", "closure", section="B-C", track="1", until="10:00")
    reports = ran("1", A="08:00", B="08:05", C="08:12", D="08:17")
    assert taught(railway([train("1", "ABCD", "08:00")], section=DOUBLE), closure, *reports)["run"] == "AC"


def test_nor_do_the_runs_beside_a_stop_that_costs_time():
    source = railway(
        [train("F", "ABCD", "08:00", kind="goods")], train_kinds={"goods": {"stopping": 45, "starting": 90}}
    )
    stop = [position("08:05:45", "F", "arrival", "B"), position("08:10", "F", "departure", "B")]
    assert taught(source, *ran("F", A="08:00"), *stop, *ran("F", C="08:16:30", D="08:21:30"))["run"] == "C"


def test_nor_does_an_extra_stop_also_of_a_train_that_starts_further_on():
    source = railway([train("1", "ABCD", "08:00")])
    stop = event("07:50", "extra_stop", train="1", station="C")
    at_c = [position("08:10", "1", "arrival", "C"), position("08:11", "1", "departure", "C")]
    reports = [*ran("1", B="08:05"), *at_c, *ran("1", D="08:16")]
    assert taught(source, stop, *ran("1", A="08:00"), *reports) == {"first start": "A", "dwell": "AB", "run": "A"}
    assert taught(source, stop, event("07:50", "late_start", train="1", station="B"), *reports) == {"dwell": "B"}


def test_the_first_part_of_a_cut_train_teaches_and_the_second_does_not():
    cut = event("07:50", "cut", train="1", station="B", to="C")
    reports = ran("1", A="08:00", B="08:05", C="08:10", D="08:15")
    assert taught(railway([train("1", "ABCD", "08:00")]), cut, *reports)["run"] == "A"


def test_nor_do_the_starts_of_a_train_that_runs_early():
    source = railway([train("F", "ABCD", "08:00", early=1200)])
    assert taught(source, *ran("F", A="07:45", B="07:50", C="07:55", D="08:00")) == {"run": "ABC"}
