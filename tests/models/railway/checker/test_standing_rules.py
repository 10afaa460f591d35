"""Stopping, standing and running early: kept to the second, and broken by one."""

import pytest

from tests.support.tiny import delay, event, running_map, train
from tests.support.written_plans import at, broken, changed, missed, violations

HEAVY = {"stopping": 45, "starting": 120}
NO_PLATFORM = {"tracks": [{"id": 1}, {"id": 2, "platform": False}]}


def line_with(kind, call=None, waits=None, **changes):
    """One train from A to C, which has these fields at B."""
    own = train("1", "ABC", "08:00", waits, kind="own")
    own["calls"][1] |= call or {}
    return changed(running_map([own], train_kinds={"own": kind}), **changes)


def rows(first_run=300, stands=0, second_run=300, track=1, road=None):
    leaves = first_run + stands
    return [(1, 0, 0), (track, first_run, leaves, road), (1, leaves + second_run, leaves + second_run)]


def places(source, events=(), **plan):
    return [(each.rule, each.place) for each in violations(source, events, **plan)]


@pytest.mark.parametrize(
    ("call", "at_station", "stopping", "starting"),
    [
        ({}, {}, 45, 120),
        ({}, {"starting": 240}, 45, 240),
        ({}, {"stopping": 10, "starting": 20}, 10, 20),
        ({"stopping": 5}, {"stopping": 10, "starting": 20}, 5, 20),
        ({"starting": 200}, {}, 45, 200),
    ],
)
def test_a_stop_costs_what_the_call_says_or_else_the_station_or_else_the_kind(call, at_station, stopping, starting):
    source = line_with(HEAVY, call, B={"by_kind": {"own": at_station, "other": {"stopping": 900}}})
    assert missed(source, t1=rows(300 + stopping, 31, 300 + starting)) == []
    assert missed(source, t1=rows(299 + stopping, 31, 300 + starting)) == [("stopping", 1)]
    assert missed(source, t1=rows(300 + stopping, 31, 299 + starting)) == [("stopping", 1)]


def test_a_loss_of_nothing_outranks_that_of_the_kind():
    source = line_with(HEAVY, {"stopping": 0}, B={"by_kind": {"own": {"starting": 0}}})
    assert missed(source, t1=rows(stands=600)) == []


@pytest.mark.parametrize(("stands", "rules"), [(30, []), (31, [("stopping", 45), ("stopping", 120)])])
def test_a_train_has_stopped_after_thirty_seconds(stands, rules):
    assert missed(line_with(HEAVY), t1=rows(stands=stands)) == rules


@pytest.mark.parametrize("call", [{"stop": True}, {"dwell": 1}])
def test_a_planned_stop_adds_nothing(call):
    assert missed(line_with(HEAVY, call), t1=rows(stands=600)) == []


def test_nor_does_standing_where_it_starts_or_ends():
    assert missed(line_with(HEAVY), t1=[(1, -600, 0), (1, 300, 300), (1, 600, 1200)]) == []


@pytest.mark.parametrize(("run", "rules"), [(525, []), (524, [("stopping", 1)])])
def test_starting_stopping_and_the_wrong_road_add_up(run, rules):
    section = {"tracks": 2, "both_ways": True, "wrong_way_extra": 60}
    source = running_map([train("1", "ABCD", "08:00", kind="own")], section=section, train_kinds={"own": HEAVY})
    plan = [(1, 0, 0), (1, 345, 400), (1, 400 + run, 1000, 2), (1, 1420, 1420)]
    assert missed(source, t1=plan) == rules


@pytest.mark.parametrize(("now", "rules"), [(301, []), (300, ["stopping"])])
def test_a_train_that_has_come_in_at_speed_may_still_be_held_but_must_start_again(now, rules):
    assert broken(line_with(HEAVY), now=now, t1=rows(300, 100, 420)) == rules
    assert broken(line_with(HEAVY), now=now, t1=rows(345, 100, 419)) == ["stopping"]


@pytest.mark.parametrize(
    ("source", "longest"),
    [
        (line_with({"passengers": True}), 600),
        (line_with({}, {"stop": True}), 600),
        (line_with({"passengers": True}, longest_standing=40), 340),
        # The timetable gives it more.
        (line_with({"passengers": True}, {"run": 100}, longest_standing=40), 300),
        # Beyond its loss by stopping at B, a heavy train has a minute.
        (line_with(HEAVY), 405),
        (line_with({"starting": 120, "passengers": False}), 360),
        (line_with({"starting": 120}, longest_standing=40), 340),
    ],
)
def test_how_long_a_train_may_take_through_a_section(source, longest):
    assert places(source, t1=rows(longest)) == []
    assert places(source, t1=rows(longest + 1)) == [("standing", "section A-B")]


@pytest.mark.parametrize(("run", "rules"), [(660, []), (661, ["standing"])])
def test_the_time_that_the_wrong_road_takes_is_not_standing(run, rules):
    source = line_with({"passengers": True}, AB={"tracks": 2, "both_ways": True, "wrong_way_extra": 60})
    assert broken(source, t1=rows(run, road=2)) == rules


@pytest.mark.parametrize("source", [line_with({}, B=NO_PLATFORM), line_with({"passengers": False}, {"stop": True})])
def test_a_train_without_passengers_may_stand_anywhere(source):
    assert broken(source, t1=rows(5000, 5000, track=2)) == []


@pytest.mark.parametrize(("call", "waits", "longest"), [({}, 0, 300), ({"dwell": 60}, 60, 360), ({}, 900, 900)])
def test_how_long_passengers_may_stand_where_there_is_no_platform(call, waits, longest):
    source = line_with({"passengers": True}, call, {"B": waits}, B=NO_PLATFORM)
    assert places(source, t1=rows(stands=longest, track=2)) == []
    assert places(source, t1=rows(stands=longest + 1, track=2)) == [("standing", "B")]
    assert places(source, t1=rows(stands=5000, track=1)) == []


PASSENGERS = line_with({"passengers": True}, B=NO_PLATFORM)


@pytest.mark.parametrize(
    ("incident", "plan"),
    [
        (event("08:01", "stall", train="1", section="A-B", until=at(1000)), rows(1000)),
        (event("08:01", "forecast", train="1", station="B", kind="arrival", at=at(1000)), rows(1000)),
        (event("07:00", "time_lock", train="1", station="B", kind="arrival", at=at(1000)), rows(1000)),
        (delay("07:00", "1", "B", 1000), rows(stands=1000, track=2)),
        (event("07:00", "time_lock", train="1", station="B", kind="departure", at=at(1300)), rows(300, 1000, track=2)),
    ],
)
def test_a_train_has_to_stand_where_an_incident_of_its_own_holds_it(incident, plan):
    assert broken(PASSENGERS, t1=plan) == ["standing"]
    assert broken(PASSENGERS, [incident], t1=plan) == []


def test_a_delay_further_on_is_no_reason_to_stand_in_a_section():
    assert broken(PASSENGERS, [delay("07:00", "1", "B", 700)], t1=rows(1000)) == ["standing"]


@pytest.mark.parametrize(("section", "run", "rules"), [("A-B", 1200, []), ("A-B", 1201, ["standing"])])
def test_crawling_through_a_restriction_is_not_standing(section, run, rules):
    restriction = event("07:00", "speed_restriction", section=section, run=900, until="09:00")
    assert broken(PASSENGERS, [restriction], t1=rows(run)) == rules


@pytest.mark.parametrize(("now", "rules"), [(1001, []), (1000, ["standing"])])
def test_standing_that_is_over_is_let_be(now, rules):
    assert broken(PASSENGERS, now=now, t1=rows(1000)) == rules


@pytest.mark.parametrize(("of_kind", "own", "early"), [(0, None, 0), (600, None, 600), (600, 120, 120), (600, 0, 0)])
def test_a_train_may_leave_each_station_as_early_as_it_says_or_else_its_kind(of_kind, own, early):
    freight = train("1", "ABC", "08:00", {"B": 100}, kind="own", early=own)
    source = running_map([freight], train_kinds={"own": {"early": of_kind}})

    def leaving(at_a, at_b):
        return missed(source, t1=[(1, -900, at_a - early), (1, 300 - early, at_b - early), (1, 700, 700)])

    assert leaving(0, 400) == []
    assert leaving(-1, 400) == leaving(0, 399) == [("early", 1)]
