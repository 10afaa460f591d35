"""Tells HTTP clients and background tasks that there is something new, without letting them hold up the plan."""

import asyncio
from contextlib import suppress

# How long a listener gives way to events that are being answered.
_LONGEST_GIVE_WAY = 0.25


class Updates:
    """A version number that rises whenever a line has something new to show, and a way to wait for that."""

    def __init__(self) -> None:
        self.version = 0
        # Set unless an event is waiting for its first plan.
        self.caught_up = asyncio.Event()
        self.caught_up.set()
        self._announced = asyncio.Event()
        self._one_at_a_time = asyncio.Lock()

    def announce(self) -> None:
        self.version += 1
        self._announced.set()
        self._announced = asyncio.Event()

    async def after(self, version: int, patience: float) -> int:
        """Returns when there is a later version or patience has run out, and it is the caller's turn to work."""
        with suppress(TimeoutError):
            async with asyncio.timeout(patience):
                while self.version == version:
                    await self._announced.wait()
        await self._give_way_to_events()
        return self.version

    async def _give_way_to_events(self) -> None:
        deadline = asyncio.get_running_loop().time() + _LONGEST_GIVE_WAY
        async with self._one_at_a_time:
            # One listener for each pass of the event loop, so that an event never waits behind all of them.
            await asyncio.sleep(0)
            with suppress(TimeoutError):
                async with asyncio.timeout_at(deadline):
                    await self.caught_up.wait()
