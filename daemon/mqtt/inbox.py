"""Messages that have come and are not stored yet."""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

MOST_MESSAGES, MOST_BYTES = 100_000, 256 << 20


@dataclass(frozen=True, slots=True)
class Delivery:
    payload: bytes
    acknowledge: Callable[[], None]
    # Told the reason, before it is acknowledged, if it is refused.
    refuse: Callable[[str], None] | None = None
    # The feed whose message it is, unless it is an event.
    feed: str | None = None
    came: float = field(default_factory=time.monotonic)


class Inbox:
    def __init__(self, calm: asyncio.Event) -> None:
        self._calm, self._bytes = calm, 0
        self.waiting: deque[Delivery] = deque()
        self.wake = asyncio.Event()

    @property
    def is_full(self) -> bool:
        return len(self.waiting) >= MOST_MESSAGES or self._bytes >= MOST_BYTES

    def put(self, delivery: Delivery) -> None:
        self.waiting.append(delivery)
        self._bytes += len(delivery.payload)
        self._calm.clear()
        self.wake.set()

    def done(self, count: int) -> None:
        """Acknowledges the oldest, in the order in which they came."""
        for _ in range(count):
            delivery = self.waiting.popleft()
            self._bytes -= len(delivery.payload)
            delivery.acknowledge()
