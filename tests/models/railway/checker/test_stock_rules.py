"""Stock between two trains, and stock that is left behind: kept to the second, and broken by one."""

import pytest

import meetpass
from tests.support.tiny import event, position, running_map, train
from tests.support.written_plans import at, broken, changed, missed, plan_of, violations, working

DOUBLE = {"tracks": 2, "headway": 0}
# Train 1 is at B from 300, and its stock leaves as 2 at 1800. Train 3 ends there too.
TRAINS = [train("1", "AB", "08:00"), train("2", "BA", "08:30"), train("3", "CB", "07:00")]
INWARD = [(1, 0, 0), (1, 300, 300)]


def terminus(trains=TRAINS, ties=({"from": "1", "to": "2"},), **station):
    return changed(running_map(trains, section=DOUBLE, turnarounds=list(ties)), B=station)


def outward(formed=1800, track=1, leaves=1800):
    return [(track, formed, leaves), (2, leaves + 300, leaves + 300)]


def visitor(arrives, track=1):
    return [(1, arrives - 300, arrives - 300), (track, arrives, arrives)]


ELSEWHERE = visitor(5000)


@pytest.mark.parametrize(("track", "rules"), [(1, []), (2, ["stock"])])
def test_both_trains_use_one_track(track, rules):
    found = violations(terminus(), t1=INWARD, t2=outward(track=track), t3=ELSEWHERE)
    assert [(each.rule, each.trains, each.place) for each in found] == [(rule, ("1", "2"), "B") for rule in rules]


@pytest.mark.parametrize(
    ("third", "rules"),
    [
        (visitor(290), set()),
        (visitor(291), {"stock", "station track"}),
        (visitor(1000), {"stock"}),
        (visitor(1000, track=2), set()),
        (visitor(1809), {"stock", "station track"}),
        (visitor(1810), set()),
    ],
)
def test_the_stock_holds_its_track_in_between(third, rules):
    assert set(broken(terminus(), t1=INWARD, t2=outward(), t3=third)) == rules


@pytest.mark.parametrize(("formed", "rules"), [(310, []), (309, ["stock"]), (0, ["stock"])])
def test_the_second_train_is_formed_the_clearance_after_the_first_has_ended(formed, rules):
    assert broken(terminus(), t1=INWARD, t2=outward(formed), t3=ELSEWHERE) == rules


@pytest.mark.parametrize(("start", "until", "rules"), [(0, 300, []), (600, 900, ["stock"]), (1800, 1900, [])])
def test_stock_does_not_stand_on_a_closed_track(start, until, rules):
    closure = event("07:00", "track_closure", station="B", track="1", from_=at(start), until=at(until))
    assert broken(terminus(), [closure], t1=INWARD, t2=outward(), t3=ELSEWHERE) == rules


def test_stabled_stock_holds_no_track():
    source = terminus(ties=[{"from": "1", "to": "2", "stabled": True}])
    assert broken(source, t1=INWARD, t2=outward(track=2), t3=visitor(1000)) == []


@pytest.mark.parametrize(
    ("layover", "sidings", "rules"), [(10_800, None, ["stock"]), (10_801, None, []), (10_801, 0, ["stock"])]
)
def test_stock_that_stands_over_three_hours_is_stabled_unless_the_map_counts_the_sidings(layover, sidings, rules):
    leaves = 300 + layover
    source = terminus([TRAINS[0], train("2", "BA", at(leaves)), TRAINS[2]], sidings=sidings)
    assert broken(source, t1=INWARD, t2=outward(leaves, leaves=leaves), t3=visitor(1000)) == rules


def test_stock_that_no_one_track_suits_is_shunted():
    bays = [{"id": 1, "sections": ["A-B"]}, {"id": 2, "sections": ["B-C"]}]
    source = terminus([TRAINS[0], train("2", "BC", "08:30")], tracks=bays)
    assert broken(source, t1=INWARD, t2=outward(track=2)) == []


@pytest.mark.parametrize(("now", "rules"), [(1801, []), (1800, ["stock"])])
def test_how_the_past_was_shunted_nobody_need_say(now, rules):
    assert broken(terminus(), now=now, t1=INWARD, t2=outward(track=2), t3=ELSEWHERE) == rules


@pytest.mark.parametrize("track", [1, 2])
def test_a_unit_turns_on_the_track_of_either_direction(track):
    source = terminus(TRAINS[:2], tracks=[{"id": 1, "towards": ["C"]}, {"id": 2, "towards": ["A"]}])
    assert broken(source, t1=visitor(300, track), t2=outward(track=track)) == []


def test_a_unit_does_not_conflict_with_itself():
    source = terminus(TRAINS[:2], conflicting_moves=[{"one": {"from": "A"}, "other": {"to": "A"}, "seconds": 2000}])
    assert broken(source, t1=INWARD, t2=outward()) == []


def test_nor_does_it_swap_places_with_itself():
    source = running_map([TRAINS[0], train("2", "BA", "08:05")], clearance=0, turnarounds=[{"from": "1", "to": "2"}])
    assert broken(source, t1=INWARD, t2=outward(300, leaves=300)) == []


# Sidings.


@pytest.mark.parametrize(
    ("station", "to_siding", "back", "third", "rules"),
    [
        ({"sidings": 1}, 300, 1800, 1000, []),
        ({"sidings": 1}, 299, 1800, 1000, ["stock"]),
        ({"sidings": 1}, 990, 1800, 1000, []),
        ({"sidings": 1}, 991, 1800, 1000, ["stock"]),
        ({"sidings": 1}, 400, 700, 5000, []),
        ({"sidings": 1}, 400, 699, 5000, ["stock"]),
        ({"sidings": 1, "shunting": 60}, 400, 460, 5000, []),
        ({"sidings": 1, "shunting": 60}, 400, 459, 5000, ["stock"]),
        ({"sidings": 0}, 300, 1800, 5000, ["stock"]),
        ({}, 300, 1800, 5000, ["stock"]),
    ],
)
def test_stock_frees_its_track_by_going_to_a_siding(station, to_siding, back, third, rules):
    inward = working(INWARD, to_siding=to_siding)
    assert broken(terminus(**station), t1=inward, t2=outward(back, track=2), t3=visitor(third)) == rules


@pytest.mark.parametrize(("to_siding", "rules"), [(600, []), (601, ["stock"])])
def test_it_goes_there_before_its_track_closes(to_siding, rules):
    closure = event("07:00", "track_closure", station="B", track="1", from_=at(600), until=at(900))
    inward = working(INWARD, to_siding=to_siding)
    assert broken(terminus(sidings=1), [closure], t1=inward, t2=outward(), t3=ELSEWHERE) == rules


@pytest.mark.parametrize(("sidings", "to_siding", "rules"), [(1, 1810, []), (1, 1809, ["stock"]), (2, 1000, [])])
def test_a_siding_holds_one_unit(sidings, to_siding, rules):
    ties = [{"from": "1", "to": "2"}, {"from": "3", "to": "4"}]
    source = terminus([*TRAINS, train("4", "BC", "09:00")], ties, sidings=sidings)
    first = {"t1": working(INWARD, to_siding=300), "t2": outward()}
    second = {"t3": working(visitor(1000, 2), to_siding=to_siding), "t4": outward(3600, 2, 3600)}
    assert broken(source, **first, **second) == rules


# Portions.

SPLIT = [{"from": "1", "to": "2"}, {"from": "1", "to": "4"}]
JOIN = [{"from": "1", "to": "2"}, {"from": "5", "to": "2"}]


@pytest.mark.parametrize(
    ("portion", "third", "rules"),
    [
        (outward(310, 1, 2400), 2410, set()),
        (outward(310, 2, 2400), 2410, {"stock"}),
        (outward(2400, 1, 2400), 2000, {"stock"}),
        (outward(300, 1, 2400), 5000, set()),
        (outward(299, 1, 2400), 5000, {"stock"}),
    ],
)
def test_the_portions_of_a_split_share_its_track_until_the_last_has_left(portion, third, rules):
    source = terminus([*TRAINS, train("4", "BC", "08:40")], SPLIT)
    assert set(broken(source, t1=INWARD, t2=outward(310), t4=portion, t3=visitor(third))) == rules


def test_portions_cannot_go_to_a_siding():
    source = terminus([*TRAINS[:2], train("4", "BC", "08:40")], SPLIT, sidings=2)
    assert broken(source, t1=working(INWARD, to_siding=300), t2=outward(), t4=outward(2400, 1, 2400)) == ["stock"]


def joining(**station):
    return terminus([*TRAINS[:2], train("5", "CB", "08:01")], JOIN, **station)


@pytest.mark.parametrize(
    ("first", "second", "rules"),
    [(600, visitor(600), []), (601, visitor(600), ["stock"]), (300, visitor(600, 2), ["stock"])],
)
def test_portions_that_join_come_onto_one_track_in_the_order_of_the_timetable(first, second, rules):
    assert broken(joining(), t1=[(1, 0, 0), (1, first, 900)], t5=second, t2=outward()) == rules


@pytest.mark.parametrize(("arrives", "rules"), [(600, []), (599, ["stock"])])
def test_so_does_a_third_portion(arrives, rules):
    trains = [*TRAINS[:2], train("5", "CB", "08:01"), train("6", "AB", "08:02")]
    source = terminus(trains, [*JOIN, {"from": "6", "to": "2"}])
    assert broken(source, t1=INWARD, t5=visitor(600), t6=visitor(arrives), t2=outward()) == rules


@pytest.mark.parametrize(("arrives", "rules"), [(420, []), (419, [("conflicting moves", 1)])])
def test_the_moves_of_portions_do_conflict(arrives, rules):
    source = joining(conflicting_moves=[{"one": {"from": "A"}, "other": {"from": "C"}, "seconds": 120}])
    assert missed(source, t1=INWARD, t5=visitor(arrives), t2=outward()) == rules


@pytest.mark.parametrize(("now", "rules"), [(601, []), (600, ["station track"])])
def test_portions_that_have_joined_stay_so_when_their_train_is_cancelled(now, rules):
    cancel = event(at(600), "cancel", train="2", stock_arranged=True)
    assert broken(joining(), [cancel], now=now, applied=1, t1=[(1, 0, 0), (1, 300, 900)], t5=visitor(600)) == rules


@pytest.mark.parametrize(("through", "portion", "rules"), [(1, 1, []), (1, 2, ["stock"]), (2, 2, ["direction"])])
def test_a_portion_leaves_a_train_that_goes_on_and_keeps_to_its_side(through, portion, rules):
    sides = [{"id": 1, "towards": ["C"]}, {"id": 2, "towards": ["A"]}]
    source = terminus([train("1", "ABC", "08:00"), TRAINS[1]], [{"from": "1", "to": "2", "station": "B"}], tracks=sides)
    assert broken(source, t1=[(1, 0, 0), (through, 300, 400), (1, 700, 700)], t2=outward(300, portion)) == rules


# Stock that does not come, or does not go.


def test_a_train_without_its_stock_does_not_run():
    cancel = event("07:00", "cancel", train="1")
    both = {"t2": outward(), "t3": ELSEWHERE}
    assert broken(terminus(), [cancel], t3=ELSEWHERE) == []
    assert broken(terminus(), [cancel], **both) == ["route"]
    assert broken(terminus(), [cancel, event("07:10", "new_stock", train="2")], **both) == []
    assert broken(terminus(), [cancel | {"stock_arranged": True}], **both) == []


@pytest.mark.parametrize(("leaves", "rules"), [(1900, []), (1899, ["turnaround"])])
def test_new_stock_is_waited_for(leaves, rules):
    given = event("07:00", "new_stock", train="2", from_="3", seconds=600)
    plan = {"t1": INWARD, "t3": visitor(1300, 2), "t2": outward(1800, 2, leaves)}
    assert broken(terminus(ties=[]), [given], **plan) == rules


LOSES_ITS_TRAIN = event("07:30", "cancel", train="2")
TURNED_SHORT = event("07:30", "short_turn", train="1", station="B")


@pytest.mark.parametrize(
    ("source", "events", "until"),
    [
        (terminus(), [LOSES_ITS_TRAIN, event("07:40", "stock_moved", train="1", at=at(2000))], 2000),
        (terminus(sidings=1, shunting=200), [LOSES_ITS_TRAIN], 500),
        # With no known end, it is taken to stay for an hour.
        (terminus(), [LOSES_ITS_TRAIN], 3900),
        (terminus([train("1", "ABC", "08:00"), TRAINS[2]], []), [TURNED_SHORT], 3900),
    ],
)
def test_a_unit_with_nothing_to_form_holds_its_track_until_it_is_moved(source, events, until):
    def staying(leaves, third):
        return missed(source, events, t1=[(1, 0, 0), (1, 300, leaves)], t3=visitor(third))

    assert staying(until, until + 10) == []
    assert staying(until - 1, until + 10) == [("stock", 1)]
    assert staying(until, until + 9) == [("station track", 1)]


def test_unless_others_see_to_it():
    assert broken(terminus(), [LOSES_ITS_TRAIN | {"stock_arranged": True}], t1=INWARD, t3=visitor(310)) == []


@pytest.mark.parametrize(
    ("section", "leaves", "road", "rules"),
    [({}, 2000, 1, []), ({}, 1999, 1, ["closure"]), (DOUBLE, 1999, 1, ["closure"]), (DOUBLE, 600, 2, [])],
)
def test_a_stalled_train_that_is_cancelled_stays_on_its_road(section, leaves, road, rules):
    source = running_map([train("1", "AB", "08:00"), train("2", "AB", "08:00")], section=section)
    events = [event("08:02", "stall", train="1", section="A-B", until=at(2000)), event("08:05", "cancel", train="1")]
    assert broken(source, events, t2=[(2, leaves, leaves), (2, leaves + 300, leaves + 300, road)]) == rules


@pytest.mark.parametrize(
    ("leaves", "track", "arrives", "rules"),
    [(300, 2, 700, []), (299, 2, 700, ["closure"]), (300, 1, 2000, []), (300, 1, 1999, ["closure"])],
)
def test_a_train_that_is_cancelled_on_its_way_goes_on_to_the_next_station_and_stays(leaves, track, arrives, rules):
    source = running_map([train("1", "ABC", "08:00"), train("2", "AB", "08:00")])
    events = [
        position("08:00", "1", "departure", "A"),
        event("08:02", "cancel", train="1"),
        event("08:02", "stock_moved", train="1", at=at(2000)),
    ]
    cancelled = working([(1, 0, 0), (1, 300, 300), (1, 600, 600)], passed=2)
    plan = plan_of(source, now=120, applied=3, t1=cancelled, t2=[(2, 0, leaves), (track, arrives, arrives)])
    plan.withdrawn.append(plan.trains.pop(0))
    assert [each.rule for each in meetpass.check(source, plan, events).broken if each.rule != "cost"] == rules
