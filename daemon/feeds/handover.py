"""Tells a neighbouring line when a train will reach their common station, or that it will not come or go on."""

import time
from typing import Any

import structlog
from pydantic import BaseModel, Field

from daemon.feeds.breaks import Break, BreakFinder, incoming_rules
from daemon.loop.publisher import Published, Publisher
from daemon.mqtt.outbox import Outbox
from daemon.mqtt.topics import Topics
from daemon.settings import HandoverSettings
from models.errors import InputError
from models.railway.events import BrokenHandover, Event, Forecast, event_json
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


class _Breach(BaseModel):
    """The last word on a handover that was broken. It may say that it is mended."""

    train: str
    payload: str

    @property
    def event(self) -> BrokenHandover:
        return BrokenHandover.model_validate_json(self.payload)


class _Note(BaseModel):
    """What is stored, so that a restart neither repeats nor forgets a handover."""

    # By train.
    told: dict[str, _Message] = Field(default_factory=dict)
    # By topic.
    broken: dict[str, _Breach] = Field(default_factory=dict)

    def payloads(self) -> dict[str, str]:
        """By topic. In this order, the next line never has a train free to leave that is still to be held."""
        mended = {topic: each.payload for topic, each in self.broken.items() if each.event.mended}
        broken = {topic: each.payload for topic, each in self.broken.items() if topic not in mended}
        return broken | {each.topic: each.payload for each in self.told.values()} | mended


class Handovers:
    """Sends the next line a forecast for each late train that goes on there, and word of each that does not come.

    Two trains could delay each other round and round. So, as in path-vector routing, each message names the lines and
    trains that led to it, and none is sent for a train that is already among them.

    Each message is retained, and says all there is to say of its train. A line that was away needs only the last.
    """

    def __init__(
        self, rules: list[HandoverSettings], timetable: RunningMap, publisher: Publisher, outbox: Outbox, stored: Any
    ) -> None:
        self._rules = [rule for rule in rules if rule.line == timetable.line]
        self._incoming = incoming_rules(timetable.line, rules)
        self._line = timetable.line
        self._publisher = publisher
        self._outbox = outbox
        self._sent = _Note.model_validate(stored or {})
        # What has come since the last settled plan: the `via` of other lines' forecasts, as an ordered set,
        # and whether anything has happened on this line itself.
        self._via: dict[str, None] = {}
        self._has_local_cause = False
        for rule in self._rules:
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
        for topic, payload in self._sent.payloads().items():
            self._outbox.retain(topic, payload.encode())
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

        breaks = self._breaks(published)
        not_brought = {each.own_train for each in breaks if each.kind == "departure"}
        note = _Note(told=self._forecasts(published, not_brought, via), broken=self._breaches(published, breaks))
        if note == self._sent:
            return
        old = self._sent.payloads()
        new = note.payloads()
        self._sent = note
        await self._publisher.store_notes({HANDOVERS_NOTE: note.model_dump()})

        for topic in old.keys() - new.keys():
            self._outbox.clear(topic)
        for topic, payload in new.items():
            if old.get(topic) != payload:
                self._outbox.retain(topic, payload.encode())

    def _breaks(self, published: Published) -> list[Break]:
        if not published.situation.service_changes or published.situation.now is None:
            return []
        finder = BreakFinder(published)
        breaks = [each for rule in self._rules for each in finder.not_brought(rule)]
        return breaks + [each for rule in self._incoming for each in finder.not_taken(rule)]

    def _breaches(self, published: Published, breaks: list[Break]) -> dict[str, _Breach]:
        """By topic: what the neighbours should hold. Mostly that is what they were last told."""
        last = {topic: each for topic, each in self._sent.broken.items() if each.train in published.situation.routes}
        breaches = {}
        for each in breaks:
            topic = f"{Topics(each.to).handover(self._line, each.own_train)}/{each.kind}"
            event = self._broken_handover(published, each)
            if topic in last and _says_the_same(last[topic].event, event):
                breaches[topic] = last[topic]
            else:
                breaches[topic] = _Breach(train=each.own_train, payload=event_json(event))
        for topic, breach in last.items():
            if topic not in breaches:
                breaches[topic] = self._mended(published, breach)
        return breaches

    def _broken_handover(self, published: Published, each: Break) -> BrokenHandover:
        number = published.situation.routes[each.own_train].train.number
        return BrokenHandover(
            **self._stamp(published, f"{each.own_train} {each.kind}"),
            note=each.reason,
            train=each.train,
            station=each.station,
            kind=each.kind,
            line=self._line,
            known_as=None if number == each.train else number,
            at=published.situation.map.day.iso(each.due),
            stock_arranged=each.stock_arranged or None,
            via=list(each.via) or None,
        )

    def _mended(self, published: Published, breach: _Breach) -> _Breach:
        event = breach.event
        if event.mended or published.situation.now is None:
            return breach
        stamp = self._stamp(published, f"{breach.train} {event.kind}")
        mended = event.model_copy(update=stamp | {"mended": True, "note": None, "via": None})
        return _Breach(train=breach.train, payload=event_json(mended))

    def _forecasts(self, published: Published, not_brought: set[str], via: list[str]) -> dict[str, _Message]:
        """By train."""
        messages = {}
        for name, working in _last_workings(published).items():
            if name not in not_brought and (message := self._message(published, name, working, via)):
                messages[name] = message
        for name in not_brought & self._sent.told.keys():
            messages[name] = self._withdrawal(published, name)
        return messages

    def _withdrawal(self, published: Published, name: str) -> _Message:
        """If the next line finds other stock for a train that does not come, that need not wait for its forecast."""
        last = self._sent.told[name]
        forecast = Forecast.model_validate_json(last.payload)
        if forecast.at is None:
            return last
        situation = published.situation
        withdrawal = forecast.model_copy(update=self._stamp(published, name) | {"at": None, "via": None})
        timetabled = situation.map.day.epoch + situation.routes[name].timetable[-2]
        return _Message(topic=last.topic, payload=event_json(withdrawal), instant=timetabled)

    def _message(self, published: Published, name: str, working: str, via: list[str]) -> _Message | None:
        """What the next line should hold for this train. Mostly that is what it was last told."""
        situation = published.situation
        journey = situation.journeys[working]
        last = self._sent.told.get(name)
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
        day = situation.map.day
        number = situation.routes[name].train.number
        return Forecast(
            **self._stamp(published, name),
            train=rule.trains[number] if rule.trains else number,
            station=rule.to_station or rule.station,
            visit=1,
            kind="departure",
            at=day.iso(arrival + rule.seconds),
            via=[*via, self._mark(name)],
        )

    def _stamp(self, published: Published, subject: str) -> dict[str, Any]:
        """The id, the time and the source of an event."""
        situation = published.situation
        assert situation.now is not None
        day = situation.map.day
        return {
            "id": f"handover {self._line[:60]} {day.epoch + situation.now} {published.plan.revision} {subject[-100:]}",
            "time": day.iso(situation.now),
            "source": f"handover {self._line[:150]}",
        }

    def _mark(self, train: str) -> str:
        """How one of this line's trains is named in a `via`."""
        return f"{self._line}/{train}"


def _says_the_same(one: Event, other: Event) -> bool:
    return one.model_dump(exclude={"id", "time"}) == other.model_dump(exclude={"id", "time"})


def _last_workings(published: Published) -> dict[str, str]:
    """By train. The next line knows one that runs in two parts by its own id, and it is the second that gets there."""
    journeys = published.situation.journeys
    names = published.revision.runs
    whole = {name: name for name in names if journeys[name].of is None}
    return whole | {train: name for name in names if (train := journeys[name].of)}
