"""Pushes to HTTP clients. Each has a task of its own, so a slow one only skips revisions."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from aiohttp import WSMsgType, web

from daemon.line import Line
from daemon.web.guard import refusal
from daemon.web.view import Parts, View, frame

MOST_CLIENTS = 500
# A client that takes nothing for this long is dropped.
WRITE_SECONDS = 20.0
_BEAT_SECONDS = 2.0
# The least time between two messages to one client.
_PAGE_PAUSE = 0.04
_STREAM_PAUSE = 0.2
_BY_DEFAULT = ("plan", "advice", "status")
_STREAMED = (*_BY_DEFAULT, "orders", "recovery")


class Streams:
    """The handlers of one line's server-sent events, and of the page's WebSocket."""

    def __init__(self, line: Line, view: View) -> None:
        self._line = line
        self._view = view
        self.clients = 0

    async def events(self, request: web.Request) -> web.StreamResponse:
        """Server-sent events, each named as its MQTT topic is and with the same payload."""
        names = request.query.get("topics", ",".join(_BY_DEFAULT)).split(",")
        if not set(names) <= set(_STREAMED):
            raise refusal(web.HTTPBadRequest, f"topics: choose among {', '.join(_STREAMED)}")
        response = web.StreamResponse(headers={"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"})
        sent = dict.fromkeys(names, b"")
        version = -1
        with self._client(request):
            await response.prepare(request)
            while True:
                version = await self._line.updates.after(version, _BEAT_SECONDS)
                latest = {name: self._retained(name) for name in names}
                fresh = [_server_sent_event(name, payload) for name, payload in latest.items() if payload != sent[name]]
                async with asyncio.timeout(WRITE_SECONDS):
                    await response.write(b"".join(fresh) or b": still here\n\n")
                sent = latest
                await asyncio.sleep(_STREAM_PAUSE if fresh else 0)
        return response

    async def page(self, request: web.Request) -> web.StreamResponse:
        """A WebSocket, because a browser has only six plain connections to share among its tabs."""
        socket = web.WebSocketResponse(compress=False, max_msg_size=1024, timeout=0.1)
        with self._client(request):
            await socket.prepare(request)
            # The page says nothing. Reading is how we learn that it has gone.
            listening = asyncio.ensure_future(socket.receive())
            sent: Parts = {}
            version = -1
            try:
                while not listening.done():
                    version = await self._line.updates.after(version, _BEAT_SECONDS)
                    parts = self._view.parts()
                    async with asyncio.timeout(WRITE_SECONDS):
                        await socket.send_frame(frame(sent, parts, time.time()), WSMsgType.TEXT)
                    sent = parts
                    await asyncio.sleep(_PAGE_PAUSE)
            finally:
                listening.cancel()
        return socket

    def _retained(self, name: str) -> bytes:
        topic = getattr(self._line.topics, name)
        return self._line.outbox.retained(topic) or b""

    @contextmanager
    def _client(self, request: web.Request) -> Iterator[None]:
        """Counts a client for as long as it follows, and drops it if it takes nothing."""
        if self.clients >= MOST_CLIENTS:
            raise refusal(web.HTTPServiceUnavailable, f"there are already {MOST_CLIENTS} clients; use MQTT")
        self.clients += 1
        try:
            with suppress(ConnectionError):
                yield
        except TimeoutError:
            if request.transport:
                request.transport.abort()
        finally:
            self.clients -= 1


def _server_sent_event(name: str, payload: bytes) -> bytes:
    return b"event: %b\ndata: %b\n\n" % (name.encode(), payload)
