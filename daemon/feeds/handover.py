"""Tells the next line when a train will reach their common station."""

import asyncio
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
from models.railway.map.running_map import RunningMap

# A smaller change is not handed on. Nor is a plan that is not settled, unless the search takes longer than this.
_TOLERANCE, _PATIENCE_SECONDS = 60, 3.0
_LONGEST_VIA = 100

log = structlog.get_logger()


class _Told(BaseModel):
    topic: str
    payload: str
    # The instant that later ones are measured against. It may be one that was not sent, being an echo.
    instant: int


class _Notes(BaseModel):
    told: dict[str, _Told] = Field(default_factory=dict)


class Handovers:
    """A train is only ever handed on forwards. Two trains could still delay each other round and round, so each
    forecast names the lines and trains that led to it, and none is sent for a train that is already among them.
    """

    def __init__(
        self, rules: list[HandoverSettings], timetable: RunningMap, publisher: Publisher, outbox: Outbox, stored: Any
    ) -> None:
        self._rules, self._line, self._publisher, self._outbox = rules, timetable.line, publisher, outbox
        self._notes = _Notes.model_validate(stored or {})
        self._via: dict[str, None] = {}
        self._own_news = False
        for rule in rules:
            if rule.station not in timetable.station:
                raise InputError(
                    f"handover from {rule.line} to {rule.to}: {unknown('station', rule.station, timetable.station)}"
                )

    def heard(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Forecast) and event.via:
                self._via |= dict.fromkeys(event.via)
            elif not event.is_routine:
                self._own_news = True

    async def run(self) -> None:
        for told in self._notes.told.values():
            self._outbox.retain(told.topic, told.payload.encode())
        version, done, loop = -1, 0, asyncio.get_running_loop()
        since = loop.time()
        while True:
            version = await self._publisher.updates.after(version, _PATIENCE_SECONDS)
            shown = self._publisher.shown
            if shown is None or shown.revision.plan.revision == done:
                since = loop.time()
            elif shown.revision.plan.settled or loop.time() - since > _PATIENCE_SECONDS:
                done, since = shown.revision.plan.revision, loop.time()
                await self._hand_over(shown)

    async def _hand_over(self, shown: Published) -> None:
        via, old = [] if self._own_news else list(self._via), self._notes.told
        if shown.revision.plan.settled:
            self._via, self._own_news = {}, False
        new = {name: told for name in shown.revision.runs if (told := self._tell(shown, name, via))}
        if new != old:
            self._notes = _Notes(told=new)
            await self._publisher.journal([], 0, {"handovers": self._notes.model_dump()})
        for name in old.keys() - new.keys():
            self._outbox.retain(old[name].topic, b"")
        for name, told in new.items():
            if name not in old or old[name].payload != told.payload:
                self._outbox.retain(told.topic, told.payload.encode())

    def _tell(self, shown: Published, name: str, via: list[str]) -> _Told | None:
        situation, last = shown.situation, self._notes.told.get(name)
        journey, day = situation.journeys[name], situation.map.day
        number = journey.train.number
        rule = next(
            (r for r in self._rules if r.station == journey.stations[-1] and (r.trains is None or number in r.trains)),
            None,
        )
        if rule is None or situation.now is None:
            return last
        arrival, mark = shown.revision.runs[name].times[-2], f"{self._line}/{name}"
        if abs(day.epoch + arrival - (last.instant if last else day.epoch + journey.timetable[-2])) < _TOLERANCE:
            return last
        if mark in via or len(via) >= _LONGEST_VIA:
            log.info("not handed on, since it is an echo", train=name, via=via)
            return last and last.model_copy(update={"instant": day.epoch + arrival})
        if last is None and arrival < journey.timetable[-2]:
            return None
        onward = rule.trains[number] if rule.trains else number
        event = Forecast(
            id=f"handover {self._line[:60]} {day.epoch + situation.now} {shown.revision.plan.revision} {name[-100:]}",
            time=day.iso(situation.now),
            source=f"handover {self._line[:150]}",
            train=onward,
            station=rule.to_station or rule.station,
            visit=1,
            kind="departure",
            at=day.iso(arrival + rule.seconds),
            via=[*via, mark],
        )
        return _Told(
            topic=Topics(rule.to).handover(self._line, name), payload=event_json(event), instant=day.epoch + arrival
        )
