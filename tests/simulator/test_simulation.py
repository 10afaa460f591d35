"""Whole days in closed loop against a daemon, over MQTT."""

import pytest

import meetpass
from daemon.settings import Settings
from models.railway.events import parse_event
from simulator.bundled import find_map
from simulator.disturbances import random_incidents
from simulator.driver import Pace, Script
from simulator.narration import Narrator
from simulator.simulation import simulate
from tests.support.live import daemon, watching
from tests.support.tiny import delay, event, running_map, train


@pytest.mark.parametrize("speed", [None, 1500])
async def test_a_logged_day_against_a_running_daemon(mosquitto, speed):
    source, told = running_map(), []
    narrator, settings = Narrator(source), Settings(broker=str(mosquitto.address))
    async with daemon(source, mosquitto.address):
        incidents = Script.of([parse_event(delay("07:55", "2", "D", 900))])
        results, _ = await simulate(
            source, incidents, settings, Pace(speed), lambda answer: told.extend(narrator.tell(answer))
        )
        async with watching(mosquitto.address) as watcher:
            last = await watcher.any("plan")
        with pytest.raises(meetpass.MeetpassError, match="not this simulation's"):
            await simulate(source, incidents, settings)
    assert (results.position_reports, last["notices"], last["cost"]) == (16, [], results.scores["meetpass"].cost)
    assert (results.scores["keep the order"].cost, results.scores["first come, first served"].cost) == (1750, 900)
    assert told[0] == "07:55  Train 2 is held at D for 15 min."
    if speed is None:
        assert (results.scores["meetpass"].cost, results.scores["meetpass"].punctuality) == (900, 0.5)


async def test_a_closure_that_is_never_lifted_ends_the_day():
    results, _ = await simulate(
        running_map(),
        Script.of([parse_event(event("07:55", "closure", section="B-C"))]),
        Settings(budget=0.1, http="off"),
    )
    assert results.unfinished


async def test_the_client_follows_a_train_round_a_failed_one_and_reports_none_that_has_no_stock():
    trains = [train("1", "ABC", "08:00"), train("2", "CBA", "08:30"), train("3", "ABC", "08:20")]
    source = running_map(trains, section={"tracks": 2}, turnarounds=[{"from": "1", "to": "2"}])
    events = [
        delay("07:55", "1", "A", 300),
        event("08:00:30", "stall", train="1", section="A-B", id="f"),
        event("08:02", "cancel", train="1", id="f.1"),
        event("09:00", "stock_moved", train="1", id="f.2"),
    ]
    told = []
    script = Script.of(list(map(parse_event, events)))
    results, day = await simulate(source, script, Settings(budget=0.05, http="off"), on_answer=told.append)
    assert [each.time[11:19] for each in day.told[1:]] == ["08:05:20", "08:06:50", "09:04:50"]
    assert [(each.id, each.delay, each.calls[1].section_track) for each in day.last.trains] == [("3", 0, "2")]
    # All six moves of 3, and the two that 1 made.
    assert (results.position_reports, [score.not_run for score in results.scores.values()]) == (8, [2, 2, 2])
    assert "Over the other direction's track: 3." in Narrator(source).tell(told[1])


async def test_a_random_day_on_the_network_beats_keeping_the_order():
    source = meetpass.load_map(find_map("junction"))
    results, _ = await simulate(
        source, Script.of(random_incidents(source, 6, seed=1, failures=False)), Settings(budget=0.3, http="off")
    )
    assert results.position_reports == 2 * sum(len(train.calls) for train in source.trains)
    assert results.scores["meetpass"].cost < results.scores["keep the order"].cost
