"""Messages on their way to the broker. They wait here while it is away."""

import asyncio
from contextlib import suppress
from itertools import count
from typing import NamedTuple

_MOST_WAITING = 10_000


class Outgoing(NamedTuple):
    topic: str
    payload: bytes
    retain: bool


class Outbox:
    def __init__(self) -> None:
        # A retained message is filed under its topic, so a newer one replaces one that has not gone yet.
        self.waiting: dict[str | int, Outgoing] = {}
        self.changed = asyncio.Event()
        self._retained: dict[str | int, Outgoing] = {}
        self._numbers = count()
        self._delivered = asyncio.Event()

    def retain(self, topic: str, payload: bytes) -> None:
        self.waiting[topic] = self._retained[topic] = Outgoing(topic, payload, True)
        self.changed.set()

    def send(self, topic: str, payload: bytes) -> None:
        number = next(self._numbers)
        self.waiting[number] = Outgoing(topic, payload, False)
        self.waiting.pop(number - _MOST_WAITING, None)
        self.changed.set()

    async def handed_over(self, topic: str, patience: float) -> None:
        """Gives a message the time to reach the broker, before other work takes the event loop."""
        with suppress(TimeoutError):
            async with asyncio.timeout(patience):
                while topic in self.waiting:
                    self._delivered.clear()
                    await self._delivered.wait()

    def retained(self, topic: str) -> bytes | None:
        return self._retained[topic].payload if topic in self._retained else None

    def delivered(self, key: str | int, message: Outgoing) -> None:
        if self.waiting.get(key) is message:
            del self.waiting[key]
            if message.retain and not message.payload:
                del self._retained[key]
        self._delivered.set()
        self.changed.set()

    def repeat_retained(self) -> None:
        """The broker may have come back empty."""
        self.waiting = {**self._retained, **self.waiting}
        self.changed.set()
