"""The plan as a GTFS-Realtime feed."""

import asyncio
import time
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from daemon.loop.clock import Clock, start_of_day
from daemon.loop.publisher import Published, Publisher

if TYPE_CHECKING:
    from models.exporting.alerts import Alerts
    from models.exporting.gtfs_rt import TripUpdates

_LEAST_PAUSE = 1.0
# Consumers take a feed with an old timestamp for dead.
_REFRESH_SECONDS = 30.0


class RealtimePublisher:
    """Writes a line's plan as trip updates and service alerts, for its route and its topic."""

    def __init__(self, publisher: Publisher, clock: Clock) -> None:
        self._publisher = publisher
        self._clock = clock

    @cached_property
    def _trip_updates(self) -> "TripUpdates":
        from models.exporting.gtfs_rt import TripUpdates  # Protobuf is slow to load.

        return TripUpdates()

    @cached_property
    def _alerts(self) -> "Alerts":
        from models.exporting.alerts import Alerts

        return Alerts()

    def feed(self, published: Published) -> bytes:
        trip_updates = self._trip_updates.feed(published.situation, published.revision, self._timestamp(published))
        return trip_updates + self._alerts.entities(published.situation, published.revision.runs)

    async def run(self, retain: Callable[[bytes], None]) -> None:
        version = -1
        sent = None
        while True:
            version = await self._publisher.updates.after(version, _REFRESH_SECONDS)
            if self._publisher.latest is None:
                continue
            payload = self.feed(self._publisher.latest)
            if payload != sent:
                retain(payload)
                sent = payload
                await asyncio.sleep(_LEAST_PAUSE)

    def _timestamp(self, published: Published) -> int:
        if self._clock.is_wall:
            return int(time.time())
        now = published.situation.now
        if now is None:
            now = start_of_day(published.revision.runs)
        return published.situation.map.day.epoch + now
