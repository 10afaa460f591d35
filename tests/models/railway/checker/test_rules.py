"""Each rule is broken once, by one second where that is possible, and kept once."""

import pytest

import meetpass
from models.railway.map.clock import clock_text, parse_clock
from tests.support.tiny import delay, event, line, position, running_map, train

OPPOSING = [train("1", "ABC", "08:00"), train("2", "CBA", "08:00")]
FOLLOWING = [train("1", "AB", "08:00"), train("2", "AB", "08:00")]


def plan_of(source, cost=0, **trains):
    """Each train is a list of (track, arrival, departure), in seconds after 08:00."""
    routes = {t.id: t.calls for t in source.trains}

    def calls(name, rows):
        return [
            {"station": c.station, "track": track, "arrival": at(arrival), "departure": at(departure)}
            for c, (track, arrival, departure) in zip(routes[name], rows, strict=True)
        ]

    listed = [{"id": name[1:], "calls": calls(name[1:], rows)} for name, rows in trains.items()]
    return meetpass.Plan.model_validate({"line": "tiny", "cost": cost, "trains": listed})


def at(seconds):
    return clock_text(parse_clock("08:00") + seconds)


def broken(source, events=(), **trains):
    return [v.rule for v in meetpass.check(source, plan_of(source, **trains), events).broken if v.rule != "cost"]


def one_train(**call):
    data = line(
        [train("1", "AB", "08:00", length=300)],
        {"B": [{"id": 1}, {"id": 2, "length": 299}, {"id": 3, "platform": False}]},
    )
    data["trains"][0]["calls"][1] |= call
    return meetpass.RunningMap.model_validate(data)


@pytest.mark.parametrize(
    ("call", "rows", "rules"),
    [
        ({}, [(1, 0, 0), (1, 300, 300)], []),
        ({}, [(1, 0, 0), (1, 299, 300)], ["run"]),
        ({}, [(1, -1, -1), (1, 300, 300)], ["early"]),
        ({"dwell": 30}, [(1, 0, 0), (1, 300, 329)], ["dwell"]),
        ({}, [(1, 0, 0), (2, 300, 300)], ["fit"]),
        ({}, [(1, 0, 0), (3, 300, 300)], []),
        ({"stop": True}, [(1, 0, 0), (3, 300, 300)], ["fit"]),
        ({}, [(1, 0, 0), (9, 300, 300)], ["fit"]),
        ({"max_run": 310}, [(1, 0, 0), (1, 310, 310)], []),
        ({"max_run": 310}, [(1, 0, 0), (1, 311, 311)], ["longest run"]),
        ({"max_dwell": 5}, [(1, 0, 0), (1, 300, 306)], ["longest dwell"]),
    ],
)
def test_rules_of_one_train(call, rows, rules):
    assert broken(one_train(**call), t1=rows) == rules


@pytest.mark.parametrize(
    ("happening", "leaves", "arrives", "rules"),
    [
        (delay("07:00", "1", "A", 60), 60, 360, []),
        (delay("07:00", "1", "A", 60), 59, 360, ["delay"]),
        (event("07:00", "closure", section="A-B", from_="08:05", until="09:00"), 0, 300, []),
        (event("07:00", "closure", section="A-B", from_="08:05", until="09:00"), 0, 301, ["closure"]),
        (event("07:00", "closure", section="A-B", until="08:01"), 59, 400, ["closure"]),
        (event("07:00", "track_closure", station="B", track="1", until="08:06"), 0, 359, ["closure"]),
        (event("07:00", "speed_restriction", section="A-B", speed=36, until="09:00"), 0, 599, ["speed restriction"]),
        (event("07:00", "speed_restriction", section="A-B", speed=36, until="09:00"), 0, 600, []),
        (event("07:00", "speed_restriction", section="A-B", run=900, until="08:01"), 0, 360, []),
        (event("08:01", "stall", train="1", section="A-B", seconds=600), 0, 659, ["stall"]),
        (position("08:01", "1", "departure", "A"), 0, 400, ["report"]),
    ],
)
def test_rules_from_events(happening, leaves, arrives, rules):
    assert broken(one_train(), [happening], t1=[(1, leaves, leaves), (1, arrives, arrives)]) == rules


@pytest.mark.parametrize(
    ("section", "second", "rules"),
    [
        ({}, [(2, 310, 310), (2, 610, 610)], []),
        ({}, [(2, 309, 309), (2, 610, 610)], ["section"]),
        ({"tracks": 2}, [(2, 309, 309), (2, 610, 610)], ["section"]),
        ({}, [(1, 9, 310), (2, 610, 610)], ["station track"]),
        ({"headway": 60}, [(2, 60, 60), (2, 360, 360)], []),
        ({"headway": 60}, [(2, 59, 59), (2, 360, 360)], ["headway"]),
    ],
)
def test_following_trains(section, second, rules):
    assert broken(running_map(FOLLOWING, section=section), t1=[(1, 0, 0), (1, 300, 300)], t2=second) == rules


def test_no_overtaking_inside_a_section():
    source = running_map(FOLLOWING, section={"headway": 60})
    assert broken(source, t1=[(1, 0, 0), (1, 900, 900)], t2=[(2, 100, 100), (2, 400, 400)]) == ["headway"]


@pytest.mark.parametrize(
    ("fields", "second_arrives", "first_leaves", "rules"),
    [
        ({}, 330, 340, []),
        ({}, 330, 339, ["section"]),
        ({"section": {"tracks": 2}}, 330, 300, []),
        ({"station": {"expedition": 20}}, 330, 349, ["expedition"]),
        ({"station": {"expedition": 20}, "section": {"tracks": 2}}, 330, 340, []),
        ({"station": {"reception": 30}}, 330, 340, []),
        ({"station": {"reception": 30}}, 329, 340, ["reception"]),
    ],
)
def test_crossing_trains(fields, second_arrives, first_leaves, rules):
    first, second = (
        [(1, 0, 0), (1, 300, first_leaves), (1, 700, 700)],
        [(2, 0, 0), (2, second_arrives, 400), (2, 700, 700)],
    )
    assert broken(running_map(OPPOSING, **fields), t1=first, t2=second) == rules


@pytest.mark.parametrize(("track", "rules"), [(2, []), (1, ["no swap"])])
def test_with_no_clearance_trains_may_cross_in_an_instant_but_not_on_one_track(track, rules):
    first, second = [(1, 0, 0), (1, 300, 300), (1, 600, 600)], [(2, 0, 0), (track, 300, 300), (2, 600, 600)]
    assert broken(running_map(OPPOSING, clearance=0), t1=first, t2=second) == rules


def test_no_wait_connection_and_turnaround():
    trains = [train("1", "ABC", "08:00", no_wait=True), train("2", "CD", "08:00")]
    tie = {"from": "1", "to": "2", "seconds": 60}
    source = running_map(trains, connections=[tie | {"station": "C"}], turnarounds=[tie])
    rules = broken(source, t1=[(1, 0, 0), (1, 300, 301), (1, 601, 601)], t2=[(2, 660, 660), (1, 960, 960)])
    assert rules == ["no-wait", "connection", "turnaround"]


def test_a_violation_names_trains_place_and_time():
    source = running_map(FOLLOWING)
    plan = plan_of(source, 100, t1=[(1, 0, 0), (1, 300, 300)], t2=[(2, 100, 100), (2, 400, 400)])
    (violation,) = meetpass.check(source, plan).broken
    assert (
        str(violation)
        == "section: 1 and 2, section A-B, 08:01:40: 2 enters too soon after 1, and should wait until 08:05:10"
    )


def test_wrong_cost_and_missing_train():
    source = running_map(FOLLOWING)
    rows = {"t1": [(1, 0, 0), (1, 300, 300)], "t2": [(2, 310, 310), (2, 610, 610)]}
    assert meetpass.check(source, plan_of(source, 310, **rows)).valid
    assert [v.rule for v in meetpass.check(source, plan_of(source, 309, **rows)).broken] == ["cost"]
    assert [str(v) for v in meetpass.check(source, plan_of(source, t1=rows["t1"])).broken] == [
        "route: 2: it is missing from the plan"
    ]


def test_a_plan_cannot_excuse_itself_by_calling_everything_past():
    source = running_map(FOLLOWING)
    plan = plan_of(source, 100, t1=[(1, 0, 0), (1, 300, 300)], t2=[(2, 100, 100), (2, 400, 400)])
    assert not meetpass.check(source, plan.model_copy(update={"now": "23:00"})).valid
