"""A dispatcher's actions: tried on a copy, or sent the way of every event."""

import asyncio
import uuid
from contextlib import suppress
from typing import Any

from aiohttp import web

from daemon.line import Line
from daemon.loop.intake import parse_message
from daemon.mqtt.inbox import Delivery
from daemon.web.guard import no_plan_yet, refusal
from daemon.web.limiter import Limiter
from models.errors import InputError
from models.railway.events import Event, event_json, parse_event
from models.railway.map.journey import Runs
from models.rescheduling.preview import Trial

_MOST_EVENTS = 100
_LONGEST_SEARCH = 5.0
_JOURNAL_SECONDS = 10.0


class Actions:
    def __init__(self, line: Line) -> None:
        self._line = line
        self._limiter = Limiter("other previews are under way")
        # The ids of the last events that were previewed, and the plan that they led to.
        self._previewed: tuple[list[str], Runs] | None = None

    async def preview(self, request: web.Request) -> web.Response:
        data, seconds = parse_message(await request.read()), self._seconds(request)
        async with self._limiter.turn():
            return await self._try(self._events(data), seconds)

    async def apply(self, request: web.Request) -> web.Response:
        """Answers once the events are on disk. If one of them is refused, none is taken."""
        line, events = self._line, self._events(parse_message(await request.read()))
        names = [event.id for event in events]
        if line.control.inbox.is_full:
            raise refusal(web.HTTPTooManyRequests, "too many messages are waiting; try again in a moment")
        if self._previewed and self._previewed[0] == names:
            line.control.suggest(self._previewed[1])
        reasons, done = list[str](), [asyncio.Event() for _ in events]
        for event, stored in zip(events, done, strict=True):
            line.control.inbox.put(Delivery(event_json(event).encode(), stored.set, reasons.append))
        try:
            async with asyncio.timeout(_JOURNAL_SECONDS):
                await done[-1].wait()
        except TimeoutError:
            problem = line.health.problem or "the daemon is busy"
            raise refusal(web.HTTPServiceUnavailable, f"not stored yet, and still waiting: {problem}") from None
        if reasons:
            raise InputError("; ".join(reasons))
        return web.json_response({"accepted": names})

    async def _try(self, events: list[Event], seconds: float) -> web.Response:
        line = self._line
        # Between an event and its first plan, the preview would take that event's effects for its own.
        with suppress(TimeoutError):
            async with asyncio.timeout(1):
                await line.updates.caught_up.wait()
        if line.publisher.shown is None or line.publisher.adviser is None:
            raise no_plan_yet(line.health.problem)
        now = line.clock.now()
        trial = Trial(line.dispatcher, line.publisher.adviser, line.publisher.shown.revision, events)
        times = [line.dispatcher.map.day.seconds(event.time) for event in events]
        try:
            preview, runs = await asyncio.to_thread(trial.run, max(times if now is None else [now, *times]), seconds)
        finally:
            trial.stop()
        self._previewed = [event.id for event in events], runs
        return web.Response(text=preview.model_dump_json(), content_type="application/json")

    def _events(self, data: Any) -> list[Event]:
        """One event or a list. `id`, `time` and `source` are filled in where they are missing."""
        line, published = self._line, self._line.dispatcher.published
        if published is None or line.publisher.shown is None:
            raise no_plan_yet()
        items = data if isinstance(data, list) else [data]
        if not 0 < len(items) <= _MOST_EVENTS:
            raise InputError(f"send from 1 to {_MOST_EVENTS} events at a time")
        now = line.clock.now()
        # Before the first event of a replay, the day is just about to begin.
        now = min((run.times[0] for run in published.runs.values()), default=0) if now is None else now
        defaults = {"time": line.dispatcher.map.day.iso(now), "source": "dashboard"}
        events = [
            parse_event({"id": uuid.uuid4().hex} | defaults | item if isinstance(item, dict) else item)
            for item in items
        ]
        copy = line.dispatcher.fork()
        for number, event in enumerate(events):
            # An event may be about an extra train that comes before it in the list.
            events[number] = event = event if event.id in copy.ledger else copy.dated(event)
            line.clock.require_timely(event)
            copy.accept(event)
        return events

    def _seconds(self, request: web.Request) -> float:
        try:
            seconds = float(request.query.get("seconds", min(1.0, self._line.settings.budget)))
        except ValueError:
            seconds = -1
        if not 0 <= seconds <= _LONGEST_SEARCH:
            raise InputError(f"seconds: must be a number from 0 to {_LONGEST_SEARCH:g}")
        return seconds
