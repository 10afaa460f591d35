"""Tells the next line when a train will reach their common station."""

import time
from typing import Any

import structlog
from pydantic import BaseModel, Field

from daemon.loop.publisher import Published, Publisher
from daemon.mqtt.outbox import Outbox
from daemon.mqtt.topics import Topics
from daemon.settings import HandoverSettings
from models.errors import InputError
from models.railway.events import Event, Forecast, event_json
from models.railway.fields import unknown
from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap

HANDOVERS_NOTE = "handovers"
# A smaller change, in seconds, is not handed on.
_TOLERANCE = 60
# A plan that is not settled is only handed on if its search takes longer than this.
_PATIENCE_SECONDS = 3.0
_LONGEST_VIA = 100

log = structlog.get_logger()


class _Message(BaseModel):
    """The last forecast that was handed on for a train."""

    topic: str
    payload: str
    # The arrival that later ones are measured against. It may be one that was not sent, being an echo.
    instant: int


class _Note(BaseModel):
    """What is stored, so that a restart neither repeats nor forgets a handover."""

    told: dict[str, _Message] = Field(default_factory=dict)


class Handovers:
    """Sends a forecast to the next line for each late train that goes on there.

    Two trains could delay each other round and round. So, as in path-vector routing, each forecast names the lines and
    trains that led to it, and none is sent for a train that is already among them.
    """

    def __init__(
        self, rules: list[HandoverSettings], timetable: RunningMap, publisher: Publisher, outbox: Outbox, stored: Any
    ) -> None:
        self._rules = rules
        self._line = timetable.line
        self._publisher = publisher
        self._outbox = outbox
        self._sent = _Note.model_validate(stored or {}).told
        # What has come since the last settled plan: the `via` of other lines' forecasts, as an ordered set,
        # and whether anything has happened on this line itself.
        self._via: dict[str, None] = {}
        self._has_local_cause = False
        for rule in rules:
            if rule.station not in timetable.station:
                reason = unknown("station", rule.station, timetable.station)
                raise InputError(f"handover from {rule.line} to {rule.to}: {reason}")

    def note_events(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Forecast) and event.via:
                self._via |= dict.fromkeys(event.via)
            elif not event.is_routine:
                self._has_local_cause = True

    async def run(self) -> None:
        for message in self._sent.values():
            self._outbox.retain(message.topic, message.payload.encode())
        version = -1
        handed_over = 0
        waiting_since = time.monotonic()
        while True:
            version = await self._publisher.updates.after(version, _PATIENCE_SECONDS)
            latest = self._publisher.latest
            if latest is None or latest.plan.revision == handed_over:
                waiting_since = time.monotonic()
            elif latest.plan.settled or time.monotonic() - waiting_since > _PATIENCE_SECONDS:
                handed_over = latest.plan.revision
                waiting_since = time.monotonic()
                await self.hand_over(latest)

    async def hand_over(self, published: Published) -> None:
        """Stores what is to be sent, and then sends what differs from before."""
        via = [] if self._has_local_cause else list(self._via)
        if published.plan.settled:
            self._via = {}
            self._has_local_cause = False

        old = self._sent
        new = {}
        for name, working in _last_workings(published).items():
            if message := self._message(published, name, working, via):
                new[name] = message
        if new != old:
            self._sent = new
            await self._publisher.store_notes({HANDOVERS_NOTE: _Note(told=new).model_dump()})

        for name in old.keys() - new.keys():
            self._outbox.clear(old[name].topic)
        for name, message in new.items():
            if name not in old or old[name].payload != message.payload:
                self._outbox.retain(message.topic, message.payload.encode())

    def _message(self, published: Published, name: str, working: str, via: list[str]) -> _Message | None:
        """What the next line should hold for this train. Mostly that is what it was last told."""
        situation = published.situation
        journey = situation.journeys[working]
        last = self._sent.get(name)
        rule = self._rule_for(situation.routes[name].train.number, journey)
        if rule is None or situation.now is None:
            return last

        epoch = situation.map.day.epoch
        arrival = published.revision.runs[working].times[-2]
        timetabled = journey.timetable[-2]
        expected = last.instant - epoch if last else timetabled
        if abs(arrival - expected) < _TOLERANCE:
            return last
        if self._mark(name) in via or len(via) >= _LONGEST_VIA:
            log.info("not handed on, since it is an echo", train=name, via=via)
            if last is None:
                return None
            return last.model_copy(update={"instant": epoch + arrival})
        if last is None and arrival < timetabled:
            return None

        forecast = self._forecast(published, name, rule, arrival, via)
        topic = Topics(rule.to).handover(self._line, name)
        return _Message(topic=topic, payload=event_json(forecast), instant=epoch + arrival)

    def _rule_for(self, number: str, journey: Journey) -> HandoverSettings | None:
        is_turned_short = journey.end < len(journey.train.calls)
        for rule in self._rules:
            goes_on = not is_turned_short if rule.trains is None else number in rule.trains
            if rule.station == journey.stations[-1] and goes_on:
                return rule
        return None

    def _forecast(
        self, published: Published, name: str, rule: HandoverSettings, arrival: int, via: list[str]
    ) -> Forecast:
        situation = published.situation
        assert situation.now is not None
        day = situation.map.day
        number = situation.routes[name].train.number
        return Forecast(
            id=f"handover {self._line[:60]} {day.epoch + situation.now} {published.plan.revision} {name[-100:]}",
            time=day.iso(situation.now),
            source=f"handover {self._line[:150]}",
            train=rule.trains[number] if rule.trains else number,
            station=rule.to_station or rule.station,
            visit=1,
            kind="departure",
            at=day.iso(arrival + rule.seconds),
            via=[*via, self._mark(name)],
        )

    def _mark(self, train: str) -> str:
        """How one of this line's trains is named in a `via`."""
        return f"{self._line}/{train}"


def _last_workings(published: Published) -> dict[str, str]:
    """By train. The next line knows one that runs in two parts by its own id, and it is the second that gets there."""
    journeys = published.situation.journeys
    names = published.revision.runs
    whole = {name: name for name in names if journeys[name].of is None}
    return whole | {train: name for name in names if (train := journeys[name].of)}
