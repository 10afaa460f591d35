"""Work that is too heavy to do for several clients at once."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiohttp import web

from daemon.web.guard import refusal

_MOST_ADMITTED = 4


class Limiter:
    """One request goes through at a time, a few wait, and the rest are refused."""

    def __init__(self, busy: str) -> None:
        self._busy, self._admitted, self._lock = busy, 0, asyncio.Lock()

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
