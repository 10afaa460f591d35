"""One live feed of a line: its messages in, and what became of them out."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from datetime import UTC, datetime

import structlog

from daemon.addresses import BrokerAddress
from daemon.feeds import sources
from daemon.feeds.settings import FeedSettings
from daemon.messages import FeedStatus
from daemon.mqtt.inbox import Delivery
from daemon.observe.health import Health
from models.errors import InputError
from models.feeds.reading import read_snapshot
from models.feeds.translator import Translator
from models.feeds.updates import Snapshot
from models.railway.events import Event
from models.rescheduling.dispatcher import Dispatcher

_MOST_LISTED = 50

log = structlog.get_logger()


class Feed:
    def __init__(
        self, settings: FeedSettings, dispatcher: Dispatcher, health: Health, publish: Callable[[bytes], None]
    ) -> None:
        self.settings, self._dispatcher, self._health, self._publish = settings, dispatcher, health, publish
        self._translator = Translator(settings.name, dispatcher, forecasts=settings.forecasts)
        self.status = FeedStatus(name=settings.name, format=settings.format)
        self._heard = time.monotonic()
        # What is wrong with the settings should stop the daemon now, and not once it runs.
        settings.request_headers()
        if settings.file and not settings.file.is_file():
            raise InputError(f"feed {settings.name}: there is no file {settings.file}")

    def age(self) -> float:
        """Seconds since the last message that could be read, or since the start."""
        return time.monotonic() - self._heard

    async def run(self, deliver: Callable[[Delivery], None]) -> None:
        """One message at a time, so that a fast source cannot fill the memory. Our own broker's come by the link."""
        self._tell()
        try:
            async for payload in self._messages():
                stored = asyncio.Event()
                deliver(Delivery(payload, stored.set, feed=self.settings.name))
                await stored.wait()
        except InputError as error:
            self._report(str(error))

    def read(self, payload: bytes) -> Snapshot:
        return read_snapshot(self.settings.format, payload, self._dispatcher.map.day.zone, self.settings.largest)

    def take(self, snapshot: Snapshot, now: int | None, accept: Callable[[Event], Event | None]) -> None:
        tally, status = self._translator.take(snapshot, now, accept), self.status
        self._heard, status.received, status.problem = (
            time.monotonic(),
            datetime.now(UTC).isoformat(timespec="seconds"),
            None,
        )
        status.messages += 1
        status.events += len(tally.events)
        status.matched, status.unmatched = tally.matched, len(tally.unmatched)
        status.matched_total += tally.matched
        status.unmatched_total += len(tally.unmatched)
        # Some feeds send one train in each message, so the lists reach back over earlier ones.
        status.unmatched_journeys = list(dict.fromkeys(tally.unmatched + status.unmatched_journeys))[:_MOST_LISTED]
        status.faults = list(dict.fromkeys(tally.faults + status.faults))[:_MOST_LISTED]
        counts = {"matched": tally.matched, "unmatched": len(tally.unmatched), "faults": len(tally.faults)}
        (log.info if len(snapshot.journeys) > 1 else log.debug)(
            "feed", name=status.name, events=len(tally.events), **counts
        )
        self._tell()

    def refuse(self, reason: str) -> None:
        self.status.refused += 1
        self.status.problem = reason
        self._tell()

    async def _messages(self) -> AsyncIterator[bytes]:
        own, stream = self.settings, None
        if own.url:
            stream = sources.poll(own, self._report)
        elif own.file:
            stream = sources.play(own, own.file)
        elif own.broker and own.topic:
            stream = sources.subscribe(BrokerAddress.parse(own.broker), own.topic, self._report)
        if stream:
            async for payload in stream:
                yield payload

    def _report(self, problem: str | None) -> None:
        name = f"feed {self.settings.name}"
        self._health.report(name, problem and f"{name}: {problem}")
        if problem and problem != self.status.problem:
            log.warning("a feed has failed", name=self.settings.name, cause=problem)
            self.status.problem = problem
            self._tell()

    def _tell(self) -> None:
        self._publish(self.status.model_dump_json().encode())
