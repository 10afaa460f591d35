"""Events of every kind that make sense of a dispatcher's latest plan, for benchmarks."""

import random
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any, NamedTuple

from models.railway.events import Event, parse_event
from models.railway.map.clock import clock_text
from models.railway.map.journey import Journey, Move, Run
from models.railway.map.network import Section
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.outcome import Outcome

_Fields = dict[str, Any]
# Events are about moves that are at most so far ahead.
_SOON = 1800


class _Leg(NamedTuple):
    """A train's planned way through one section."""

    journey: Journey
    run: Run
    call: int
    section: Section
    road: str

    @property
    def train(self) -> str:
        return self.journey.train.id

    @property
    def station(self) -> str:
        return self.journey.stations[self.call]

    @property
    def enters(self) -> int:
        return self.run.times[2 * self.call + 1]

    @property
    def leaves(self) -> int:
        return self.run.times[2 * self.call + 2]

    @property
    def departure(self) -> _Fields:
        return {"train": self.train, "station": self.station, "kind": "departure"}


# Each kind of event that is about one leg still to come: its fields, by that leg and by when a span would end.
_SIMPLE: dict[str, Callable[[_Leg, str], _Fields]] = {
    "tick": lambda leg, until: {},
    "delay": lambda leg, until: {"train": leg.train, "station": leg.station, "seconds": 600},
    "forecast": lambda leg, until: leg.departure | {"at": clock_text(leg.enters + 240)},
    "closure": lambda leg, until: {"section": leg.section.id, "until": until},
    "track_closure": lambda leg, until: {"station": leg.station, "track": leg.run.tracks[leg.call], "until": until},
    "speed_restriction": lambda leg, until: {"section": leg.section.id, "run": 400, "until": until},
    "time_lock": lambda leg, until: leg.departure | {"at": clock_text(leg.enters + 120)},
    "track_lock": lambda leg, until: {"train": leg.train, "station": leg.station, "track": leg.run.tracks[leg.call]},
    "section_track_lock": lambda leg, until: {"train": leg.train, "section": leg.section.id, "track": leg.road},
}
_OTHERS = "position one_track order_lock skip_stop late_start short_turn cancel divert extra_train stall rescue revoke"
KINDS = [*_SIMPLE, *_OTHERS.split()]


class EventMaker:
    """Makes up events. Some kinds come with what a dispatcher would send next, so that the day stays workable."""

    def __init__(self, dispatcher: Dispatcher, chance: random.Random) -> None:
        self._dispatcher = dispatcher
        self._chance = chance
        self._numbers = count(1)
        self._now = 0

    def events(self, kind: str, now: int) -> Iterator[tuple[str, Event]]:
        """With labels; none if no train suits. The plan must answer each before the next is asked for."""
        self._now = now
        for fields in self._simple(kind) if kind in _SIMPLE else getattr(self, f"_{kind}")():
            label = fields.pop("label", fields["type"])
            yield label, parse_event({"id": f"e{next(self._numbers)}", "time": clock_text(now)} | fields)

    @property
    def _plan(self) -> Outcome:
        assert self._dispatcher.published is not None
        return self._dispatcher.published

    def _legs(self) -> Iterator[_Leg]:
        situation = self._plan.situation
        for name, run in self._plan.runs.items():
            journey = situation.journeys[name]
            for call in range(journey.last_call):
                entry = Move(name, 2 * call + 1)
                yield _Leg(journey, run, call, situation.section_entered(entry), situation.road(entry, run))

    def _one(self, legs: Iterator[_Leg]) -> list[_Leg]:
        """Or none."""
        suitable = list(legs)
        return self._chance.sample(suitable, min(1, len(suitable)))

    def _coming(self, suits: Callable[[_Leg], object] = lambda leg: True) -> list[_Leg]:
        soon = (leg for leg in self._legs() if self._now < leg.run.times[2 * leg.call] < self._now + _SOON)
        return self._one(filter(suits, soon))

    def _running(self) -> list[_Leg]:
        return self._one(leg for leg in self._legs() if leg.enters < self._now < leg.leaves)

    def _in(self, seconds: int) -> str:
        return clock_text(self._now + seconds)

    def _spare_units(self) -> Iterator[_Fields]:
        """For each train that is left without, the first of a diagram first."""
        while self._plan.situation.stockless:
            yield {"type": "new_stock", "train": self._plan.situation.stockless[0].train}

    def _simple(self, kind: str) -> Iterator[_Fields]:
        for leg in self._coming():
            yield {"type": kind} | _SIMPLE[kind](leg, self._in(1200))

    def _position(self) -> Iterator[_Fields]:
        for leg in self._running():
            yield {"type": "position", **leg.departure, "at": self._in(0)}

    def _one_track(self) -> Iterator[_Fields]:
        for leg in self._coming(lambda leg: not leg.section.is_single):
            closure = {"type": "closure", "section": leg.section.id, "track": leg.road, "until": self._in(3600)}
            yield closure | {"label": "closure of one track"}

    def _order_lock(self) -> Iterator[_Fields]:
        for leg in self._coming(lambda leg: leg.call == 0):
            behind = [own for own in self._legs() if own.section is leg.section and own.station == leg.station]
            for later in sorted((own for own in behind if own.enters > leg.enters), key=lambda own: own.enters)[:1]:
                yield {"type": "order_lock", "train": later.train, "ahead_of": leg.train, "section": leg.section.id}

    def _skip_stop(self) -> Iterator[_Fields]:
        for leg in self._coming(lambda leg: leg.call and leg.journey.calls[leg.call].stop):
            yield {"type": "skip_stop", "train": leg.train, "station": leg.station}

    def _late_start(self) -> Iterator[_Fields]:
        for leg in self._coming(lambda leg: leg.call and leg.run.times[0] > self._now):
            yield {"type": "late_start", "train": leg.train, "station": leg.station}

    def _short_turn(self) -> Iterator[_Fields]:
        for leg in self._coming(lambda leg: leg.call and leg.journey.calls[leg.call].stop):
            yield {"type": "short_turn", "train": leg.train, "station": leg.station}
            yield {"type": "stock_moved", "train": leg.train, "at": clock_text(leg.enters + 600)}
            yield from self._spare_units()

    def _cancel(self) -> Iterator[_Fields]:
        for leg in self._coming(lambda leg: leg.call == 0):
            yield {"type": "cancel", "train": leg.train}
            yield from self._spare_units()

    def _divert(self) -> Iterator[_Fields]:
        def ways(leg: _Leg) -> list[tuple[str, ...]]:
            allowed = self._dispatcher.map.rerouter.allowed(self._dispatcher.ledger.timetabled(leg.train))
            return [via for via in allowed if via[0] == leg.station]

        for leg in self._coming(ways):
            yield {"type": "divert", "train": leg.train, "via": ways(leg)[0]}

    def _extra_train(self) -> Iterator[_Fields]:
        for leg in self._coming(lambda leg: leg.call == 0):
            calls = [{"station": call.station, "run": call.run} for call in leg.journey.calls[1:]]
            first = {"station": leg.station, "departure": self._in(900)}
            yield {"type": "extra_train", "train": {"id": f"X{leg.train}", "calls": [first, *calls]}}

    def _stall(self) -> Iterator[_Fields]:
        for leg in self._running():
            yield {"type": "stall", "train": leg.train, "section": leg.section.id, "seconds": 900}

    def _rescue(self) -> Iterator[_Fields]:
        for leg in self._running():
            yield {"type": "stall", "train": leg.train, "section": leg.section.id}
            start = {"station": leg.station, "departure": self._in(600)}
            end = {"station": leg.journey.stations[leg.call + 1], "run": 900}
            engine = {"id": f"R{leg.train}", "calls": [start, end]}
            yield {"type": "extra_train", "train": engine, "rescues": leg.train, "label": "rescue"}
            yield from self._spare_units()

    def _revoke(self) -> Iterator[_Fields]:
        for leg in self._coming():
            name = f"slip-{leg.train}"
            yield {"type": "delay", "id": name, "train": leg.train, "station": leg.station, "seconds": 900}
            yield {"type": "revoke", "event": name}
