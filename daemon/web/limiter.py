"""Work that is too heavy to do for several clients at once."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiohttp import web

from daemon.web.guard import refusal

_MOST_ADMITTED = 4


class Limiter:
    """A concurrency limit: one request goes through at a time, a few wait, and the rest are refused."""

    def __init__(self, busy: str) -> None:
        """`busy` is the reason that a refused client is given."""
        self._busy = busy
        self._admitted = 0
        self._lock = asyncio.Lock()

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        if self._admitted >= _MOST_ADMITTED:
            raise refusal(web.HTTPTooManyRequests, f"{self._busy}; try again in a moment")
        self._admitted += 1
        try:
            async with self._lock:
                yield
        finally:
            self._admitted -= 1
