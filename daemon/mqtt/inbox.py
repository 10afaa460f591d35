"""Messages that have come and are not stored yet."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from models.errors import InputError
from models.railway.events import Event, event_json

MOST_MESSAGES = 100_000
MOST_BYTES = 256 << 20


@dataclass(frozen=True, slots=True)
class Delivery:
    """One incoming message, and the way to answer its sender."""

    payload: bytes
    acknowledge: Callable[[], None]
    # Called with the reason, before it is acknowledged, if it is refused.
    refuse: Callable[[str], None] | None = None
    # The feed whose message it is, unless it is an event.
    feed: str | None = None
    # The topic that a feed's message came on, if that is known.
    topic: str | None = None
    received: float = field(default_factory=time.monotonic)


class Inbox:
    """The queue before a line's control loop. Senders ask `is_full` first."""

    def __init__(self, caught_up: asyncio.Event) -> None:
        self.waiting: deque[Delivery] = deque()
        self.wake = asyncio.Event()
        self._caught_up = caught_up
        self._bytes = 0

    @property
    def is_full(self) -> bool:
        return len(self.waiting) >= MOST_MESSAGES or self._bytes >= MOST_BYTES

    def put(self, delivery: Delivery) -> None:
        self.waiting.append(delivery)
        self._bytes += len(delivery.payload)
        self._caught_up.clear()
        self.wake.set()

    async def submit(self, events: Sequence[Event]) -> None:
        """Sends events the way of every message, as one list. Returns once they are on disk, or raises InputError."""
        payload = f"[{','.join(map(event_json, events))}]".encode()
        answered = asyncio.Event()
        reasons: list[str] = []
        self.put(Delivery(payload, answered.set, reasons.append))
        await answered.wait()
        if reasons:
            raise InputError(reasons[0])

    def acknowledge(self, count: int) -> None:
        """Acknowledges and removes the oldest, in the order in which they came."""
        for _ in range(count):
            delivery = self.waiting.popleft()
            self._bytes -= len(delivery.payload)
            delivery.acknowledge()
