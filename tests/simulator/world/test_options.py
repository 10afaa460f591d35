"""The true railway follows a recovery option and its revisions, unless a train has gone too far for them."""

import pytest

from models.errors import InputError
from models.railway.events import parse_event
from models.railway.map.clock import parse_clock
from models.railway.map.journey import Run
from tests.support.tiny import delay, event, running_map, train
from tests.support.track_and_stock import stopper
from tests.support.true_days import clock, true_railway, true_runs

BOTH_WAYS = [train("1", "ABCD", "08:00"), train("2", "DCBA", "08:00")]


def step(time, kind, **fields):
    return event(time, kind, recovery_option=f"option of {time}", **fields)


def turns(time):
    pairs = ("1B2", "2C1")
    return [step(time, "short_turn", train=a, station=at, into=b, seconds=360, id=f"turn {a}") for a, at, b in pairs]


def ends(runs):
    return {name: clock(run, 1, -2) for name, run in runs.items()}


def test_a_cut_train_runs_as_two_and_another_starts_further_on():
    source = running_map([train("1", "ABCD", "08:00"), train("2", "ABCD", "09:00")])
    option = step("08:02", "cut", train="1", station="B", to="C"), step("08:02", "stock_moved", train="1", at="08:07")
    runs = true_runs(source, *option, step("08:02", "late_start", train="2", station="C"))
    assert ends(runs) == {"1": ["08:00", "08:05"], "1-C": ["08:10", "08:15"], "2": ["09:10", "09:15"]}


@pytest.mark.parametrize(("time", "leaves"), [("08:02", "08:07"), ("08:05:30", "08:07")])
def test_an_extra_stop_is_made_also_by_a_train_that_stands_there_already(time, leaves):
    source = running_map([train("1", "ABC", "08:00", {"B": 60})])
    runs = true_runs(source, step(time, "extra_stop", train="1", station="B", seconds=120))
    assert clock(runs["1"], 3) == [leaves]


def test_turns_are_taken_back_while_the_trains_stand_at_their_turning_stations():
    revision = [step("08:08", "revoke", event=f"turn {name}") for name in "12"]
    runs = true_runs(running_map(BOTH_WAYS), *turns("08:02"), *revision)
    # They cross in the single section between B and C, so one waits five minutes and the clearance.
    assert sorted(ends(runs).values()) == [["08:00", "08:18"], ["08:00", "08:23:10"]]


def test_the_unit_of_a_train_that_stands_ready_goes_to_a_shuttle_on_the_same_track():
    trains = [train("1", "AB", "08:00"), train("2", "BCD", "08:10"), train("3", "AB", "08:14")]
    source = running_map(trains, tracks={"B": 1}, turnarounds=[{"from": "1", "to": "2", "seconds": 240}])
    option = [
        step("08:12", "extra_train", train=stopper("X", "BA", "08:20")),
        step("08:12", "cancel", train="2"),
        step("08:12", "new_stock", train="X", from_="1", seconds=240),
    ]
    runs = true_runs(source, delay("07:50", "2", "B", 3600), *option)
    # The unit fills B until it leaves, and 3 can set out only when the shuttle has come in.
    assert ends(runs) == {"1": ["08:00", "08:05"], "X": ["08:20", "08:25"], "3": ["08:25:10", "08:30:10"]}


@pytest.mark.parametrize(("holds_trains", "leaves"), [(False, "08:10"), (True, "08:30")])
def test_passengers_wait_at_a_platform_as_planned_while_the_next_station_is_full(holds_trains, leaves):
    source = running_map([stopper("1", "ABC", "08:00"), stopper("2", "ABC", "08:10")], tracks={"B": 1})
    railway = true_railway(source, delay("07:50", "1", "B", 1500))
    planned = {"2": Run([parse_clock("08:30") + 300 * (move // 2) for move in range(6)], ["1"] * 3)}
    railway.order.follow(planned, is_live=True)
    railway.order.holds_trains = holds_trains
    assert clock(railway.run_to_the_end().runs["2"], 1) == [leaves]


def test_stabled_stock_leaves_its_track_to_others():
    trains = [train("1", "ABC", "08:00"), train("2", "CBA", "09:00"), train("3", "ABC", "08:20")]
    option = step("07:59", "short_turn", train="1", station="B", into="2", stabled=True)
    runs = true_runs(running_map(trains, tracks={"B": 1}), option)
    assert ends(runs) == {"1": ["08:00", "08:05"], "2": ["09:05", "09:10"], "3": ["08:20", "08:30"]}


@pytest.mark.parametrize(
    "late",
    [
        step("08:07", "cancel", train="1"),
        step("08:07", "late_start", train="1", station="C"),
        step("08:07", "short_turn", train="1", station="B"),
        step("08:07", "extra_stop", train="1", station="B"),
        # It was to start at C with the stock of 3, but is on its way there.
        step("08:07", "short_turn", train="3", station="C", into="1"),
    ],
)
def test_an_option_for_which_a_train_has_gone_too_far_is_refused_whole(late):
    source = running_map([train("1", "ABCD", "08:00"), train("3", "DCB", "09:00"), train("4", "AB", "10:00")])
    railway = true_railway(source)
    railway.run_until(parse_clock("08:07"))
    with pytest.raises(InputError, match="train 1 has gone too far"):
        railway.carry_out([parse_event(step("08:07", "cancel", train="4")), parse_event(late)])
    outcome = railway.run_to_the_end()
    assert (outcome.runs.keys(), outcome.cost) == ({"1", "3", "4"}, 0)
