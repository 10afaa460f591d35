"""Blocks, conflicting moves, and gaps by kind of train: kept to the second, and broken by one."""

import pytest

from tests.support.tiny import running_map, train
from tests.support.written_plans import changed, missed, violations


def queue(*entries, road=None):
    """Trains that leave A at these times. The last may take another road."""
    rows = {f"t{n}": [(n, time, time), (n, time + 300, time + 300)] for n, time in enumerate(entries, 1)}
    rows[f"t{len(entries)}"][1] += (road,)
    return rows


def with_blocks(count, blocks, **section):
    trains = [train(str(number + 1), "AB", "08:00") for number in range(count)]
    return running_map(trains, station={"tracks": 4}, section={"headway": 60, "blocks": blocks} | section)


@pytest.mark.parametrize(("blocks", "rule"), [(1, "section"), (2, "blocks"), (3, "blocks")])
def test_a_train_counts_against_the_blocks_until_the_clearance_after_it_has_left(blocks, rule):
    source = with_blocks(blocks + 1, blocks)
    ahead = range(0, 60 * blocks, 60)
    assert missed(source, **queue(*ahead, 310)) == []
    assert missed(source, **queue(*ahead, 309)) == [(rule, 1)]


def test_a_train_too_many_waits_for_the_one_whose_block_it_needs():
    found = violations(with_blocks(4, 2, headway=30), **queue(0, 60, 310, 369))
    assert [(each.rule, each.trains, each.place) for each in found] == [("blocks", ("2", "4"), "section A-B")]


@pytest.mark.parametrize(("leaves", "rules"), [(400, []), (399, [("headway", 1)] * 2)])
def test_a_road_of_one_block_still_has_its_headway(leaves, rules):
    assert missed(with_blocks(2, 1, headway=400), **queue(0, leaves)) == rules


def test_each_road_has_blocks_of_its_own():
    assert missed(with_blocks(3, 2, tracks=4), **queue(0, 60, 120, road=3)) == []
    assert missed(with_blocks(3, 2, tracks=4), **queue(0, 60, 120)) == [("blocks", 190)]


def junction(one, other, second_route="CB"):
    trains = [train("1", "BA", "08:00"), train("2", second_route, "08:00")]
    conflict = {"one": one, "other": other, "seconds": 90}
    return changed(running_map(trains, section={"tracks": 2}), B={"tracks": 3, "conflicting_moves": [conflict]})


def moves_at_b(arrives, first_track=1, second_track=2):
    """Train 1 leaves at 1000, and 2 arrives."""
    return {"t1": [(first_track, 0, 1000), (1, 1300, 1300)], "t2": [(2, 0, 0), (second_track, arrives, arrives)]}


@pytest.mark.parametrize("sides", [({"to": "A"}, {"from": "C"}), ({"from": "C"}, {"to": "A"})])
@pytest.mark.parametrize(("arrives", "short_by"), [(910, 0), (911, 1), (1000, 90), (1089, 1), (1090, 0)])
def test_conflicting_moves_are_kept_apart_in_either_order(sides, arrives, short_by):
    assert missed(junction(*sides), **moves_at_b(arrives)) == [("conflicting moves", short_by)] * bool(short_by)


@pytest.mark.parametrize(("tracks", "conflicts"), [((1, 2), True), ((1, 3), False), ((3, 2), False), ((2, 1), False)])
def test_with_tracks_only_the_moves_on_those_conflict(tracks, conflicts):
    source = junction({"to": "A", "tracks": [1]}, {"from": "A", "tracks": [2]}, "AB")
    assert missed(source, **moves_at_b(1089, *tracks)) == [("conflicting moves", 1)] * conflicts
    assert missed(source, **moves_at_b(1090, *tracks)) == []


@pytest.mark.parametrize("other", [{"from": "A"}, {"to": "C"}])
def test_other_moves_do_not_conflict(other):
    assert missed(junction({"to": "A"}, other), **moves_at_b(1000)) == []


def test_a_train_conflicts_neither_with_itself_nor_with_one_that_makes_the_same_move():
    line = running_map([train("1", "CBA", "08:00"), train("2", "CB", "08:00")], section={"headway": 10})
    source = changed(line, B={"conflicting_moves": [{"one": {"from": "C"}, "other": {"to": "A"}, "seconds": 90}]})
    assert missed(source, t1=[(1, 0, 10), (1, 310, 390), (1, 690, 690)], t2=[(2, 0, 0), (2, 300, 300)]) == []


def of_kinds(kinds, routes, **station):
    trains = [train(name, route, "08:00", kind=kind) for name, route, kind in zip("12", routes, kinds, strict=True)]
    return changed(running_map(trains), B=station)


@pytest.mark.parametrize(
    ("kinds", "gap"),
    [(("goods", None), 200), ((None, "goods"), 60), (("railcar", "goods"), 20), (("other", "railcar"), 60)],
)
def test_reception_goes_by_the_kind_of_the_train_that_arrives_first(kinds, gap):
    by_kind = {"goods": {"reception": 200}, "railcar": {"reception": 20}, "other": {"expedition": 500}}
    source = of_kinds(kinds, ["AB", "CB"], reception=60, by_kind=by_kind)
    for short_by in (0, 1):
        arrives = 300 + gap - short_by
        found = missed(source, t1=[(1, 0, 0), (1, 300, 300)], t2=[(2, 0, 0), (2, arrives, arrives)])
        assert found == [("reception", 1)] * short_by


@pytest.mark.parametrize("kinds", [("railcar", None), (None, "railcar")])
def test_of_two_that_arrive_together_the_one_that_needs_no_reception_was_first(kinds):
    source = of_kinds(kinds, ["AB", "CB"], reception=60, by_kind={"railcar": {"reception": 0}})
    assert missed(source, t1=[(1, 0, 0), (1, 300, 300)], t2=[(2, 0, 0), (2, 300, 300)]) == []


@pytest.mark.parametrize(("kinds", "gap"), [((None, "goods"), 200), (("goods", None), 60), (("goods", "railcar"), 20)])
def test_expedition_goes_by_the_kind_of_the_train_that_leaves(kinds, gap):
    by_kind = {"goods": {"expedition": 200}, "railcar": {"expedition": 20}}
    source = of_kinds(kinds, ["AB", "BA"], expedition=60, by_kind=by_kind)
    for short_by in (0, 1):
        found = missed(source, t1=[(1, 0, 0), (1, 300, 300)], t2=[(2, 0, 300 + gap - short_by), (2, 900, 900)])
        assert found == [("expedition", 1)] * short_by
