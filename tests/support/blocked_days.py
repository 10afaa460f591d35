"""Random generated lines with a regular service, and days on which a person follows the options for a blockage."""

import random
from collections import Counter, defaultdict
from itertools import pairwise

import meetpass
from models.railway.events import parse_event
from models.railway.map.clock import clock_text
from models.railway.map.running_map import RunningMap
from models.recovery.applying import require_current
from tests.support.blocked_line import EIGHT, events_of, offer_for
from tests.support.tiny import Desk, event, train

TURNING = 240


def random_line(rng, stations="ABCDE", pairs=5):
    """Double or single track, perhaps with a halt, an express, a shorter working, freight and turnarounds."""
    is_double = rng.random() < 0.6
    interval = rng.choice([1200, 1500, 1800] if is_double else [2400, 3000])
    tracks = {name: rng.choice([2, 2, 3]) for name in stations} | {stations[0]: 4, stations[-1]: 4}
    if len(stations) > 4 and rng.random() < 0.3:
        tracks[rng.choice(stations[1:-1])] = 1
    offset = rng.randrange(0, interval, 60)
    trains = []
    for number in range(pairs):
        route = stations
        if len(stations) > 4 and number % 3 == 2 and tracks[stations[-2]] > 1 and rng.random() < 0.5:
            route = stations[:-1]
        passed = rng.sample(route[1:-1], 1) if rng.random() < 0.3 else []
        for name, way, start in ((f"a{number}", route, 0), (f"b{number}", route[::-1], offset)):
            trains.append(train(name, way, clock_text(EIGHT + number * interval + start)))
            for call in trains[-1]["calls"]:
                call["stop"] = call["station"] not in passed
    section = {"tracks": 2, "headway": 120} if is_double else {}
    data = {
        "line": "generated",
        "service_date": "2026-03-02",
        "timezone": "Europe/Madrid",
        "clearance": 10,
        "stations": [{"id": name, "tracks": count} for name, count in tracks.items()],
        "sections": [{"id": f"{a}-{b}", "from": a, "to": b, **section} for a, b in pairwise(stations)],
        "trains": trains,
    }
    if rng.random() < 0.5:
        data["turnarounds"] = _first_in_first_out(RunningMap.model_validate(data))
    if len(stations) > 4 and rng.random() < 0.3:
        trains.append(train("freight", stations, clock_text(EIGHT + rng.randrange(0, 3600, 60)), weight=2))
    return RunningMap.model_validate(data)


def _first_in_first_out(running_map):
    ties = []
    free = sorted(running_map.journeys.values(), key=lambda own: own.timetable[-2])
    for outward in sorted(free, key=lambda own: own.timetable[1]):
        there = (own for own in free if own.stations[-1] == outward.stations[0])
        if inward := next((own for own in there if own.timetable[-2] + TURNING <= outward.timetable[1]), None):
            free.remove(inward)
            ties.append({"from": inward.train.id, "to": outward.train.id, "seconds": TURNING})
    return ties


def units_needed(workings):
    """By station, for a list of (origin, leaves, destination, arrives)."""
    changes = defaultdict(list)
    for origin, leaves, destination, arrives in workings:
        changes[origin].append((leaves, 1))
        changes[destination].append((arrives + TURNING, -1))
    needed = Counter()
    for station, own in changes.items():
        out = 0
        for _, change in sorted(own):
            out += change
            needed[station] = max(needed[station], out)
    return needed


def units_from_nowhere(running_map, outcome, since=0):
    """Moves before `since` count as on time, since nothing named their units."""
    booked = [own for own in running_map.journeys.values() if own.has_stops]
    had = units_needed([(own.stations[0], own.timetable[1], own.stations[-1], own.timetable[-2]) for own in booked])
    workings = []
    for name, journey in outcome.situation.journeys.items():
        times = outcome.runs[name].times
        if journey.has_stops:
            arrives = min(times[-2], journey.timetable[-2]) if times[-2] < since else times[-2]
            workings.append((journey.stations[0], times[1], journey.stations[-1], arrives))
    return units_needed(workings) - had


class FollowedDay:
    """Every plan is checked against the log, and every option is tried as the daemon would before it is applied."""

    def __init__(self, running_map, seconds):
        self.map = running_map
        self.desk = Desk(running_map, seconds=0.02, threads=1)
        self.log = []
        self.offers = []
        self._seconds = seconds

    def tell(self, *events):
        self.log += events
        plan = self.desk.tell(*events)
        verdict = meetpass.check(self.map, plan, self.log)
        assert verdict.valid, verdict.broken
        return plan

    def offer(self):
        self.offers.append(offer_for(self.desk, self._seconds))
        return self.offers[-1]

    def apply(self, option):
        dispatcher = self.desk.dispatcher
        require_current(dispatcher, events_of(option), dispatcher.ledger.latest)
        if option.events:
            self.tell(*option.events)

    def undo(self, in_force):
        dispatcher = self.desk.dispatcher
        require_current(dispatcher, [parse_event(data) for data in in_force.undo], dispatcher.ledger.latest)
        self.tell(*in_force.undo)


def follow_a_blockage(seed, seconds=0.3):
    """The end is moved twice, either way. Each time a person takes an option, mostly the best. Yields after each."""
    rng = random.Random(seed)
    day = FollowedDay(random_line(rng), seconds)
    section = rng.choice(day.map.sections).id
    now = start = EIGHT + rng.randrange(-600, 2400, 10)
    until = now + rng.randrange(1800, 5400, 60)
    closure = event(
        clock_text(now), "closure", section=section, until=None if rng.random() < 0.2 else clock_text(until)
    )
    day.tell(closure)
    for _ in range(3):
        options = day.offer().message.options
        if options:
            day.apply(options[0] if rng.random() < 0.7 else rng.choice(options))
        yield day, start
        now = min(now + rng.randrange(60, 1500, 10), until - 1)
        until = now + rng.choice([0, 600, 2400, 4800])
        changes = [event(clock_text(now), "revoke", event=closure["id"])]
        if until > now:
            closure = event(clock_text(now), "closure", section=section, until=clock_text(until))
            changes.append(closure)
        else:
            until = now + 600
        day.tell(*changes)
