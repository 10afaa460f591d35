"""Which reports count, at each threshold. Train 1 is due at A at 0, B at 300, C at 600 to 720, and D at 1020."""

import pytest

from tests.support.situations import left, reached, situation_of
from tests.support.tiny import running_map, train

HOUR = 3600


def doubts(*reports, source=None):
    situation = situation_of(*reports, source=source)
    counted = sum(map(len, situation.reports.values()))
    assert counted + len(situation.set_aside) == len(reports)
    return {(each.train, each.move): each.doubt for each in situation.set_aside}


@pytest.mark.parametrize(
    ("report", "expected"),
    [
        (reached("1", "B", 300 - 1800), {}),
        (reached("1", "B", 300 - 1801), {("1", 2): "early"}),
        (left("1", "A", -4 * HOUR), {}),
        (left("1", "A", -4 * HOUR - 1), {("1", 1): "early"}),
        (reached("1", "B", 10 * HOUR), {}),
    ],
)
def test_a_lone_report_may_be_half_an_hour_early_and_a_start_four_hours(report, expected):
    assert doubts(report) == expected


def test_over_twelve_hours_early_is_another_day_however_many_agree():
    source = running_map([train("1", "ABC", "20:00")])
    assert doubts(left("1", "A", 0), reached("1", "B", 300), source=source) == {}
    assert doubts(left("1", "A", -1), reached("1", "B", 299), source=source) == dict.fromkeys(
        [("1", 1), ("1", 2)], "another day"
    )
    # Nor does such a report bear another out.
    assert doubts(left("1", "A", -1), reached("1", "B", 300), source=source) == {
        ("1", 1): "another day",
        ("1", 2): "early",
    }


def test_an_early_report_is_borne_out_by_another_station_and_not_by_its_own():
    early = reached("1", "B", 300 - HOUR)
    assert doubts(early, left("1", "B", 300 - HOUR)) == {("1", 2): "early", ("1", 3): "early"}
    assert doubts(early, reached("1", "C", 600 - HOUR)) == {}


@pytest.mark.parametrize(("later_is_early_by", "expected"), [(1201, {}), (1200, {("1", 2): "early"})])
def test_a_later_report_bears_it_out_only_if_the_train_is_still_nearly_as_early(later_is_early_by, expected):
    assert doubts(reached("1", "B", 300 - 3000), reached("1", "C", 600 - later_is_early_by)) == expected


def test_an_earlier_report_bears_it_out_only_if_the_train_can_have_come_from_there():
    assert doubts(left("1", "A", 0), reached("1", "D", -HOUR)) == {("1", 6): "early"}


@pytest.mark.parametrize(("taken", "expected"), [(270, {}), (269, {("1", 6): "impossible"})])
def test_a_train_takes_at_least_half_the_maps_time_less_two_inexact_stamps(taken, expected):
    assert doubts(left("1", "A", 0), reached("1", "D", taken)) == expected


def test_of_reports_that_exclude_each_other_those_of_the_most_stations_count():
    late = [left("1", "A", 3000), reached("1", "B", 3300)]
    on_time = [reached("1", "C", 600), left("1", "C", 720)]
    assert doubts(*late, *on_time) == {("1", 4): "impossible", ("1", 5): "impossible"}


def test_of_as_many_stations_the_nearer_to_the_timetable_and_then_the_more_reports():
    stale = [reached("1", "B", 3300), left("1", "B", 3300)]
    assert doubts(*stale, reached("1", "C", 600)) == {("1", 2): "impossible", ("1", 3): "impossible"}
    late = [reached("1", "B", 1300), left("1", "B", 1300)]
    assert doubts(*late, reached("1", "C", 600)) == {("1", 4): "impossible"}
    assert doubts(late[0], reached("1", "C", 600)) == {("1", 2): "impossible"}


@pytest.mark.parametrize(
    ("start", "other", "section", "is_set_aside"),
    [
        ("10:00", left("2", "B", 299), {}, True),
        ("10:00", left("2", "B", -299), {}, True),
        ("10:00", left("2", "B", 300), {}, False),
        ("10:00", left("2", "B", 0), {"tracks": 2}, False),
        ("10:00", reached("2", "B", 0), {}, False),
        ("10:00", left("2", "C", 0), {}, False),
        ("08:30:01", left("2", "B", 0), {}, True),
        ("08:30:00", left("2", "B", 0), {}, False),
    ],
)
def test_a_very_early_start_gives_way_to_a_train_that_it_would_have_met(start, other, section, is_set_aside):
    source = running_map([train("1", "AB", start), train("2", "CBA", "07:55")], section=section)
    assert doubts(left("1", "A", 0), other, source=source) == ({("1", 1): "early"} if is_set_aside else {})


def test_an_early_start_that_is_borne_out_stands_against_any_train():
    source = running_map([train("1", "AB", "10:00"), train("2", "BA", "08:00")])
    assert doubts(left("1", "A", 0), reached("1", "B", 300), left("2", "B", 0), source=source) == {}


@pytest.mark.parametrize(("taken", "expected"), [(-30, {}), (-31, {("1", 6): "impossible"})])
def test_only_the_way_between_two_reports_counts(taken, expected):
    assert doubts(left("1", "C", 720), reached("1", "D", 720 + taken)) == expected


def test_an_early_report_is_borne_out_by_an_earlier_one_however_that_ran():
    source = running_map([train("1", "ABC", "08:00", {"B": 3600})])
    assert doubts(left("1", "A", 0), reached("1", "C", 600), source=source) == {}


def test_a_later_report_that_the_train_cannot_have_reached_bears_nothing_out():
    assert doubts(reached("1", "B", -HOUR), reached("1", "D", -2 * HOUR)) == {("1", 2): "early", ("1", 6): "early"}


def test_a_train_that_only_stands_early_at_its_first_station_meets_nobody():
    source = running_map([train("1", "AB", "10:00"), train("2", "BA", "08:00")])
    assert doubts(reached("1", "A", 0), left("2", "B", 0), source=source) == {}
