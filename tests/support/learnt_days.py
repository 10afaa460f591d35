"""Recorded days for the tests: trains that take longer than the map says, by amounts that each test chooses."""

from datetime import date, timedelta
from pathlib import Path

import orjson

import meetpass
from models.learning.learner import with_reports
from models.railway.events import parse_event
from models.railway.map.clock import clock_text
from models.railway.state.ledger import Ledger
from tests.support.tiny import call, line, position, train

FIRST_DAY = date(2026, 2, 2)


def stopping(name, route, start, **fields):
    """A train with a stop of a minute at each station on its way."""
    data = train(name, route, start, dict.fromkeys(route[1:-1], 60), **fields)
    for each in data["calls"]:
        each["stop"] = True
    for each in data["calls"][1:-1]:
        each["dwell"] = 30
    return data


def reports(journey, start=0, run=300, dwell=60):
    """Every move but the first and the last. No train leaves before its time."""
    time, found = journey.timetable[1] + start, []
    for move in range(1, len(journey.timetable) - 1):
        if move > 1:
            time = max(time + dwell, journey.timetable[move]) if move % 2 else time + run
        kind = "departure" if move % 2 else "arrival"
        found.append(position(clock_text(time), journey.train.id, kind, journey.stations[move // 2]))
    return found


def recorded(trains, number, **running):
    """A map and its events. `running` has, by train or for `everyone`, the arguments of `reports`."""
    running_map = meetpass.RunningMap.model_validate(line(trains, service_date=str(FIRST_DAY + timedelta(number))))
    events = [
        report
        for name, journey in running_map.journeys.items()
        for report in reports(journey, **running.get(name, running.get("everyone", {})))
    ]
    return running_map, sorted(events, key=lambda report: report["time"])


def learnt(days):
    profile = meetpass.Profile(line="tiny")
    for running_map, events in days:
        ledger = Ledger(running_map, map(parse_event, events))
        profile = with_reports(profile, ledger.situation(ledger.latest))
    return profile


def write_day(running_map, events):
    folder = Path(str(running_map.service_date))
    folder.mkdir()
    meetpass.save_map(running_map, folder / "map.json")
    (folder / "events.jsonl").write_bytes(b"".join(orjson.dumps(each) + b"\n" for each in events))
    return folder


TRAINS = [stopping("a", "ABCD", "08:00"), stopping("b", "ABCD", "10:00")]


SLOW = {"start": 60, "run": 360, "dwell": 90}


def slow_line(trains=TRAINS, **running):
    """The profile of ten days on which the trains ran so."""
    return learnt(recorded(trains, day, **{"everyone": SLOW} | running) for day in range(10))


def expected(plan, name, station):
    return call(plan, name, station).expected_arrival[11:19]
