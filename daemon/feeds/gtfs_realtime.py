"""The plan as a GTFS-Realtime feed."""

import asyncio
import time
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from daemon.loop.clock import Clock
from daemon.loop.publisher import Published, Publisher

if TYPE_CHECKING:
    from models.exporting.gtfs_rt import TripUpdates

_LEAST_PAUSE = 1.0
# Consumers take a feed with an old timestamp for dead.
_REFRESH_SECONDS = 30.0


class RealtimePublisher:
    def __init__(self, publisher: Publisher, clock: Clock) -> None:
        self._publisher, self._clock = publisher, clock

    @cached_property
    def _updates(self) -> "TripUpdates":
        from models.exporting.gtfs_rt import TripUpdates  # Protobuf is slow to load.

        return TripUpdates()

    def feed(self, shown: Published) -> bytes:
        situation, runs = shown.situation, shown.revision.runs
        now = min((run.times[0] for run in runs.values()), default=0) if situation.now is None else situation.now
        return self._updates.feed(
            situation, shown.revision, int(time.time()) if self._clock.is_wall else situation.map.day.epoch + now
        )

    async def run(self, retain: Callable[[bytes], None]) -> None:
        version, last = -1, None
        while True:
            version = await self._publisher.updates.after(version, _REFRESH_SECONDS)
            if (shown := self._publisher.shown) and (payload := self.feed(shown)) != last:
                retain(last := payload)
                await asyncio.sleep(_LEAST_PAUSE)
