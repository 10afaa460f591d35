"""Recorded days of the tiny line, as folders."""

import json
from pathlib import Path

from models.railway.map.clock import clock_text, parse_clock
from models.rescheduling.settings import EngineSettings
from simulator.shadow.sources import load_days
from simulator.shadow.trial import Conditions, Trial
from tests.support.tiny import line, position, train


def ran(name, route, *times):
    """Reports of a train's departure, each arrival and departure on the way, and its last arrival."""
    moves = [(station, kind) for station in route for kind in ("arrival", "departure")][1:]
    return [position(time, name, kind, station) for time, (station, kind) in zip(times, moves, strict=False)]


def write_day(day, events, trains=None, **fields):
    folder = Path(f"day-{day}")
    folder.mkdir()
    (folder / "map.json").write_text(json.dumps(line(trains, service_date=f"2026-03-{day:02}", **fields)))
    (folder / "events.jsonl").write_text("".join(json.dumps(each) + "\n" for each in events))
    return folder


def lone_train(day, run):
    """It leaves on time, and takes `run` seconds for each section instead of 300."""
    times = [clock_text(parse_clock("08:00") + run * sections) for sections in (0, 1, 1, 2, 2, 3)]
    return write_day(day, ran("1", "ABCD", *times), [train("1", "ABCD", "08:00")])


def shadow(*folders, **conditions):
    days, left_out = load_days(folders)
    trial = Trial(days, Conditions(EngineSettings(), 0.02, **conditions))
    list(trial.run())
    return trial.results(left_out)
