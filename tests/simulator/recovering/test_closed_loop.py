"""A blockage in closed loop: the option is followed, revised, and leads back to the timetable."""

import json
from pathlib import Path

import pytest

import meetpass
from daemon.settings import Settings
from models.railway.plans.plan import Plan
from simulator.recovering.at_the_desk import DeskChooser
from simulator.recovering.block import read_block
from simulator.recovering.service import service_of
from simulator.recovering.setup import Recovering
from simulator.script import Script
from simulator.simulation import simulate
from simulator.world.day import Scenario, play
from simulator.world.noise import Noise
from tests.support.blocked_line import blocked_line
from tests.support.commands import command
from tests.support.live import daemon, journal, watching
from tests.support.noisy_days import ENGINE, broken_rules

QUICK = {"budget": 0.05, "http": "off", "recovery": {"budget": 0.6}}
# The line opens at 08:58, after two trains each way. Four passengers of each were to cross, and wait for the third.
LEFT_BEHIND = 2 * 4 * (60 + 30)


def recovering(source, estimate=None):
    return Recovering(read_block(source, "B-C", "07:58", "08:58", estimate), True, Settings(**QUICK).recovery)


@pytest.mark.parametrize("automatic", [False, True])
async def test_the_trains_follow_the_best_option_back_to_the_timetable(mosquitto, automatic):
    source = blocked_line(5, turnarounds=True)
    setup, stories = recovering(source), []
    settings = Settings(broker=str(mosquitto.address), **QUICK)
    own = {"budget": 0.6, "automatic": automatic}
    async with watching(mosquitto.address) as watcher, daemon(source, mosquitto.address, budget=0.05, recovery=own):
        script = Script.of(setup.block.events)
        results, day = await simulate(source, script, settings, recovering=setup, on_story=stories.append)
        await watcher.settled(day.last.applied)
    events = journal()
    for plan in map(Plan.model_validate, watcher.all("plan")):
        assert meetpass.check(source, plan, events[: plan.applied]).broken == []

    ran, waiting = (results.recovery.services[name] for name in ("meetpass", "meetpass, everyone waits"))
    assert [choice.taken.title for choice in results.recovery.choices] == ["Turn trains at B and C"]
    assert (ran.cancelled, ran.stranded, ran.out_of_place, results.other_events) == ([], [], {}, 0)
    assert ran.passenger_minutes == pytest.approx(LEFT_BEHIND, abs=10)
    assert ran.passenger_minutes < waiting.passenger_minutes
    last = [(own.delay, own.passed) for own in day.last.trains if own.id in ("a4", "d4", "a5", "d5")]
    assert (last, day.last.notices) == ([(0, 8)] * 4, [])
    assert stories[-1].heading.endswith("The line is back on its timetable.")


def test_the_true_railway_follows_an_option_and_its_revision_when_the_line_opens_early():
    source = blocked_line(5, turnarounds=True)
    setup = recovering(source, estimate="10:25")
    chooser = DeskChooser(setup)
    noise = Noise(running=0.02, start=10, poll=120)
    day = play(Scenario(source, setup.block.events, noise, 1), ENGINE, 0.002, baselines=(), chooser=chooser)
    assert [choice.refused for choice in chooser.choices if choice.taken.steps] == [None, None]
    assert (broken_rules(day.truth), day.handling.alarms) == ([], [])
    ran = service_of(source, day.truth.plan(1, settled=True), setup.block.until)
    assert (sorted(ran.part_cancelled), ran.cancelled, ran.out_of_place) == (["a1", "a2", "d1", "d2"], [], {})
    assert max(map(day.truth.delay, ["a5", "d5"])) < 180


def test_without_recover_everyone_waits_and_the_results_say_so(monkeypatch, capsys):
    Path("map.json").write_text(json.dumps(blocked_line(1).document()))
    block = ["--block", "B-C", "--block-from", "07:58", "--block-until", "08:35"]
    options = ["--incidents", 0, "--budget", 0.05, "--report", "off", "--output", "out.json"]
    assert command(monkeypatch, "simulate", "map.json", *block, *options) == 0
    assert "under meetpass they waited too" in capsys.readouterr().out
    recovery = json.loads(Path("out.json").read_text())["recovery"]
    # Five of each train's six passengers are late, by 30 minutes on a1 and by 28 on d1.
    assert (recovery["choices"], recovery["services"]["meetpass"]["passenger_minutes"]) == ([], 5 * (30 + 28))
