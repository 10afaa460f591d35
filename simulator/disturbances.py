"""Seeded random incidents. They depend on the timetable alone, so every dispatching rule meets the same day."""

import random
from typing import Any, NamedTuple

from models.railway.events import Event, parse_event
from models.railway.map.clock import clock_text
from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap
from simulator.visits import station_visit


class _Incident(NamedTuple):
    """When it becomes known, and the rest of its event."""

    time: int
    fields: dict[str, Any]


def random_incidents(running_map: RunningMap, count: int, seed: int) -> list[Event]:
    """In order of time. Seven in ten are delays; the rest are closures and speed restrictions."""
    journeys = list(running_map.journeys.values())
    if not journeys:
        return []
    chance = random.Random(seed)
    drawn = []
    for make in chance.choices([_delay, _closure, _restriction, _track_closure], weights=[70, 12, 10, 8], k=count):
        journey = chance.choice(journeys)
        call = chance.randrange(journey.last_call)
        drawn.append(make(running_map, journey, call, chance))
    drawn.sort(key=lambda incident: incident.time)
    return [
        parse_event({"id": f"seed{seed}-{number}", "time": clock_text(max(0, time)), **fields})
        for number, (time, fields) in enumerate(drawn, 1)
    ]


def _delay(running_map: RunningMap, journey: Journey, call: int, chance: random.Random) -> _Incident:
    # Mostly a few minutes, now and then most of an hour.
    seconds = min(3600, 60 * round(2 + chance.expovariate(1 / 10)))
    known = journey.timetable[2 * call + 1] - 60 * chance.randint(1, 5)
    place = {"train": journey.train.id, "station": journey.stations[call], "visit": station_visit(journey, call)}
    return _Incident(known, {"type": "delay", **place, "seconds": seconds})


def _span(journey: Journey, call: int, chance: random.Random, minutes: tuple[int, int]) -> _Incident:
    """A span that begins shortly before the train is due, and is announced as it begins."""
    start = max(0, (journey.timetable[2 * call] // 60 - chance.randint(2, 10)) * 60)
    until = start + 60 * chance.randint(*minutes)
    return _Incident(start, {"from": clock_text(start), "until": clock_text(until)})


def _section(running_map: RunningMap, journey: Journey, call: int) -> str:
    return running_map.between[journey.stations[call], journey.stations[call + 1]].id


def _closure(running_map: RunningMap, journey: Journey, call: int, chance: random.Random) -> _Incident:
    time, span = _span(journey, call, chance, (15, 40))
    return _Incident(time, {"type": "closure", "section": _section(running_map, journey, call), **span})


def _restriction(running_map: RunningMap, journey: Journey, call: int, chance: random.Random) -> _Incident:
    time, span = _span(journey, call, chance, (60, 180))
    run = 60 * round(journey.least[2 * call + 1] * chance.uniform(1.5, 2.5) / 60 + 0.5)
    section = _section(running_map, journey, call)
    return _Incident(time, {"type": "speed_restriction", "section": section, "run": run, **span})


def _track_closure(running_map: RunningMap, journey: Journey, call: int, chance: random.Random) -> _Incident:
    station = running_map.station[journey.stations[call]]
    if station.is_halt:
        return _closure(running_map, journey, call, chance)
    time, span = _span(journey, call, chance, (20, 60))
    track = chance.choice(station.tracks)
    return _Incident(time, {"type": "track_closure", "station": station.id, "track": track.id, **span})
