"""A dispatcher's choice among the recovery options: reading one, applying it, and undoing it."""

import asyncio
from collections.abc import Sequence
from typing import Any

from aiohttp import web

from daemon.line import Line
from daemon.loop.intake import parse_message
from daemon.recovery.applying import stamped
from daemon.recovery.offers import Offered
from daemon.web.actions import SOURCE, deliver
from daemon.web.guard import refusal
from models.errors import InputError
from models.recovery.applying import in_force, steps_in_force


class RecoveryActions:
    """The handlers of the routes below /api/recovery/."""

    def __init__(self, line: Line) -> None:
        self._line = line

    async def plan(self, request: web.Request) -> web.Response:
        offered = self._offered(request.match_info["id"])
        return web.Response(body=offered.payload, content_type="application/json")

    async def apply(self, request: web.Request) -> web.Response:
        """Answers once the option's events are on disk. Asked twice, it answers the same."""
        line = self._line
        name = request.match_info["id"]
        applied = [step.id for step in steps_in_force(line.dispatcher.ledger) if step.recovery_option == name]
        if applied:
            return web.json_response({"accepted": applied})
        steps = self._offered(name).option.events
        if any(step["id"] in line.dispatcher.ledger for step in steps):
            raise refusal(web.HTTPConflict, "the option is out of date: it has been applied and taken back")
        if steps:
            return await self._send(steps)
        if name not in line.recovery.listed:
            raise refusal(web.HTTPConflict, "the option is out of date: others have taken its place")
        return web.json_response({"accepted": []})

    async def undo(self, request: web.Request) -> web.Response:
        """With the option's `id` in the body, a second click cannot undo the option before it too."""
        line = self._line
        meant = _id_in(await request.read())
        applied = await asyncio.to_thread(in_force, line.dispatcher.fork(), line.clock.now())
        if applied is None:
            raise refusal(web.HTTPConflict, "no option is in force")
        if meant not in (None, applied.id):
            raise refusal(web.HTTPConflict, f"that is not the option that was applied last, which is {applied.id}")
        if applied.undo is None:
            reason = "trains have begun to run by the option, so it cannot be undone; apply another instead"
            raise refusal(web.HTTPConflict, reason)
        return await self._send(applied.undo)

    async def _send(self, steps: Sequence[dict[str, Any]]) -> web.Response:
        try:
            events = stamped(steps, self._line.clock, SOURCE)
            await deliver(self._line, events)
        except InputError as error:
            self._line.recovery_task.note_refusal()
            # The request was sound. It is the line that has moved on.
            raise refusal(web.HTTPConflict, str(error)) from None
        return web.json_response({"accepted": [event.id for event in events]})

    def _offered(self, name: str) -> Offered:
        offered = self._line.recovery.option(name)
        if offered is None:
            raise refusal(web.HTTPNotFound, "that option is not offered, or not any more")
        return offered


def _id_in(body: bytes) -> str | None:
    data = parse_message(body or b"{}")
    if not isinstance(data, dict) or data.keys() - {"id"} or not isinstance(data.get("id"), str | None):
        raise InputError("send {}, or an object with only the id of the option to undo")
    return data.get("id")
