"""Seeded random incidents. They depend on the timetable alone, so every dispatching rule meets the same day."""

import random
from collections.abc import Sequence
from typing import Any, NamedTuple

from models.railway.events import Event, parse_event
from models.railway.map.clock import clock_text
from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap
from simulator.failures import Timed, can_fail, failure
from simulator.visits import station_visit

# On a map that has blocks or sidings: the share of delays that are failures instead, and of closures that leave the
# other tracks of a section open.
_SHARE_FAILING = 0.1
_SHARE_ONE_TRACK = 0.75


class _Incident(NamedTuple):
    """When it becomes known, the rest of its event, and the events that follow from it."""

    time: int
    fields: dict[str, Any]
    sequel: Sequence[Timed] = ()


def random_incidents(running_map: RunningMap, count: int, seed: int, *, failures: bool = True) -> list[Event]:
    """In order of time. Seven in ten are delays or failures; the rest are closures and speed restrictions.

    A failure is several events, and must be played by `simulator.cues`.
    """
    journeys = list(running_map.journeys.values())
    if not journeys:
        return []
    chance = random.Random(seed)
    upsets = _Upsets(running_map, seed, failures=failures)
    drawn = []
    for make in chance.choices([_delay, _closure, _restriction, _track_closure], weights=[70, 12, 10, 8], k=count):
        journey = chance.choice(journeys)
        call = chance.randrange(journey.last_call)
        drawn.append(upsets.instead_of(make(running_map, journey, call, chance), journey, call))
    drawn.sort(key=lambda incident: incident.time)
    timed: list[Timed] = []
    for number, (time, fields, sequel) in enumerate(drawn, 1):
        name = f"seed{seed}-{number}"
        timed.append((time, {"id": name, **fields}))
        timed += [(later, {"id": f"{name}.{step}", **own}) for step, (later, own) in enumerate(sequel, 1)]
    timed.sort(key=lambda event: event[0])
    return [parse_event({"time": clock_text(max(0, time)), **fields}) for time, fields in timed]


def random_delays(running_map: RunningMap, count: int, seed: int, period: range) -> list[Event]:
    """Of a few minutes each, to passenger trains at stops that they are to leave in the period. In order of time."""
    chance = random.Random(seed)
    departures = [
        (journey, call)
        for journey in filter(running_map.has_passengers, running_map.journeys.values())
        for call in range(journey.last_call)
        if journey.calls[call].stop and journey.timetable[2 * call + 1] in period
    ]
    if not departures:
        return []
    drawn = [_delay(running_map, journey, call, chance) for journey, call in chance.choices(departures, k=count)]
    drawn.sort(key=lambda incident: incident.time)
    delays = []
    for number, (time, fields, _) in enumerate(drawn, 1):
        own = {"id": f"seed{seed}-{number}", "time": clock_text(max(0, time)), "seconds": 60 * chance.randint(4, 12)}
        delays.append(parse_event(fields | own))
    return delays


class _Upsets:
    """The incidents that need a map which tells of its track and stock. They have dice of their own."""

    def __init__(self, running_map: RunningMap, seed: int, *, failures: bool) -> None:
        self._map = running_map
        self._chance = random.Random(f"upsets {seed}")
        has_blocks = any(section.blocks for section in running_map.sections)
        self._is_detailed = has_blocks or any(station.sidings for station in running_map.stations)
        self._may_fail = failures
        # No two failures on a day are of one train, or in one section.
        self._failed: set[str] = set()

    def instead_of(self, incident: _Incident, journey: Journey, call: int) -> _Incident:
        """Or the same incident."""
        if not self._is_detailed:
            return incident
        luck = self._chance.random()
        section = self._map.between[journey.stations[call], journey.stations[call + 1]]
        if incident.fields["type"] == "closure" and not section.is_single and luck < _SHARE_ONE_TRACK:
            track = journey.calls[call + 1].section_track or section.usual_road(journey.stations[call])
            until = incident.time + 60 * self._chance.randint(30, 120)
            return _Incident(incident.time, incident.fields | {"track": track, "until": clock_text(until)})
        subjects = {journey.train.id, section.id}
        is_possible = self._may_fail and self._failed.isdisjoint(subjects) and can_fail(self._map, journey, call)
        if incident.fields["type"] == "delay" and is_possible and luck < _SHARE_FAILING:
            self._failed |= subjects
            (time, stall), *sequel = failure(self._map, journey, call, self._chance)
            return _Incident(time, stall, sequel)
        return incident


def _delay(running_map: RunningMap, journey: Journey, call: int, chance: random.Random) -> _Incident:
    # Mostly a few minutes, now and then most of an hour.
    seconds = min(3600, 60 * round(2 + chance.expovariate(1 / 10)))
    # It is known before the train can have left, however early that runs.
    known = journey.timetable[2 * call + 1] - running_map.early_of(journey.train) - 60 * chance.randint(1, 5)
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
    time, span, _ = _span(journey, call, chance, (15, 40))
    return _Incident(time, {"type": "closure", "section": _section(running_map, journey, call), **span})


def _restriction(running_map: RunningMap, journey: Journey, call: int, chance: random.Random) -> _Incident:
    time, span, _ = _span(journey, call, chance, (60, 180))
    run = 60 * round(journey.least[2 * call + 1] * chance.uniform(1.5, 2.5) / 60 + 0.5)
    section = _section(running_map, journey, call)
    return _Incident(time, {"type": "speed_restriction", "section": section, "run": run, **span})


def _track_closure(running_map: RunningMap, journey: Journey, call: int, chance: random.Random) -> _Incident:
    station = running_map.station[journey.stations[call]]
    if station.is_halt:
        return _closure(running_map, journey, call, chance)
    time, span, _ = _span(journey, call, chance, (20, 60))
    track = chance.choice(station.tracks)
    return _Incident(time, {"type": "track_closure", "station": station.id, "track": track.id, **span})
