"""Noisy days: the simulator's own railway, its feed and its dispatcher, and how the daemon copes with them."""

import json
from pathlib import Path

import pytest

import meetpass
from models.learning.learner import with_reports
from models.learning.profile import Profile
from models.railway.checker import check_runs
from models.railway.events import parse_event
from models.railway.map.clock import parse_clock
from models.railway.map.days import with_trains
from models.railway.map.journey import Run
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.settings import EngineSettings
from simulator.bundled import NAMES, find_map
from simulator.disturbances import random_incidents
from simulator.shadow.record import Record
from simulator.world.day import Scenario, play, run_baselines
from simulator.world.noise import LEVELS, Noise
from simulator.world.railway import Movement
from simulator.world.reporter import Reporter
from simulator.world.saving import save_day
from tests.support.commands import command
from tests.support.recorded_days import lone_train, shadow
from tests.support.tiny import delay, event, line, running_map, train

ENGINE = EngineSettings()


def morning(name, until):
    """A bundled map with only the trains that start before a time."""
    whole = meetpass.load_map(find_map(name))
    trains = [each for each in whole.trains if whole.journeys[each.id].timetable[0] < parse_clock(until)]
    untied = with_trains(whole, whole.service_date, trains, [], [])
    ties = untied.fitting(whole.connections), untied.fitting(whole.turnarounds)
    return with_trains(whole, whole.service_date, trains, *ties)


def broken_rules(outcome):
    """A real railway gives up wishes, such as a connection, but no rule."""
    return [str(each) for each in check_runs(outcome.situation, outcome.runs) if not each.is_wish]


@pytest.mark.parametrize("name", NAMES)
def test_the_true_trains_keep_every_rule_and_all_get_to_their_ends(name):
    source = morning(name, "12:00")
    first = Dispatcher(source, ENGINE).timetable().first
    for seed in (1, 2):
        scenario = Scenario(source, random_incidents(source, 15, seed), LEVELS["real"], seed)
        for outcome in run_baselines(scenario, first.runs).values():
            assert broken_rules(outcome) == []
            assert all(len(run.times) == len(first.runs[each].times) for each, run in outcome.runs.items())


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


def test_every_dispatcher_meets_the_same_running_times_and_a_seed_repeats():
    source = running_map([train("1", "ABCD", "08:00")])
    day, again, other = (play(Scenario(source, [], LEVELS["real"], seed), ENGINE, 0.02) for seed in (1, 1, 2))
    assert [outcome.cost for outcome in day.baselines.values()] == [day.truth.cost] * 2
    assert day.events == again.events != other.events
    assert 0 < day.truth.cost != other.truth.cost


def reports_with(noise):
    """Of 200 trains that leave A at 08:00: the train, how late the report came, and its stamp's error."""
    source = running_map([train(str(number), "AB", "08:00") for number in range(200)] + [train("x", "AB", "06:00")])
    reporter, start = Reporter(source, noise, 1), parse_clock("08:00")
    for number in range(200):
        reporter.see(Movement(str(number), 1, start))
    reports = [each for now in range(parse_clock("06:00"), start + 660, 60) for each in reporter.poll(now)]
    return [(each.train, parse_clock(each.time) - start, parse_clock(each.at) - start) for each in reports]


def test_each_part_of_the_noise_spoils_its_share_of_the_reports():
    assert sorted(reports_with(Noise())) == sorted((str(number), 0, 0) for number in range(200))
    assert len(reports_with(Noise(missing=0.25))) == pytest.approx(150, abs=15)
    assert sum(lag >= 120 for _, lag, _ in reports_with(Noise(late=0.25))) == pytest.approx(50, abs=15)
    errors = [error for *_, error in reports_with(Noise(stamp=30, late=1))]
    assert -30 <= min(errors) < -25 and 25 < max(errors) <= 30
    assert sum(error < 0 for *_, error in reports_with(Noise(stale=0.25))) == pytest.approx(100, abs=25)
    wrong = reports_with(Noise(wrong_train=1))
    assert len(wrong) == 200 and len({name for name, *_ in wrong}) < 150


def test_noisy_days_raise_no_false_alarm_and_what_is_learnt_from_them_beats_the_simple_forecast():
    source, profile, folders = morning("junction", "08:00"), Profile(line="junction"), []
    for seed in (1, 2, 3, 4):
        day = play(Scenario(source, random_incidents(source, 1, seed), LEVELS["real"], seed), ENGINE, 0.002)
        assert (day.handling.alarms, broken_rules(day.truth)) == ([], [])
        folders.append(save_day(Path("days"), source, seed, day.events))
    for folder in folders[:-1]:
        saved = meetpass.load_map(folder / "map.json")
        profile = with_reports(profile, Record(saved, meetpass.load_events(folder / "events.jsonl", saved)).situation)
    results = shadow(folders[-1], profile=profile)
    assert "generated" in results.caveats[0]
    assert len(results.forecasts) >= 2
    assert all(each.errors["meetpass"] < each.errors["delay stays"] for each in results.forecasts)


def test_a_study_saves_its_noisy_days_under_dates_of_their_own(monkeypatch, capsys):
    Path("map.json").write_text(json.dumps(line()))
    options = ["map.json", "--noise", "light", "--noise-part", "missing=0", "--incidents", 1, "--report", "off"]
    study = ["--runs", 2, "--workers", 1, "--save", "days", "--output", "study.json"]
    assert command(monkeypatch, "simulate", *options, *study) == 0
    assert command(monkeypatch, "simulate", *options, "--seed", 2, "--output", "day.json") == 0
    study, day = (json.loads(Path(name).read_text()) for name in ("study.json", "day.json"))
    assert (study["costs"][1], day["position_reports"]) == (day["scores"]["meetpass"]["cost"], 12)
    assert command(monkeypatch, "learn", *Path("days").iterdir(), "--output", "profile.json") == 0
    assert "2 day(s) from 2026-03-02 to 2026-03-03" in capsys.readouterr().err


def test_under_a_profile_the_baselines_trains_are_as_slow_as_the_daemons(monkeypatch):
    folders = [lone_train(day, 420) for day in (2, 3, 4, 5)]
    assert command(monkeypatch, "learn", *folders, "--output", "profile.json") == 0
    Path("log.jsonl").write_text(json.dumps(delay("07:55", "1", "A", 60)))
    options = [folders[0] / "map.json", "--profile", "profile.json", "--budget", 0, "--report", "off", "-o", "out.json"]
    assert command(monkeypatch, "simulate", *options, "--events", "log.jsonl") == 0
    costs = [score["cost"] for score in json.loads(Path("out.json").read_text())["scores"].values()]
    assert min(costs) > 300 and costs == pytest.approx([costs[0]] * 3, rel=0.05)
    assert command(monkeypatch, "simulate", *options, "--runs", 1, "--incidents", 1) == 0
    study = json.loads(Path("out.json").read_text())
    assert study["cost"]["mean"] == study["keep_order_cost"]["mean"] > 240


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--noise", "loud"], "'loud' is not one of none, light, real"),
        (["--noise-part", "mising=0.1"], "'missing'"),
        (["--noise-part", "missing"], "is not NAME=VALUE"),
        (["--noise-part", "missing=2"], "missing: Input should be less than or equal to 1"),
        (["--noise", "real", "--noise-part", "decline=0.9"], "together they are at most 1"),
        (["--noise", "real", "--speed", "10"], "runs without a broker"),
        (["--save", "days"], "add --noise"),
        (["--noise", "real", "--save", "."], "2026-03-02: it exists already"),
        (["--noise", "real", "--events", "cancel.jsonl"], "and no cancel"),
        (["--noise", "real", "--events", "endless.jsonl"], "a noisy day would never end"),
    ],
)
def test_bad_noise_is_refused_with_its_cause(monkeypatch, capsys, arguments, message):
    Path("map.json").write_text(json.dumps(line()))
    Path("cancel.jsonl").write_text(json.dumps(event("07:00", "cancel", train="1")))
    Path("endless.jsonl").write_text(json.dumps(event("07:00", "closure", section="A-B")))
    Path("2026-03-02").mkdir()
    assert command(monkeypatch, "simulate", "map.json", *arguments) == 2
    assert message in capsys.readouterr().err
