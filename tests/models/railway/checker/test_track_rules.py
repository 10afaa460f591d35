"""Station tracks that are tied to some sections, or to a direction."""

import pytest

from tests.support.tiny import running_map, train
from tests.support.written_plans import broken, changed

BAY = [{"id": 1}, {"id": 2, "sections": ["A-B"]}]
SIDES = [{"id": 1, "towards": ["C"]}, {"id": 2, "towards": ["A"]}]


def usable_at_b(route, tracks, rule, road=None, **station):
    """The tracks on which a train breaks no rule. On the others, it must be this one."""
    line = running_map([train("1", route, "08:00")], section={"tracks": 2, "both_ways": True})
    source = changed(line, B={"tracks": tracks, **station})
    found = {}
    for track in (1, 2):
        rows = [(track, 300 * call, 300 * call, road) for call in range(len(route))]
        found[track] = broken(source, t1=rows)
        assert found[track] in ([], [rule])
    return [track for track, rules in found.items() if not rules]


@pytest.mark.parametrize(
    ("route", "usable"), [("AB", [1, 2]), ("BA", [1, 2]), ("ABA", [1, 2]), ("ABC", [1]), ("CBA", [1]), ("BC", [1])]
)
def test_a_track_must_reach_the_section_before_and_the_one_after(route, usable):
    assert usable_at_b(route, BAY, "reach") == usable


@pytest.mark.parametrize(
    ("route", "usable"), [("ABC", [1]), ("CBA", [2]), ("BC", [1]), ("BA", [2]), ("AB", [1]), ("CB", [2]), ("ABA", [2])]
)
def test_a_track_is_for_the_trains_bound_its_way(route, usable):
    assert usable_at_b(route, SIDES, "direction") == usable


@pytest.mark.parametrize(
    ("route", "road", "crossover", "usable"),
    [("ABC", 2, True, [1]), ("ABC", 2, False, [2]), ("ABC", 1, False, [1]), ("AB", 2, False, [2])],
)
def test_with_no_crossover_a_train_on_the_wrong_side_uses_the_tracks_of_that_side(route, road, crossover, usable):
    assert usable_at_b(route, SIDES, "direction", road, crossover=crossover) == usable


def test_a_train_on_the_wrong_side_may_use_its_own_track_if_it_fits_no_other():
    line = running_map([train("1", "ABC", "08:00", length=400)], section={"tracks": 2, "both_ways": True})
    source = changed(line, B={"tracks": [SIDES[0], SIDES[1] | {"length": 200}], "crossover": False})
    assert broken(source, t1=[(1, 0, 0), (1, 300, 300, 2), (1, 600, 600, 2)]) == []


@pytest.mark.parametrize(("now", "rules"), [(301, []), (300, ["direction"])])
def test_a_train_that_has_arrived_may_stay_on_the_other_side(now, rules):
    source = changed(running_map([train("1", "AB", "08:00")]), B={"tracks": SIDES})
    assert broken(source, now=now, t1=[(1, 0, 0), (2, 300, 300)]) == rules
