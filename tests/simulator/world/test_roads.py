"""The tracks of a section on the true railway: single-line working, blocks, failed trains and diversions."""

import pytest

from models.errors import InputError
from models.railway.map.journey import Run
from models.railway.map.running_map import RunningMap
from tests.support.tiny import event, line, running_map, train
from tests.support.true_days import clock, true_railway, true_runs

DOUBLE = {"tracks": 2, "headway": 60}
CLOSURE = event("07:50", "closure", section="B-C", track="1", until="10:00")


def test_trains_take_turns_on_the_track_that_is_left():
    trains = [train("1", "ABCD", "08:00"), train("2", "DCBA", "08:01")]
    runs = true_runs(running_map(trains, section=DOUBLE | {"wrong_way_extra": 60}), CLOSURE)
    assert (runs["1"].roads, clock(runs["1"], 3, 4), clock(runs["2"], 3)) == (
        {1: "2"},
        ["08:05", "08:11"],
        ["08:11:10"],
    )


def test_single_line_working_goes_on_to_the_next_crossover_by_the_other_platform():
    data = line([train("1", "ABCD", "08:00"), train("2", "DCBA", "08:06")], section=DOUBLE)
    data["stations"][2] |= {"crossover": False, "tracks": [{"id": 1, "towards": ["D"]}, {"id": 2, "towards": ["B"]}]}
    runs = true_runs(RunningMap.model_validate(data), CLOSURE)
    assert (runs["1"].roads, runs["1"].tracks[2], clock(runs["2"], 1)) == ({1: "2", 2: "2"}, "2", ["08:15:10"])


@pytest.mark.parametrize(("blocks", "leaves"), [(1, "08:10:20"), (2, "08:05:10"), (3, "08:02")])
def test_a_section_holds_as_many_trains_as_it_has_blocks(blocks, leaves):
    trains = [train(name, "AB", f"08:0{name}") for name in "012"]
    assert clock(true_runs(running_map(trains, section=DOUBLE | {"blocks": blocks}))["2"], 1) == [leaves]


def test_a_failed_train_that_is_cancelled_blocks_the_line_until_it_is_moved():
    source = running_map([train("1", "AB", "08:00"), train("2", "BA", "08:10")])
    stall = event("08:02", "stall", train="1", section="A-B")
    runs = true_runs(source, stall, event("08:05", "cancel", train="1"), event("09:00", "stock_moved", train="1"))
    assert (list(runs), clock(runs["2"], 1)) == (["2"], ["09:00:10"])


def test_no_train_enters_until_the_rescue_engine_has_come_out():
    source = running_map([train("1", "AB", "08:00"), train("2", "AB", "08:10")], section={"headway": 60})
    rescue = event("08:05", "extra_train", train=train("R", "BA", "08:30", run=900), rescues="1")
    runs = true_runs(source, event("08:02", "stall", train="1", section="A-B"), rescue)
    assert (clock(runs["R"], 1, 2), clock(runs["2"], 1)) == (["08:30", "08:45"], ["08:45:10"])


def with_a_way_round(**fields):
    data = line([train("1", "ABCD", "08:00", **fields)])
    data["sections"].append({"id": "B-D", "from": "B", "to": "D"})
    return RunningMap.model_validate(data)


def test_a_train_takes_the_diversion_of_the_plan():
    railway = true_railway(source := with_a_way_round(diversions=[{"via": ["B", "D"], "runs": [700]}]))
    diverted = source.rerouter.allowed(source.journeys["1"])["B", "D"]
    railway.order.follow({"1": Run(diverted.timetable, ["1"] * 3, via=("B", "D"))}, {"1": diverted}, is_live=True)
    run = railway.run_to_the_end().runs["1"]
    assert (run.via, clock(run, 3, 4)) == (("B", "D"), ["08:05", "08:16:40"])


def test_a_diversion_is_refused_once_the_train_has_passed_its_start():
    late = event("08:06", "divert", train="1", via=["B", "D"], runs=[700])
    with pytest.raises(InputError, match="train 1 has gone too far"):
        true_runs(with_a_way_round(), late)
