from collections import Counter
from functools import partial

import pytest

import meetpass
from models.planning.adding import capacity
from models.planning.adding.saturation import Saturation
from tests.models.planning.adding.small_lines import one_long_track, random_case
from tests.models.planning.adding.test_insert import wish
from tests.models.planning.by_hand import line, train
from tests.models.planning.claims import assert_honest, assert_proves
from tests.support import tiny


def brute_force(case, balanced):
    best = 0

    def add(candidates, counts):
        nonlocal best
        best = max(
            best, len(case.ways) * min(counts[kind] for kind in range(len(case.ways))) if balanced else counts.total()
        )
        for index, (kind, way) in enumerate(candidates):
            add([own for own in candidates[index + 1 :] if case.clear(way, own[1])], counts + Counter([kind]))

    add([(kind, way) for kind, own in enumerate(case.ways) for way in own], Counter())
    return best


@pytest.mark.parametrize("seed", range(8))
def test_the_number_of_trains_and_each_bound_against_brute_force(seed, monkeypatch):
    balanced = seed % 2 == 0
    case = random_case(seed, ["AC", "AC" if seed % 3 == 2 else "CA"], spread=7)
    best = brute_force(case, balanced)
    plan = partial(meetpass.plan_capacity, case.base, case.request | {"balanced": balanced}, threads=1)
    with monkeypatch.context() as patch:
        patch.setattr(capacity, "_MEETINGS_PER_SECOND", 0)
        assert_honest(plan(), best, maximises=True)
        # With no train added, the bound is that of the sections alone.
        patch.setattr(Saturation, "fill", lambda *_: None)
        assert_honest(plan(), best, maximises=True)
    monkeypatch.setattr(Saturation, "fill", lambda *_: None)
    assert_proves(plan(), best)


@pytest.mark.parametrize(
    ("network", "window", "trains"),
    [
        ({"clearance": 10}, "09:10:20", 3),
        ({"clearance": 10}, "09:10:19", 2),
        ({"section": {"headway": 120}}, "09:06:00", 4),
        ({"section": {"headway": 120}}, "09:05:59", 3),
    ],
)
def test_the_sections_alone_prove_that_one_direction_is_full(network, window, trains, monkeypatch):
    monkeypatch.setattr(capacity, "_MEETINGS_PER_SECOND", 0)
    base = line([train("old", "ABC", 0, [300, 300])], **network)
    assert_proves(meetpass.plan_capacity(base, {"trains": [wish(["09:00", window], like="old")]}), trains)


@pytest.mark.parametrize(("named", "trains"), [(False, 1), (True, 0)])
def test_the_bound_allows_for_trains_that_change_track(named, trains):
    assert_proves(meetpass.plan_capacity(*one_long_track(named)), trains)


def test_capacity_of_one_direction_is_set_by_the_slowest_section():
    slow = {"id": "new", "from": "A", "to": "D", "runs": ["5 min", "590 s", "5 min"], "departure": ["10:00", "11:00"]}
    result = meetpass.plan_capacity(tiny.running_map(), {"trains": [slow], "max_slack": "0"})
    assert (result.status, result.objective) == ("optimal", 7)
    assert result.details["bottlenecks"][0]["sections"] == ["B-C"]


def test_capacity_both_ways_is_proved_on_a_small_line():
    both = [wish(["10:00", "10:25"], "down"), wish(["10:00", "10:25"], "up", like="2")]
    result = meetpass.plan_capacity(tiny.running_map(), {"trains": both, "max_slack": "5 min"}, time_limit=8)
    assert (result.status, result.details["added"]) == ("optimal", {"down": 3, "up": 3})
    unbalanced = meetpass.plan_capacity(
        tiny.running_map(), {"trains": both, "max_slack": "5 min", "balanced": False}, time_limit=1
    )
    assert unbalanced.objective >= 6
