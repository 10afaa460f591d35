"""Each rule about one train: kept to the second, and broken by one."""

import pytest

import meetpass
from tests.support.tiny import delay, event, line, position, running_map, train
from tests.support.written_plans import broken, missed, violations


def one_train(**call):
    tracks = [{"id": 1}, {"id": 2, "length": 299}, {"id": 3, "platform": False}, {"id": 4, "length": 300}]
    data = line([train("1", "AB", "08:00", length=300)], {"B": tracks})
    data["trains"][0]["calls"][1] |= call
    return meetpass.RunningMap.model_validate(data)


def straight(leaves, arrives):
    return [(1, leaves, leaves), (1, arrives, arrives)]


@pytest.mark.parametrize(
    ("call", "rows", "rules"),
    [
        ({}, [(1, 0, 0), (1, 300, 300)], []),
        ({}, [(1, 0, 0), (1, 299, 300)], [("run", 1)]),
        ({}, [(1, 0, 10), (1, 309, 309)], [("run", 1)]),
        ({}, [(1, -60, 0), (1, 300, 300)], []),
        ({}, [(1, -1, -1), (1, 300, 300)], [("early", 1)]),
        ({"departure": "08:06"}, [(1, 0, 0), (1, 300, 360)], []),
        ({"departure": "08:06"}, [(1, 0, 0), (1, 300, 359)], [("early", 1)]),
        ({"arrival": "08:06"}, [(1, 0, 0), (1, 300, 300)], []),
        ({"dwell": 30}, [(1, 0, 0), (1, 300, 330)], []),
        ({"dwell": 30}, [(1, 0, 0), (1, 300, 329)], [("dwell", 1)]),
        ({}, [(1, 1, 0), (1, 300, 300)], [("dwell", 1)]),
        ({}, [(1, 0, 0), (4, 300, 300)], []),
        ({}, [(1, 0, 0), (2, 300, 300)], [("fit", None)]),
        ({}, [(1, 0, 0), (3, 300, 300)], []),
        ({"stop": True}, [(1, 0, 0), (1, 300, 300)], []),
        ({"stop": True}, [(1, 0, 0), (3, 300, 300)], [("fit", None)]),
        ({}, [(1, 0, 0), (9, 300, 300)], [("fit", None)]),
        ({}, [(9, 0, 0), (1, 300, 300)], [("fit", None)]),
        ({"max_run": 310}, [(1, 0, 0), (1, 310, 310)], []),
        ({"max_run": 310}, [(1, 0, 0), (1, 311, 311)], [("longest run", None)]),
        ({"max_dwell": 5}, [(1, 0, 0), (1, 300, 305)], []),
        ({"max_dwell": 5}, [(1, 0, 0), (1, 300, 306)], [("longest dwell", None)]),
        ({"max_dwell": 0}, [(1, 0, 0), (1, 300, 301)], [("longest dwell", None)]),
    ],
)
def test_rules_of_the_map(call, rows, rules):
    assert missed(one_train(**call), t1=rows) == rules


def restriction(time="07:00", **fields):
    return event(time, "speed_restriction", section="A-B", **fields)


@pytest.mark.parametrize(
    ("happening", "leaves", "arrives", "rules"),
    [
        (delay("07:00", "1", "A", 60), 60, 360, []),
        (delay("07:00", "1", "A", 60), 59, 360, [("delay", 1)]),
        (event("07:00", "delay", train="1", station="A", until="08:02"), 120, 420, []),
        (event("07:00", "delay", train="1", station="A", until="08:02"), 119, 420, [("delay", 1)]),
        (event("08:01", "stall", train="1", section="A-B", seconds=600), 0, 660, []),
        (event("08:01", "stall", train="1", section="A-B", seconds=600), 0, 659, [("stall", 1)]),
        # With no known end it is taken to last an hour.
        (event("08:01", "stall", train="1", section="A-B"), 0, 3660, []),
        (event("08:01", "stall", train="1", section="A-B"), 0, 3659, [("stall", 1)]),
        (event("07:00", "forecast", train="1", station="B", kind="arrival", at="08:07"), 0, 420, []),
        (event("07:00", "forecast", train="1", station="B", kind="arrival", at="08:07"), 0, 419, [("forecast", 1)]),
        (restriction(speed=36, until="09:00"), 0, 600, []),
        (restriction(speed=36, until="09:00"), 0, 599, [("speed restriction", 1)]),
        (restriction(run=900, until="08:01"), 0, 360, []),
        (restriction(run=900, until="08:01"), 0, 359, [("speed restriction", 1)]),
        (restriction(run=900, until="08:01"), 59, 359, [("speed restriction", 1)]),
        (restriction(run=900, until="08:01"), 60, 359, [("run", 1)]),
        (restriction(run=600, from_="08:01", until="09:00"), 59, 359, []),
        (restriction(run=600, from_="08:01", until="09:00"), 60, 659, [("speed restriction", 1)]),
        (position("08:01", "1", "departure", "A"), 60, 400, []),
        (position("08:01", "1", "departure", "A"), 59, 400, [("report", None)]),
        (position("08:01", "1", "departure", "A"), 61, 400, [("report", None)]),
        (position("08:01", "1", "departure", "A", track="1"), 60, 400, []),
        (position("08:01", "1", "departure", "A", track="2"), 60, 400, [("report", None)]),
    ],
)
def test_rules_from_events(happening, leaves, arrives, rules):
    assert missed(one_train(), [happening], t1=straight(leaves, arrives)) == rules


@pytest.mark.parametrize(("leaves", "rules"), [(59, []), (60, ["speed restriction"])])
def test_a_restriction_binds_a_train_from_when_it_is_known(leaves, rules):
    late_news = restriction("08:01", run=600, from_="07:00", until="09:00")
    assert broken(one_train(), [late_news], now=60, applied=1, t1=straight(leaves, 400)) == rules


def test_a_restriction_slows_both_directions_and_only_its_section():
    source = running_map([train("1", "CBA", "08:00")])
    slow = [restriction(run=400, until="09:00")]
    assert broken(source, slow, t1=[(1, 0, 0), (1, 300, 300), (1, 700, 700)]) == []
    (found,) = violations(source, slow, t1=[(1, 0, 0), (1, 300, 300), (1, 699, 699)])
    assert (found.place, found.detail) == ("A", "takes 399 s in section A-B, and needs 400 s")


@pytest.mark.parametrize(("track", "rules"), [(1, []), (3, []), (4, ["report", "report"])])
def test_a_plan_may_name_either_of_two_tracks_reported_for_one_call(track, rules):
    reports = [position("08:05", "1", "arrival", "B", track="1"), position("08:05", "1", "departure", "B", track="3")]
    assert broken(one_train(), reports, t1=[(1, 0, 0), (track, 300, 300)]) == rules


@pytest.mark.parametrize(
    ("rows", "rules"),
    [
        ([(1, 0, 0), (1, 300, 360), (1, 660, 660)], []),
        # It may wait at its origin, and stand as long as it likes at its end.
        ([(1, 0, 500), (1, 800, 860), (1, 1160, 9000)], []),
        ([(1, 0, 0), (1, 301, 360), (1, 660, 660)], ["no-wait"]),
        ([(1, 0, 0), (1, 300, 361), (1, 661, 661)], ["no-wait"]),
        ([(1, 0, 0), (1, 300, 360), (1, 661, 661)], ["no-wait"]),
    ],
)
def test_a_no_wait_train_takes_no_longer_than_timetabled(rows, rules):
    assert broken(running_map([train("1", "ABC", "08:00", {"B": 60}, no_wait=True)]), t1=rows) == rules


def test_a_longest_run_limits_no_stand():
    own = train("1", "ABC", "08:00")
    own["calls"][1]["max_run"] = 300
    assert broken(running_map([own]), t1=[(1, 0, 0), (1, 300, 900), (1, 1500, 1500)]) == []


@pytest.mark.parametrize(
    ("call", "arrives", "leaves", "rules"),
    [
        # The tighter limit counts, and names the rule.
        ({"max_run": 400, "max_dwell": 100}, 301, 362, ["no-wait", "no-wait"]),
        ({"max_run": 300, "max_dwell": 60}, 301, 362, ["longest run", "longest dwell"]),
        ({"run": 200, "max_run": 250, "max_dwell": 50}, 251, 360, ["longest run", "longest dwell"]),
        # A timetable that is quicker than the train can be is no limit.
        ({"run": 320, "dwell": 80}, 320, 400, []),
        ({"run": 320, "dwell": 80}, 321, 402, ["no-wait", "no-wait"]),
    ],
)
def test_no_wait_beside_other_limits(call, arrives, leaves, rules):
    own = train("1", "ABC", "08:00", {"B": 60}, no_wait=True)
    own["calls"][1] |= call
    rows = [(1, 0, 0), (1, arrives, leaves), (1, leaves + 300, leaves + 300)]
    assert broken(running_map([own]), t1=rows) == rules


@pytest.mark.parametrize(
    ("slow", "arrives", "rules"),
    [
        (restriction(run=600, until="09:00"), 600, []),
        (restriction(run=600, until="09:00"), 601, ["longest run"]),
        (restriction(run=305, until="09:00"), 310, []),
        (restriction(run=600, until="08:00:01"), 600, []),
        (restriction(run=600, until="08:00:00"), 311, ["longest run"]),
        (event("07:00", "speed_restriction", section="B-C", run=600, until="09:00"), 311, ["longest run"]),
    ],
)
def test_a_restriction_raises_a_longest_run_to_its_own(slow, arrives, rules):
    assert broken(one_train(max_run=310), [slow], t1=straight(0, arrives)) == rules
