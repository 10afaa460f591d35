"""Messages on their way to the broker. They wait here while it is away."""

import asyncio
from contextlib import suppress
from itertools import count
from typing import NamedTuple

MOST_UNRETAINED = 10_000

# A retained message is filed under its topic, so that a newer one replaces one that has not gone yet.
# Any other has a serial number.
Key = str | int


class Outgoing(NamedTuple):
    """One MQTT message to publish."""

    topic: str
    payload: bytes
    retain: bool


class Outbox:
    """The messages that the broker has not acknowledged, and the latest of each retained topic."""

    def __init__(self) -> None:
        self.waiting: dict[Key, Outgoing] = {}
        self.changed = asyncio.Event()
        self._retained: dict[Key, Outgoing] = {}
        self._numbers = count()
        self._delivered = asyncio.Event()

    def retain(self, topic: str, payload: bytes) -> None:
        message = Outgoing(topic, payload, retain=True)
        self._retained[topic] = message
        self.waiting[topic] = message
        self.changed.set()

    def clear(self, topic: str) -> None:
        """In MQTT, an empty retained message removes the topic."""
        self.retain(topic, b"")

    def send(self, topic: str, payload: bytes) -> None:
        """Not retained. When too many wait, the oldest is dropped."""
        number = next(self._numbers)
        self.waiting[number] = Outgoing(topic, payload, retain=False)
        self.waiting.pop(number - MOST_UNRETAINED, None)
        self.changed.set()

    async def wait_until_sent(self, topic: str, patience: float) -> None:
        """Gives a retained message the time to reach the broker, before other work takes the event loop."""
        with suppress(TimeoutError):
            async with asyncio.timeout(patience):
                while topic in self.waiting:
                    self._delivered.clear()
                    await self._delivered.wait()

    def retained(self, topic: str) -> bytes | None:
        if topic not in self._retained:
            return None
        return self._retained[topic].payload

    def delivered(self, key: Key, message: Outgoing) -> None:
        """The broker has it. A newer one that has taken its place meanwhile goes on waiting."""
        if self.waiting.get(key) is message:
            del self.waiting[key]
            if message.retain and not message.payload:
                del self._retained[key]
        self._delivered.set()
        self.changed.set()

    def repeat_retained(self) -> None:
        """The broker may have come back empty."""
        self.waiting = self._retained | self.waiting
        self.changed.set()
