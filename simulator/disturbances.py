"""Seeded random incidents. They depend on the timetable alone, so every dispatching rule meets the same day."""

import random
from collections.abc import Callable
from typing import Any

from models.railway.events import Event, parse_event
from models.railway.map.clock import clock_text
from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap

_Fields = dict[str, Any]


def random_incidents(running_map: RunningMap, count: int, seed: int) -> list[Event]:
    """In order of time. Seven in ten are delays; the rest are closures and speed restrictions."""
    chance = random.Random(seed)
    journeys = list(running_map.journeys.values())
    makers: list[Callable[[RunningMap, Journey, int, random.Random], tuple[int, _Fields]]]
    makers = [_delay, _closure, _restriction, _track_closure]
    drawn = []
    for maker in chance.choices(makers, [70, 12, 10, 8], k=count if journeys else 0):
        journey = chance.choice(journeys)
        drawn.append(maker(running_map, journey, chance.randrange(len(journey.calls) - 1), chance))
    drawn.sort(key=lambda incident: incident[0])
    return [
        parse_event({"id": f"seed{seed}-{number}", "time": clock_text(max(0, time)), **fields})
        for number, (time, fields) in enumerate(drawn, 1)
    ]


def _delay(_: RunningMap, journey: Journey, call: int, chance: random.Random) -> tuple[int, _Fields]:
    station = journey.stations[call]
    # Mostly a few minutes, now and then most of an hour.
    seconds = min(3600, 60 * round(2 + chance.expovariate(1 / 10)))
    visit = journey.stations[: call + 1].count(station)
    fields = {"type": "delay", "train": journey.train.id, "station": station, "visit": visit, "seconds": seconds}
    return journey.timetable[2 * call + 1] - 60 * chance.randint(1, 5), fields


def _span(journey: Journey, call: int, chance: random.Random, minutes: tuple[int, int]) -> tuple[int, _Fields]:
    """A span that begins shortly before the train is due, and is announced as it begins."""
    start = max(0, (journey.timetable[2 * call] // 60 - chance.randint(2, 10)) * 60)
    return start, {"from": clock_text(start), "until": clock_text(start + 60 * chance.randint(*minutes))}


def _section(running_map: RunningMap, journey: Journey, call: int) -> str:
    return running_map.between[journey.stations[call], journey.stations[call + 1]].id


def _closure(running_map: RunningMap, journey: Journey, call: int, chance: random.Random) -> tuple[int, _Fields]:
    time, span = _span(journey, call, chance, (15, 40))
    return time, {"type": "closure", "section": _section(running_map, journey, call), **span}


def _restriction(running_map: RunningMap, journey: Journey, call: int, chance: random.Random) -> tuple[int, _Fields]:
    time, span = _span(journey, call, chance, (60, 180))
    run = 60 * round(journey.least[2 * call + 1] * chance.uniform(1.5, 2.5) / 60 + 0.5)
    return time, {"type": "speed_restriction", "section": _section(running_map, journey, call), "run": run, **span}


def _track_closure(running_map: RunningMap, journey: Journey, call: int, chance: random.Random) -> tuple[int, _Fields]:
    station = running_map.station[journey.stations[call]]
    if station.is_halt:
        return _closure(running_map, journey, call, chance)
    time, span = _span(journey, call, chance, (20, 60))
    return time, {"type": "track_closure", "station": station.id, "track": chance.choice(station.tracks).id, **span}
