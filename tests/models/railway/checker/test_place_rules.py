"""Each rule about a track or a section: kept to the second, and broken by one."""

import pytest

from models.railway.checker.place_rules import check_places
from models.railway.map.journey import Run
from tests.support.situations import situation_of
from tests.support.tiny import event, running_map, train
from tests.support.written_plans import EIGHT, broken, missed, violations

OPPOSING = [train("1", "ABC", "08:00"), train("2", "CBA", "08:00")]
FOLLOWING = [train("1", "AB", "08:00"), train("2", "AB", "08:00")]
ON_TIME = [(1, 0, 0), (1, 300, 300)]


@pytest.mark.parametrize(
    ("fields", "second", "rules"),
    [
        ({}, [(2, 310, 310), (2, 610, 610)], []),
        ({}, [(2, 309, 309), (2, 610, 610)], [("section", 1)]),
        ({"section": {"tracks": 2}}, [(2, 310, 310), (2, 610, 610)], []),
        ({"section": {"tracks": 2}}, [(2, 309, 309), (2, 610, 610)], [("section", 1)]),
        ({"clearance": 0}, [(2, 300, 300), (2, 600, 600)], []),
        ({"clearance": 0}, [(2, 299, 299), (2, 600, 600)], [("section", 1)]),
        # Expedition and reception are not for trains that come the same way.
        ({"station": {"expedition": 60, "reception": 400}}, [(2, 310, 310), (2, 610, 610)], []),
        ({}, [(1, 10, 310), (2, 610, 610)], []),
        ({}, [(1, 9, 310), (2, 610, 610)], [("station track", 1)]),
        ({}, [(2, 0, 310), (2, 610, 610)], []),
        ({"section": {"headway": 60}}, [(2, 60, 60), (2, 360, 360)], []),
        ({"section": {"headway": 60}}, [(2, 59, 59), (2, 360, 360)], [("headway", 1)]),
        ({"section": {"headway": 60, "tracks": 2}}, [(2, 59, 59), (2, 360, 360)], [("headway", 1)]),
        ({"section": {"headway": 0}}, [(2, 0, 0), (2, 300, 300)], []),
        # A headway that is longer than the run counts after the first train has left.
        ({"section": {"headway": 400}}, [(2, 400, 400), (2, 700, 700)], []),
        ({"section": {"headway": 400}}, [(2, 399, 399), (2, 700, 700)], [("headway", 1)]),
    ],
)
def test_following_trains(fields, second, rules):
    assert missed(running_map(FOLLOWING, **fields), t1=ON_TIME, t2=second) == rules


@pytest.mark.parametrize(("comes_out", "rules"), [(560, []), (559, [("headway", 1)]), (500, [("headway", 60)])])
def test_the_headway_counts_at_the_exit_too(comes_out, rules):
    source = running_map(FOLLOWING, section={"headway": 60})
    assert missed(source, t1=[(1, 0, 0), (1, 500, 500)], t2=[(2, 100, 100), (2, comes_out, comes_out)]) == rules


def test_no_overtaking_inside_a_section():
    source = running_map(FOLLOWING, section={"headway": 60})
    (found,) = violations(source, t1=[(1, 0, 0), (1, 900, 900)], t2=[(2, 100, 100), (2, 400, 400)])
    assert (found.rule, found.moves, found.clear_at) == ("headway", (("1", 1), ("2", 2)), EIGHT + 960)


def test_a_train_is_in_the_way_of_all_that_come_while_it_stands():
    source = running_map([train(name, "AB", "08:00") for name in "123"], section={"headway": 0})
    found = violations(
        source,
        t1=[(1, 0, 1000), (1, 1300, 1300)],
        t2=[(1, 100, 100), (2, 400, 400)],
        t3=[(1, 500, 500), (2, 800, 800)],
    )
    assert [(each.rule, each.trains) for each in found] == [
        ("station track", ("1", "2")),
        ("station track", ("1", "3")),
    ]


def test_a_train_that_turns_back_is_not_in_its_own_way():
    source = running_map([train("1", "ABA", "08:00")], station={"expedition": 60})
    assert broken(source, t1=[(1, 0, 0), (1, 300, 300), (1, 600, 600)]) == []


def crossing(second_arrives, first_leaves):
    """At B."""
    return {
        "t1": [(1, 0, 0), (1, 300, first_leaves), (1, 700, 700)],
        "t2": [(2, 0, 0), (2, second_arrives, 400), (2, 700, 700)],
    }


@pytest.mark.parametrize(
    ("fields", "second_arrives", "first_leaves", "rules"),
    [
        ({}, 330, 340, []),
        ({}, 330, 339, [("section", 1)]),
        ({"section": {"headway": 0}}, 330, 339, [("section", 1)]),
        ({"section": {"tracks": 2}}, 330, 300, []),
        ({"station": {"expedition": 20}}, 330, 350, []),
        ({"station": {"expedition": 20}}, 330, 349, [("expedition", 1)]),
        ({"station": {"expedition": 20}}, 330, 340, [("expedition", 10)]),
        ({"station": {"expedition": 20}}, 330, 339, [("section", 11)]),
        ({"station": {"expedition": 5}}, 330, 339, [("section", 1)]),
        ({"station": {"expedition": 20}, "section": {"tracks": 2}}, 330, 340, []),
        ({"station": {"reception": 30}}, 330, 340, []),
        ({"station": {"reception": 30}}, 329, 340, [("reception", 1)]),
        ({"station": {"reception": 30}, "section": {"tracks": 2}}, 329, 340, [("reception", 1)]),
        ({"station": {"reception": 30}}, 300, 340, [("reception", 30)]),
    ],
)
def test_crossing_trains(fields, second_arrives, first_leaves, rules):
    assert missed(running_map(OPPOSING, **fields), **crossing(second_arrives, first_leaves)) == rules


@pytest.mark.parametrize(("station", "rules"), [(1, ["expedition"]), (2, [])])
@pytest.mark.parametrize("ends", [("B", "C"), ("C", "B")])
def test_expedition_is_that_of_the_station_where_the_train_leaves(station, rules, ends):
    data = running_map(OPPOSING).document()
    data["stations"][station]["expedition"] = 20
    data["sections"][1] |= dict(zip(("from", "to"), ends, strict=True))
    assert broken(type(running_map()).model_validate(data), **crossing(330, 349)) == rules


@pytest.mark.parametrize(("track", "rules"), [(2, []), (1, ["no swap"])])
def test_with_no_clearance_trains_may_cross_in_an_instant_but_not_on_one_track(track, rules):
    first = [(1, 0, 0), (1, 300, 300), (1, 600, 600)]
    second = [(2, 0, 0), (track, 300, 300), (2, 600, 600)]
    assert broken(running_map(OPPOSING, clearance=0), t1=first, t2=second) == rules


@pytest.mark.parametrize(("section", "rules"), [({}, ["no swap"]), ({"headway": 0}, ["no swap"]), ({"tracks": 2}, [])])
def test_a_train_cannot_arrive_on_the_track_of_one_that_leaves_towards_it(section, rules):
    source = running_map([train("1", "AB", "08:00"), train("2", "BA", "08:00")], clearance=0, section=section)
    assert broken(source, t1=[(1, 0, 0), (1, 300, 400)], t2=[(1, 0, 300), (1, 600, 600)]) == rules


def test_a_queue_may_move_up_in_one_instant():
    source = running_map([train("1", "BC", "08:00"), train("2", "AB", "08:00"), train("3", "AB", "08:00")], clearance=0)
    queue = {"t1": [(1, 0, 300), (1, 600, 600)], "t2": [(1, 0, 0), (1, 300, 400)], "t3": [(2, 0, 300), (2, 600, 600)]}
    assert broken(source, **queue) == []


@pytest.mark.parametrize(("section", "rules"), [({"tracks": 2}, ["no swap"]), ({"tracks": 2, "headway": 0}, [])])
def test_four_trains_cannot_go_round_in_one_instant(section, rules):
    # One stands at each end of a double section, and one runs towards each of them.
    trains = [
        train("1", "AB", "08:00"),
        train("2", "BA", "08:00"),
        train("3", "BA", "08:00"),
        train("4", "AB", "08:00"),
    ]
    found = violations(
        running_map(trains, clearance=0, section=section),
        t1=[(2, 0, 0), (1, 300, 400)],
        t2=[(1, 0, 300), (2, 600, 600)],
        t3=[(2, 0, 0), (1, 300, 400)],
        t4=[(1, 0, 300), (2, 600, 600)],
    )
    assert [(each.rule, each.trains) for each in found] == [(rule, ("1", "2", "3", "4")) for rule in rules]


def test_a_swap_names_only_the_trains_that_are_stuck():
    trains = [train("1", "AB", "08:00"), train("2", "BA", "08:00"), train("3", "AB", "08:00")]
    # At that instant 3 only comes onto the line, on a track of its own.
    found = violations(
        running_map(trains, clearance=0),
        t1=[(1, 0, 0), (1, 300, 400)],
        t2=[(1, 0, 300), (1, 600, 600)],
        t3=[(2, 300, 600), (2, 900, 900)],
    )
    assert [(each.rule, each.trains, each.time, each.moves) for each in found] == [
        ("no swap", ("1", "2"), EIGHT + 300, (("1", 2), ("2", 1)))
    ]


def test_a_train_that_only_follows_into_a_swap_is_not_named():
    trains = [train("1", "ABC", "08:00"), train("2", "BA", "08:00"), train("3", "AB", "08:00")]
    found = violations(
        running_map(trains, clearance=0, section={"headway": 0}),
        t1=[(1, 0, 0), (1, 300, 300), (1, 600, 600)],
        t2=[(1, 0, 300), (1, 600, 600)],
        t3=[(2, 0, 0), (2, 300, 300)],
    )
    assert [(each.rule, each.trains) for each in found] == [("no swap", ("1", "2"))]


def test_a_train_may_come_onto_a_track_as_another_leaves_it_wherever_it_ends():
    source = running_map([train("1", "AB", "08:00"), train("2", "AB", "08:00")], clearance=0)
    assert broken(source, t1=ON_TIME, t2=[(1, 0, 300), (1, 600, 600)]) == []


def test_trains_that_have_not_come_out_yet_break_no_rule_at_the_exit():
    trains = [train("1", "AB", "08:00"), train("2", "AB", "08:00"), train("3", "CB", "08:00")]
    situation = situation_of(source=running_map(trains, section={"headway": 60}, station={"reception": 30}))
    under_way = {name: Run([left, left], ["1"], passed=2) for name, left in {"1": 0, "2": 60, "3": 0}.items()}
    assert list(check_places(situation, under_way)) == []


def closure(time="07:00", **span):
    return event(time, "closure", section="A-B", **span)


def track_closure(track="1", **span):
    return event("07:00", "track_closure", station="B", track=track, **span)


@pytest.mark.parametrize(
    ("closing", "rows", "rules"),
    [
        (closure(from_="08:05", until="09:00"), ON_TIME, []),
        (closure(from_="08:05", until="09:00"), [(1, 0, 0), (1, 301, 301)], ["closure"]),
        (closure(until="08:01"), [(1, 0, 60), (1, 400, 400)], []),
        (closure(until="08:01"), [(1, 0, 59), (1, 400, 400)], ["closure"]),
        (closure(from_="08:01", until="08:02"), ON_TIME, ["closure"]),
        # With no known end it is taken to last an hour.
        (closure("07:30"), [(1, 0, 1800), (1, 2100, 2100)], []),
        (closure("07:30"), [(1, 0, 1799), (1, 2100, 2100)], ["closure"]),
        (track_closure(until="08:06"), [(1, 0, 0), (1, 360, 360)], []),
        (track_closure(until="08:06"), [(1, 0, 0), (1, 359, 360)], ["closure"]),
        (track_closure(from_="08:06", until="09:00"), [(1, 0, 0), (1, 300, 360)], []),
        (track_closure(from_="08:06", until="09:00"), [(1, 0, 0), (1, 300, 361)], ["closure"]),
        (track_closure("2", until="09:00"), ON_TIME, []),
    ],
)
def test_closures(closing, rows, rules):
    assert broken(running_map(FOLLOWING[:1]), [closing], t1=rows) == rules


@pytest.mark.parametrize(("leaves", "now", "rules"), [(59, 60, []), (60, 60, ["closure"]), (59, None, ["closure"])])
def test_a_train_that_entered_before_a_closure_was_known_is_exempt_except_in_hindsight(leaves, now, rules):
    rows = [(1, 0, leaves), (1, 400, 400)]
    assert broken(running_map(FOLLOWING[:1]), [closure("08:01", until="09:00")], now=now, applied=1, t1=rows) == rules


def test_a_violation_names_trains_place_and_time():
    (found,) = violations(running_map(FOLLOWING), t1=ON_TIME, t2=[(2, 100, 100), (2, 400, 400)])
    text = "section: 1 and 2, section A-B, 08:01:40: 2 enters too soon after 1, and should wait until 08:05:10"
    assert str(found) == text
    (found,) = violations(running_map(FOLLOWING[:1]), [closure(from_="08:01", until="08:02")], t1=ON_TIME)
    assert (found.time, found.clear_at, found.moves) == (EIGHT + 60, EIGHT + 120, (("1", 1),))
    (found,) = violations(running_map(FOLLOWING[:1]), [closure(until="08:02")], t1=ON_TIME)
    assert found.time == EIGHT
