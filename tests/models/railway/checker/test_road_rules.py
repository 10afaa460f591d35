"""Each rule about the tracks of a section: kept to the second, and broken by one."""

import pytest

from tests.support.tiny import event, position, running_map, train
from tests.support.written_plans import at, broken, changed, missed, violations, working

DOUBLE = {"tracks": 2}
BOTH_WAYS = {"tracks": 2, "both_ways": True}
OPPOSING = [train("1", "AB", "08:00"), train("2", "BA", "08:00")]


def alone(route="AB", section=DOUBLE, **changes):
    return changed(running_map([train("1", route, "08:00")], section=section), **changes)


def over(*roads, leaves=0, run=300):
    """A train that goes straight through on these tracks of its sections."""
    times = [leaves + run * (index + 1) for index in range(len(roads))]
    return [(1, leaves, leaves), *((1, time, time, road) for time, road in zip(times, roads, strict=True))]


def closure(start, until, section="A-B", track="1", known=-3600):
    return event(at(known), "closure", section=section, track=track, from_=at(start), until=at(until))


@pytest.mark.parametrize(
    ("leaves", "road", "rules"),
    [(700, 1, []), (701, 1, ["closure"]), (1999, 1, ["closure"]), (2000, 1, []), (1500, 2, [])],
)
def test_a_closure_of_one_road_leaves_the_other_open(leaves, road, rules):
    assert broken(alone(), [closure(1000, 2000)], t1=over(road, leaves=leaves)) == rules


@pytest.mark.parametrize(("track", "rules"), [("1", []), ("2", ["closure"]), (None, ["closure"])])
def test_the_usual_road_back_is_2(track, rules):
    assert broken(alone("BA"), [closure(0, 900, track=track)], t1=[(1, 0, 0), (1, 300, 300)]) == rules


def test_the_one_road_of_a_single_section_is_closed_to_both_directions():
    assert broken(alone("BA", {}), [closure(0, 900)], t1=[(1, 0, 0), (1, 300, 300)]) == ["closure"]


@pytest.mark.parametrize(
    ("station", "road", "leaves", "rules"),
    [
        ({}, 2, 310, []),
        ({}, 2, 309, [("section", 1)]),
        ({"expedition": 90}, 2, 390, []),
        ({"expedition": 90}, 2, 389, [("expedition", 1)]),
        ({"expedition": 90}, 1, 0, []),
    ],
)
def test_opposing_trains_on_one_road_keep_the_rules_of_a_single_line(station, road, leaves, rules):
    source = running_map(OPPOSING, section=BOTH_WAYS | {"headway": 60}, station=station)
    assert missed(source, t1=over(road), t2=[(2, 0, leaves), (2, 900, 900)]) == rules


@pytest.mark.parametrize(("road", "rules"), [(1, []), (2, ["no swap"])])
def test_opposing_trains_swap_places_only_if_they_share_a_road(road, rules):
    source = running_map(OPPOSING, section=BOTH_WAYS, clearance=0)
    assert broken(source, t1=over(road), t2=[(1, 0, 300), (1, 600, 600)]) == rules


@pytest.mark.parametrize(("road", "rules"), [(2, []), (1, ["headway"])])
def test_a_train_overtakes_on_the_other_road(road, rules):
    source = running_map([train(name, "AB", "08:00") for name in "12"], section=BOTH_WAYS | {"headway": 60})
    assert broken(source, t1=over(1, run=600), t2=[(2, 60, 60), (2, 360, 360, road)]) == rules


@pytest.mark.parametrize(
    ("route", "tracks", "road", "needs"),
    [
        *[("AB", 2, 1, 300), ("AB", 2, 2, 360), ("BA", 2, 1, 360), ("BA", 2, 2, 300)],
        *[("AB", 3, 3, 300), ("BA", 3, 3, 300), ("BA", 1, 1, 300)],
        *[("AB", 4, 3, 300), ("AB", 4, 4, 360), ("BA", 4, 3, 360), ("BA", 4, 4, 300)],
    ],
)
def test_a_road_of_the_other_direction_takes_longer(route, tracks, road, needs):
    source = alone(route, {"tracks": tracks, "both_ways": True, "wrong_way_extra": 60})
    assert missed(source, t1=over(road, run=needs)) == []
    assert missed(source, t1=over(road, run=needs - 1)) == [("run", 1)]


@pytest.mark.parametrize(
    ("route", "section", "usable"),
    [
        ("AB", {"tracks": 2}, [1]),
        ("BA", {"tracks": 2}, [2]),
        ("AB", {"tracks": 2, "both_ways": True}, [1, 2]),
        ("AB", {"tracks": 2, "both_ways": ["1"]}, [1]),
        ("BA", {"tracks": 2, "both_ways": ["1"]}, [1, 2]),
        ("AB", {"tracks": 3}, [1, 3]),
        ("BA", {"tracks": 3}, [2, 3]),
        ("AB", {"tracks": 4}, [1, 3]),
        ("BA", {"tracks": 4}, [2, 4]),
        ("AB", {"tracks": 4, "both_ways": ["4"]}, [1, 3, 4]),
    ],
)
def test_the_roads_that_are_signalled_for_a_train(route, section, usable):
    for road in range(1, section["tracks"] + 1):
        assert broken(alone(route, section), t1=over(road)) == ([] if road in usable else ["wrong way"])
    assert broken(alone(route, section), t1=over(section["tracks"] + 1)) == ["route"]


@pytest.mark.parametrize(("leaves", "rules"), [(310, []), (309, [("section", 1)])])
def test_the_third_of_three_roads_is_shared(leaves, rules):
    source = running_map(OPPOSING, section={"tracks": 3})
    assert missed(source, t1=over(3), t2=[(2, 0, leaves), (2, 900, 900, 3)]) == rules


@pytest.mark.parametrize(("leaves", "rules"), [(99, ["wrong way"]), (100, []), (2600, []), (2601, ["wrong way"])])
def test_single_line_working_lasts_from_a_quarter_of_an_hour_before_until_as_long_after(leaves, rules):
    assert broken(alone(), [closure(1000, 2000)], t1=over(2, leaves=leaves)) == rules


@pytest.mark.parametrize(("second_starts", "rules"), [(3800, []), (3801, ["wrong way"])])
def test_one_closure_hands_single_line_working_on_to_the_next(second_starts, rules):
    assert broken(alone(), [closure(1000, 2000), closure(second_starts, 5000)], t1=over(2, leaves=2800)) == rules


def test_only_a_closure_of_its_own_side_and_stretch_is_a_cause():
    assert broken(alone(), [closure(600, 900, track="2")], t1=over(2)) == ["wrong way"]
    further_on = [closure(0, 900, "B-C")]
    assert broken(alone("ABC"), further_on, t1=over(2, 2)) == ["wrong way"]
    assert broken(alone("ABC", B={"crossover": False}), further_on, t1=over(2, 2)) == []


@pytest.mark.parametrize(("seconds", "rules"), [(600, []), (599, ["wrong way"])])
def test_a_stall_of_ten_minutes_is_a_cause(seconds, rules):
    source = running_map([train("1", "AB", "08:00"), train("2", "AB", "08:00")], section=DOUBLE)
    stall = event("08:01", "stall", train="2", section="A-B", seconds=seconds)
    assert broken(source, [stall], t1=over(2, leaves=100), t2=[(2, 0, 0), (2, 700, 700)]) == rules


@pytest.mark.parametrize(("now", "rules"), [(101, []), (100, ["wrong way"])])
def test_a_train_that_has_crossed_over_needs_no_cause_any_more(now, rules):
    assert broken(alone(), now=now, t1=over(2, leaves=100)) == rules


@pytest.mark.parametrize(
    ("locked", "road", "rules"),
    [(2, 2, []), (2, 1, ["section track lock"]), (1, 1, []), (1, 2, ["section track lock"])],
)
def test_a_lock_sends_a_train_over_any_road(locked, road, rules):
    lock = event("07:00", "section_track_lock", train="1", section="A-B", track=locked)
    found = violations(alone(), [lock], t1=over(road))
    assert [(each.rule, each.place, each.event) for each in found] == [(r, "section A-B", lock["id"]) for r in rules]


@pytest.mark.parametrize(("at_b", "rules"), [({"crossover": False}, []), ({}, ["wrong way"])])
def test_a_lock_is_a_cause_from_crossover_to_crossover(at_b, rules):
    lock = event("07:00", "section_track_lock", train="1", section="B-C", track=2)
    assert broken(alone("ABC", B=at_b), [lock], t1=over(2, 2)) == rules


@pytest.mark.parametrize(("road", "rules"), [(2, []), (1, ["report"])])
def test_a_reported_road_is_kept(road, rules):
    report = position("08:00", "1", "departure", "A", section_track=2)
    assert broken(alone(), [report], t1=over(road)) == rules


@pytest.mark.parametrize(
    ("changes", "roads", "places"),
    [
        ({}, (1, 2), []),
        ({"B": {"crossover": False}}, (1, 2), ["B"]),
        ({"B": {"crossover": False}}, (2, 1), ["B"]),
        ({"B": {"crossover": False}}, (2, 2), []),
        ({"B": {"tracks": 1}}, (1, 2), ["B"]),
        ({"B": {"tracks": 1, "crossover": True}}, (1, 2), []),
        ({"A": {"crossover": False}}, (2, 2), ["A"]),
        # There must be points where the number of tracks changes.
        ({"B": {"crossover": False}, "BC": {"tracks": 3}}, (1, 2), []),
        ({"B": {"crossover": False}, "BC": {"tracks": 1}}, (2, 1), []),
        # In a section that is written the other way round, the same rails have the other number.
        ({"B": {"crossover": False}, "BC": {"from": "C", "to": "B"}}, (2, 1), []),
        ({"B": {"crossover": False}, "BC": {"from": "C", "to": "B"}}, (1, 1), ["B"]),
        ({"B": {"crossover": False}, "AB": {"tracks": 4}, "BC": {"tracks": 4}}, (3, 3), []),
        ({"B": {"crossover": False}, "AB": {"tracks": 4}, "BC": {"tracks": 4}}, (1, 3), ["B"]),
    ],
)
def test_a_train_changes_its_road_only_at_a_crossover(changes, roads, places):
    found = violations(alone("ABC", BOTH_WAYS, **changes), t1=over(*roads))
    assert [(each.rule, each.place) for each in found] == [("crossover", place) for place in places]


# Train 1 fails between A and B at 08:02. The engine R goes in from B, and has brought it out to A at 08:30.
FAILS = event("08:02", "stall", train="1", section="A-B")
RESCUE = event("08:10", "extra_train", train=train("R", "BA", "08:20", run=600), rescues="1")


def engine(road=1):
    return working([(1, 1200, 1200), (1, 1800, 1800, road)], "BA")


def with_a_third(route, section):
    return running_map([train("1", "AB", "08:00"), train("2", route, "07:50")], section=section)


@pytest.mark.parametrize(
    ("leaves", "arrives", "rules"),
    [(-180, 120, []), (-179, 121, ["rescue"]), (700, 1000, ["rescue"]), (1799, 2100, ["rescue"]), (1800, 2100, [])],
)
def test_no_train_is_on_the_road_of_a_failed_one_until_it_is_out(leaves, arrives, rules):
    source = with_a_third("BA", {"headway": 60})
    assert broken(source, [FAILS, RESCUE], tR=engine(), t2=[(2, leaves, leaves), (2, arrives, arrives)]) == rules


def test_the_engine_takes_the_road_of_the_failed_train_and_others_go_round():
    source = with_a_third("AB", DOUBLE)
    round_it = [(2, 700, 700), (2, 1000, 1000, 2)]
    assert broken(source, [FAILS, RESCUE], tR=engine(), t2=round_it) == []
    assert broken(source, [FAILS, RESCUE], tR=engine(road=2), t2=round_it) == ["section track lock"]


def test_the_failed_train_leaves_the_plan():
    source = running_map([train("1", "AB", "08:00")])
    assert broken(source, [FAILS, RESCUE], tR=engine()) == []
    assert broken(source, [FAILS, RESCUE], tR=engine(), t1=over(1, run=9000)) == ["route"]


@pytest.mark.parametrize(("enters", "rules"), [(599, []), (600, ["rescue", "section"])])
def test_the_engine_may_go_in_where_a_train_is_trapped_behind_the_failed_one(enters, rules):
    source = with_a_third("AB", {"headway": 60, "blocks": 2})
    trapped = [(2, enters, enters), (2, 2000, 2000)]
    assert broken(source, [FAILS, RESCUE], now=600, applied=2, tR=engine(), t2=trapped) == rules


def test_the_engine_needs_no_free_block():
    source = running_map([train(name, "AB", "08:00") for name in "123"], section={"headway": 60, "blocks": 2})
    trapped = {"t2": [(2, 60, 60), (2, 2000, 2000)], "t3": [(2, 120, 120), (2, 2060, 2060)]}
    assert broken(source, [FAILS, RESCUE], now=600, applied=2, tR=engine(), **trapped) == []
