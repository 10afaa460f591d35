"""Noisy days in closed loop: the simulated dispatcher, and how the daemon copes."""

from pathlib import Path

import pytest

import meetpass
from models.learning.learner import with_reports
from models.learning.profile import Profile
from models.railway.events import parse_event
from simulator.disturbances import random_incidents
from simulator.shadow.record import Record
from simulator.world.day import Scenario, play
from simulator.world.noise import LEVELS, Noise
from simulator.world.saving import save_day
from tests.support.noisy_days import ENGINE, broken_rules, morning
from tests.support.recorded_days import shadow
from tests.support.tiny import delay, event, running_map, train


@pytest.mark.parametrize(
    ("noise", "reaction", "cost"),
    [(Noise(), "accepted", 900), (Noise(decline=1), "declined", 1750), (Noise(ignore=1), "ignored", 1750)],
)
def test_a_crossing_moves_only_if_the_dispatcher_follows_the_order(noise, reaction, cost):
    day = play(Scenario(running_map(), [parse_event(delay("07:55", "2", "D", 900))], noise, 1), ENGINE, 0.02)
    assert (day.truth.cost, getattr(day.handling, reaction), broken_rules(day.truth)) == (cost, 1, [])
    assert [outcome.cost for outcome in day.baselines.values()] == [1750, 900]
    answers = [each.type for each in day.events if each.type not in ("delay", "position")]
    assert answers[:1] == {"accepted": ["accept"], "declined": ["decline"], "ignored": []}[reaction]


@pytest.mark.parametrize(("noise", "running"), [(Noise(), {"2"}), (Noise(ignore=1), {"2"}), (Noise(decline=1), set())])
def test_the_dispatcher_finds_a_spare_unit_for_a_train_without_stock_or_else_cancels_it(noise, running):
    source = running_map(
        [train("1", "AB", "08:00"), train("2", "BA", "08:20"), train("3", "CD", "08:30")],
        turnarounds=[{"from": "1", "to": "2"}],
    )
    day = play(Scenario(source, [parse_event(event("07:55", "cancel", train="1"))], noise, 1), ENGINE, 0.002)
    assert day.truth.runs.keys() == {"3", *running}
    assert [each.type for each in day.causes] == ["cancel", "new_stock" if running else "cancel"]


def test_the_trains_take_the_planned_road_round_a_closed_track_and_are_reported_on_it():
    source = running_map([train("1", "ABC", "08:00")], section={"tracks": 2})
    closure = parse_event(event("07:50", "closure", section="B-C", track="1", until="10:00"))
    day = play(Scenario(source, [closure], Noise(decline=1), 1), ENGINE, 0.002)
    assert [each.section_track for each in day.events if each.type == "position"] == ["1", "1", "2", "2"]
    assert (day.truth.cost, broken_rules(day.truth)) == (0, [])


def test_every_dispatcher_meets_the_same_running_times_and_a_seed_repeats():
    source = running_map([train("1", "ABCD", "08:00")])
    day, again, other = (play(Scenario(source, [], LEVELS["real"], seed), ENGINE, 0.02) for seed in (1, 1, 2))
    assert [outcome.cost for outcome in day.baselines.values()] == [day.truth.cost] * 2
    assert day.events == again.events != other.events
    assert 0 < day.truth.cost != other.truth.cost


def test_noisy_days_raise_no_false_alarm_and_what_is_learnt_from_them_beats_the_simple_forecast():
    source, profile, folders = morning("junction", "08:00"), Profile(line="junction"), []
    for seed in (1, 2, 3, 4):
        day = play(
            Scenario(source, random_incidents(source, 1, seed, failures=False), LEVELS["real"], seed), ENGINE, 0.002
        )
        assert (day.handling.alarms, broken_rules(day.truth)) == ([], [])
        folders.append(save_day(Path("days"), source, seed, day.events))
    for folder in folders[:-1]:
        saved = meetpass.load_map(folder / "map.json")
        profile = with_reports(profile, Record(saved, meetpass.load_events(folder / "events.jsonl", saved)).situation)
    results = shadow(folders[-1], profile=profile)
    assert "generated" in results.caveats[0]
    assert len(results.forecasts) >= 2
    assert all(each.errors["meetpass"] < each.errors["delay stays"] for each in results.forecasts)
