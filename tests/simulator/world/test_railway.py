"""The true railway keeps the rules, and never comes to a deadlock."""

import pytest

from models.railway.map.clock import parse_clock
from models.railway.map.journey import Run
from models.rescheduling.dispatcher import Dispatcher
from simulator.bundled import NAMES
from simulator.disturbances import random_incidents
from simulator.world.day import Scenario, run_baselines
from simulator.world.noise import LEVELS, Noise
from tests.support.noisy_days import ENGINE, broken_rules, morning
from tests.support.tiny import running_map, train


@pytest.mark.parametrize("name", NAMES)
def test_the_true_trains_keep_every_rule_and_all_get_to_their_ends(name):
    source = morning(name, "07:30" if name == "commuter" else "12:00")
    first = Dispatcher(source, ENGINE).timetable().first
    for seed in (1, 2):
        scenario = Scenario(source, random_incidents(source, 15, seed), LEVELS["real"], seed)
        for outcome in run_baselines(scenario, first).values():
            assert broken_rules(outcome) == []
            failed = {each.train for each in scenario.incidents if each.type == "stall"}
            for number in first.runs.keys() - failed:
                assert len(outcome.runs[number].times) == len(first.runs[number].times)


def test_no_train_is_let_into_a_stretch_where_it_would_meet_another_head_on():
    source = running_map([train("1", "ABCD", "08:00"), train("2", "DCBA", "08:01")], tracks={"B": 1, "C": 1})
    runs = Scenario(source, [], Noise(), 1).railway().run_to_the_end().runs
    assert (runs["1"].times[-2], runs["2"].times[1]) == (parse_clock("08:15"), parse_clock("08:15:10"))


def test_an_order_of_trains_that_can_no_longer_be_kept_is_given_up_at_once():
    # Train 1 is in the stretch when the plan puts 2 first. Train 3 only queues behind 2, and is slow to get there.
    trains = [train("1", "ABCD", "08:00"), train("2", "CBA", "08:02"), train("3", "DCBA", "08:01", run=1500)]
    source = running_map(trains, tracks={"B": 1, "C": 2})
    railway = Scenario(source, [], Noise(), 1).railway()
    railway.run_until(parse_clock("08:00:30"))
    late = {name: Run(own.timetable, ["1"] * len(own.calls)) for name, own in source.journeys.items()}
    railway.order.follow(late | {"1": late["1"].shifted(600)})
    assert railway.run_to_the_end().runs["1"].times[3] == parse_clock("08:05")
