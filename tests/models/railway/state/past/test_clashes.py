"""Each clash of two pasts, with the two orders that would mend it. Clearance is 10 s."""

import pytest

from models.railway.map.journey import Run
from models.railway.state.past.clashes import find_clashes, missing_stock
from tests.support.situations import left, situation_of
from tests.support.tiny import running_map, train


def run(*times, track="1"):
    return Run(list(times), [track] * ((len(times) + 1) // 2), len(times))


def orders(routes, one, other, now=None, **fields):
    trains = [train(name, route, "08:00") for name, route in zip("12", routes.split(), strict=True)]
    (clash,) = find_clashes(situation_of(source=running_map(trains, **fields), now=now), {"1": one, "2": other})
    assert clash.trains == {"1", "2"}
    return [[tuple(precedence) for precedence in order] for order in clash.orders]


def test_on_a_station_track_and_in_a_section_one_waits_for_the_other_to_leave():
    assert orders("AB AB", run(0), run(5)) == [[(("1", 1), ("2", 0), 10, 0)], [(("2", 1), ("1", 0), 10, 0)]]
    in_turn = [[(("1", 2), ("2", 1), 10, 1)], [(("2", 2), ("1", 1), 10, 1)]]
    assert orders("AB AB", run(0, 0), run(5, 5, track="2")) == in_turn


@pytest.mark.parametrize("second", [run(5, 5, track="2"), run(100, 100, 330, track="2")])
def test_a_headway_binds_both_ends_whichever_is_broken(second):
    assert orders("AB AB", run(0, 0, 300), second, section={"headway": 60}) == [
        [(("1", 1), ("2", 1), 60, 1), (("1", 2), ("2", 2), 60, 1)],
        [(("2", 1), ("1", 1), 60, 1), (("2", 2), ("1", 2), 60, 1)],
    ]


def test_reception_counts_from_the_entry_into_the_section_before():
    found = orders("AB CB", run(0, 0, 300), run(0, 0, 310, track="2"), station={"reception": 30})
    assert found == [[(("1", 2), ("2", 2), 30, 1)], [(("2", 2), ("1", 2), 30, 1)]]


def test_opposing_trains_take_turns_through_the_whole_stretch():
    whole = [[(("1", 4), ("2", 1), 45, 1)], [(("2", 4), ("1", 1), 45, 1)]]
    fields = {"tracks": {"B": 1}, "station": {"expedition": 45}}
    # In one section; and each still in a section of its own, which is only a clash in the present.
    assert orders("ABC CBA", run(0, 0, 300, 300), run(400, 400, track="2"), **fields) == whole
    assert orders("ABC CBA", run(0, 0), run(0, 0, track="2"), now=0, **fields) == whole


@pytest.mark.parametrize(
    ("inward", "leaves", "events", "is_missing"),
    [
        (run(0, 0, 300), 360, [], False),
        (run(0, 0, 300), 359, [], True),
        (run(0, 0), 900, [], True),
        (run(0, 0), 900, [left("2", "B", 0)], False),
    ],
)
def test_stock_is_missing_unless_it_came_in_time_or_the_departure_is_reported(inward, leaves, events, is_missing):
    trains = [train("1", "AB", "08:00"), train("2", "BC", "08:00")]
    source = running_map(trains, turnarounds=[{"from": "1", "to": "2", "seconds": 60, "stabled": True}])
    found = missing_stock(situation_of(*events, source=source), {"1": inward, "2": run(0, leaves)})
    assert [clash.orders for clash in found] == [([(("1", 2), ("2", 1), 60, 1)],)] * is_missing
