"""Tells HTTP clients that there is something new, without letting them hold up the plan."""

import asyncio
from contextlib import suppress

# How long a client gives way to events that are being answered.
_MOST_COURTESY_SECONDS = 0.25


class Updates:
    def __init__(self) -> None:
        self.version = 0
        # Set unless an event is waiting for its first plan.
        self.caught_up = asyncio.Event()
        self.caught_up.set()
        self._fresh = asyncio.Event()
        self._turn = asyncio.Lock()

    def announce(self) -> None:
        self.version += 1
        self._fresh.set()
        self._fresh = asyncio.Event()

    async def after(self, version: int, patience: float) -> int:
        """Returns when there is a later version or patience has run out, and it is the caller's turn to write."""
        with suppress(TimeoutError):
            async with asyncio.timeout(patience):
                while self.version == version:
                    await self._fresh.wait()
        deadline = asyncio.get_running_loop().time() + _MOST_COURTESY_SECONDS
        async with self._turn:
            # One client for each pass of the event loop, so that an event never waits behind all of them.
            await asyncio.sleep(0)
            with suppress(TimeoutError):
                async with asyncio.timeout_at(deadline):
                    await self.caught_up.wait()
        return self.version
