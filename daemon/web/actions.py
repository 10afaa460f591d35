"""A dispatcher's actions: tried on a copy, or sent the way of every event."""

import asyncio
import uuid
from contextlib import suppress
from typing import Any, NamedTuple

from aiohttp import web

from daemon.line import Line
from daemon.loop.intake import parse_message
from daemon.loop.lists import as_list, parse_list, try_together
from daemon.web.guard import no_plan_yet, refusal
from daemon.web.limiter import Limiter
from models.errors import InputError
from models.railway.events import Event
from models.railway.map.journey import Runs
from models.rescheduling.preview import Trial

SOURCE = "dashboard"
_USUAL_SEARCH = 1.0
_LONGEST_SEARCH = 5.0
_CATCH_UP_SECONDS = 1.0
_JOURNAL_SECONDS = 10.0


class _Previewed(NamedTuple):
    """The ids of the last events that were previewed, and the plan that they led to."""

    ids: list[str]
    runs: Runs


class Actions:
    """The handlers of POST /api/preview and POST /api/events."""

    def __init__(self, line: Line) -> None:
        self._line = line
        self._limiter = Limiter("other previews are under way")
        self._previewed: _Previewed | None = None

    async def preview(self, request: web.Request) -> web.Response:
        data = parse_message(await request.read())
        seconds = self._search_seconds(request)
        async with self._limiter.turn():
            return await self._try(self._events(data), seconds)

    async def apply(self, request: web.Request) -> web.Response:
        """Answers once the events are on disk. If one of them is refused, none is taken."""
        events = self._events(parse_message(await request.read()))
        try_together(self._line.dispatcher, self._line.clock, events)
        ids = [event.id for event in events]
        if self._previewed and self._previewed.ids == ids:
            self._line.control.suggest(self._previewed.runs)
        await deliver(self._line, events)
        return web.json_response({"accepted": ids})

    async def _try(self, events: list[Event], seconds: float) -> web.Response:
        line = self._line
        # Between an event and its first plan, the preview would take that event's effects for its own.
        with suppress(TimeoutError):
            async with asyncio.timeout(_CATCH_UP_SECONDS):
                await line.updates.caught_up.wait()
        if line.publisher.latest is None or line.publisher.adviser is None:
            raise no_plan_yet(line.health.problem)

        now = try_together(line.dispatcher, line.clock, events).now
        trial = Trial(line.dispatcher, line.publisher.adviser, line.publisher.latest.revision, events)
        try:
            preview, runs = await asyncio.to_thread(trial.run, now, seconds)
        finally:
            trial.stop()
        self._previewed = _Previewed([event.id for event in events], runs)
        return web.Response(text=preview.model_dump_json(), content_type="application/json")

    def _events(self, data: Any) -> list[Event]:
        """One event or a list. `id`, `time` and `source` are filled in where they are missing."""
        line = self._line
        if line.dispatcher.published is None or line.publisher.latest is None:
            raise no_plan_yet()
        time = line.clock.present()
        return parse_list([_with_defaults(item, time) for item in as_list(data)])

    def _search_seconds(self, request: web.Request) -> float:
        usual = min(_USUAL_SEARCH, self._line.settings.budget)
        with suppress(ValueError):
            seconds = float(request.query.get("seconds", usual))
            if 0 <= seconds <= _LONGEST_SEARCH:
                return seconds
        raise InputError(f"seconds: must be a number from 0 to {_LONGEST_SEARCH:g}")


async def deliver(line: Line, events: list[Event]) -> None:
    """Returns once the events are on disk. If one of them is refused, it raises InputError, and none is taken."""
    inbox = line.control.inbox
    if inbox.is_full:
        raise refusal(web.HTTPTooManyRequests, "too many messages are waiting; try again in a moment")
    try:
        async with asyncio.timeout(_JOURNAL_SECONDS):
            await inbox.submit(events)
    except TimeoutError:
        problem = line.health.problem or "the daemon is busy"
        raise refusal(web.HTTPServiceUnavailable, f"not stored yet, and still waiting: {problem}") from None


def _with_defaults(item: Any, time: str) -> Any:
    if not isinstance(item, dict):
        return item
    return {"id": uuid.uuid4().hex, "time": time, "source": SOURCE} | item
