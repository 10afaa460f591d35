"""Stock on the true railway: it holds its track or a siding, splits and joins, and stays where it is left."""

import pytest

from tests.support.tiny import delay, event, running_map, train
from tests.support.true_days import clock, true_runs

TURN = [{"from": "1", "to": "2", "seconds": 300}]


def terminus(**station):
    """B has one track. 1 arrives at 08:05 and forms 2 at 09:00, and 3 is due there in between."""
    trains = [train("1", "AB", "08:00"), train("2", "BA", "09:00"), train("3", "AB", "08:30")]
    return running_map(trains, tracks={"B": 1}, station=station, turnarounds=TURN)


def test_a_train_is_not_sent_towards_a_terminus_that_stock_fills():
    runs = true_runs(terminus())
    assert (clock(runs["2"], 1), clock(runs["3"], 1)) == (["09:00"], ["09:05:10"])


def test_stock_goes_to_a_siding_for_it():
    runs = true_runs(terminus(sidings=1))
    assert (clock(runs["2"], 1), clock(runs["3"], 2), runs["1"].to_siding is None) == (["09:00"], ["08:35"], False)


def test_stock_whose_next_train_is_cancelled_stays_until_it_is_moved():
    runs = true_runs(terminus(), event("08:10", "cancel", train="2"), event("09:30", "stock_moved", train="1"))
    assert clock(runs["3"], 2) == ["09:30:10"]


@pytest.mark.parametrize(("spare", "running"), [([], {"3"}), ([event("08:50", "new_stock", train="2")], {"2", "3"})])
def test_a_train_without_its_stock_runs_only_with_a_spare_unit(spare, running):
    assert true_runs(terminus(), event("07:00", "cancel", train="1"), *spare).keys() == running


def test_a_train_that_is_cancelled_on_its_way_is_left_at_the_next_loop():
    source = running_map([train("1", "ABCD", "08:00"), train("2", "ABC", "08:30")], tracks={"B": 1})
    runs = true_runs(source, event("08:02", "cancel", train="1"))
    assert (clock(runs["2"], -2), runs["2"].tracks[2]) == (["08:40"], "2")


def test_two_trains_turn_into_each_other_on_both_sides_of_a_closure():
    source = running_map([train("1", "ABCD", "08:00"), train("2", "DCBA", "08:00")])
    turns = [event("08:02", "short_turn", train=a, station=at, into=b, seconds=360) for a, at, b in ("1B2", "2C1")]
    runs = true_runs(source, *turns)
    assert {name: clock(run, 1, -2) for name, run in runs.items()} == {
        "1": ["08:00", "08:05"],
        "2": ["08:00", "08:05"],
        "1-C": ["08:11", "08:16"],
        "2-B": ["08:11", "08:16"],
    }


def test_a_portion_leaves_from_the_track_of_the_train_that_left_it():
    trains = [train("1", "ABC", "08:00", {"B": 120}), train("p", "BA", "08:08")]
    source = running_map(trains, turnarounds=[{"from": "1", "to": "p", "station": "B", "seconds": 180}])
    runs = true_runs(source, delay("07:00", "1", "A", 600))
    assert (clock(runs["1"], 3), clock(runs["p"], 1), runs["p"].tracks[0]) == (
        ["08:15:10"],
        ["08:18"],
        runs["1"].tracks[1],
    )


def test_a_train_waits_for_the_portion_that_joins_it():
    trains = [train("1", "ABA", "08:00", {"B": 300}), train("p", "CB", "08:01")]
    source = running_map(trains, turnarounds=[{"from": "p", "to": "1", "station": "B", "seconds": 180}])
    runs = true_runs(source, delay("07:00", "p", "C", 600))
    assert (clock(runs["1"], 3), runs["p"].tracks[1]) == (["08:19"], runs["1"].tracks[1])
