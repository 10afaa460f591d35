"""The one small line that most tests vary: A - B - C - D, five minutes apart, with a loop at each.

Train 1 runs from A at 08:00 and train 2 from D at 08:06. They cross at C, where 1 stands from 08:10 to 08:12.
"""

import copy
from itertools import count, pairwise

from models.advice.adviser import Adviser
from models.railway.events import parse_event
from models.railway.map.clock import clock_text, parse_clock
from models.railway.map.running_map import RunningMap
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.preview import Trial
from models.rescheduling.settings import EngineSettings

_ids = count(1)


def train(name, route, start, waits=None, run=300, **fields):
    time, calls = parse_clock(start), []
    for station in route:
        call = {"station": station}
        if calls:
            time += run
            call |= {"run": run, "arrival": clock_text(time)}
        time += (waits or {}).get(station, 0)
        calls.append(call | {"departure": clock_text(time)})
    del calls[-1]["departure"]
    return {"id": name, "calls": calls, **fields}


def line(trains=None, tracks=None, section=None, station=None, **fields):
    trains = [train("1", "ABCD", "08:00", {"C": 120}), train("2", "DCBA", "08:06")] if trains is None else trains
    return {
        "version": 1,
        "line": "tiny",
        "service_date": "2026-03-02",
        "timezone": "Europe/Madrid",
        "clearance": 10,
        "stations": [
            {"id": name, "km": 6 * n, "tracks": (tracks or {}).get(name, 2), **(station or {})}
            for n, name in enumerate("ABCD")
        ],
        "sections": [{"id": f"{a}-{b}", "from": a, "to": b, **(section or {})} for a, b in pairwise("ABCD")],
        "trains": copy.deepcopy(trains),
        **fields,
    }


def running_map(*arguments, **fields):
    return RunningMap.model_validate(line(*arguments, **fields))


def event(time, kind_of_event, **fields):
    return {
        "id": f"e{next(_ids)}",
        "time": time,
        "type": kind_of_event,
        **{k.rstrip("_"): v for k, v in fields.items()},
    }


def delay(time, name, station, seconds):
    return event(time, "delay", train=name, station=station, seconds=seconds)


def position(time, name, kind, station, **fields):
    return event(time, "position", train=name, kind=kind, station=station, **fields)


def call(plan, name, station):
    return next(c for t in plan.trains if t.id == name for c in t.calls if c.station == station)


def arrival(plan, name, station):
    return call(plan, name, station).arrival[11:19]


def departure(plan, name, station):
    return call(plan, name, station).departure[11:19]


def notices(plan):
    return [(notice.kind, notice.rule, notice.trains) for notice in plan.notices]


class Desk:
    """A dispatcher on the events clock, without a broker."""

    def __init__(self, source=None, seconds=2.0, profile=None, **settings):
        self.dispatcher = Dispatcher(source or running_map(), EngineSettings(**settings), profile=profile)
        self.seconds, self.adviser, self.revision = seconds, None, None
        self.plan = self._settle(self.dispatcher.timetable())

    def tell(self, *events):
        for data in events:
            self.dispatcher.accept(parse_event(data))
        self.plan = self._settle(self.dispatcher.repair(self.dispatcher.ledger.latest))
        return self.plan

    def _settle(self, current):
        self.repaired = self._publish(current.first, settled=False)
        if self.seconds:
            current.search(self.seconds)
        self.dispatcher.published = current.final()
        return self._publish(self.dispatcher.published, settled=True)

    def _publish(self, outcome, settled):
        number = self.revision.plan.revision + 1 if self.revision else 1
        self.revision = outcome.revision(number, settled=settled, learner=self.dispatcher.learner)
        self.dispatcher.learner.note_published(outcome.situation, self.revision)
        self.adviser = self.adviser or Adviser(outcome.situation, self.revision)
        self.adviser.follow(outcome.situation, self.revision)
        if settled:
            self.book = self.dispatcher.book.follow(outcome.situation, self.adviser.reading)
        return self.revision.plan

    def preview(self, *events):
        trial = Trial(self.dispatcher, self.adviser, self.revision, [parse_event(data) for data in events])
        return trial.run(self.dispatcher.map.day.seconds(events[-1]["time"]), self.seconds)[0]


def shuttle():
    """1 is due at B just as 2 leaves it, with a minute in hand."""
    trains = [train("1", "AB", "08:00"), train("2", "BA", "08:06"), train("3", "AB", "08:30")]
    trains[0]["calls"][1]["arrival"] = "08:06:00"
    return running_map(trains, clearance=0)
