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
    """Fetches a live feed's messages, turns them into events, and keeps the feed's status."""

    def __init__(
        self, settings: FeedSettings, dispatcher: Dispatcher, health: Health, publish: Callable[[bytes], None]
    ) -> None:
        self.settings = settings
        self._dispatcher = dispatcher
        self._health = health
        self._publish = publish
        self._translator = Translator(
            settings.name, dispatcher, forecasts=settings.forecasts, withdraws=settings.withdraws
        )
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
        """Delivers one message at a time, so that a fast source cannot fill the memory."""
        self._publish_status()
        messages = self._messages()
        if messages is None:
            return
        try:
            async for payload in messages:
                stored = asyncio.Event()
                deliver(Delivery(payload, stored.set, feed=self.settings.name))
                await stored.wait()
        except InputError as error:
            self._report(str(error))

    def read(self, payload: bytes) -> Snapshot:
        return read_snapshot(self.settings.format, payload, self._dispatcher.map.day.zone, self.settings.largest)

    def take(self, snapshot: Snapshot, now: int | None, accept: Callable[[Event], Event | None]) -> None:
        """Offers `accept` an event for each thing in the snapshot that the daemon does not know yet."""
        tally = self._translator.take(snapshot, now, accept)
        self._heard = time.monotonic()
        status = self.status
        status.received = datetime.now(UTC).isoformat(timespec="seconds")
        status.problem = None
        status.messages += 1
        status.events += len(tally.events)
        status.matched = tally.matched
        status.unmatched = len(tally.unmatched)
        status.matched_total += tally.matched
        status.unmatched_total += len(tally.unmatched)
        # Some feeds send one train in each message, so the lists reach back over earlier ones.
        status.unmatched_journeys = _latest(tally.unmatched, status.unmatched_journeys)
        status.faults = _latest(tally.faults, status.faults)
        write_log = log.info if len(snapshot.journeys) > 1 else log.debug
        write_log(
            "feed",
            name=status.name,
            events=len(tally.events),
            matched=tally.matched,
            unmatched=len(tally.unmatched),
            faults=len(tally.faults),
        )
        self._publish_status()

    def refuse(self, reason: str) -> None:
        self.status.refused += 1
        self.status.problem = reason
        self._publish_status()

    def _messages(self) -> AsyncIterator[bytes] | None:
        """None for a topic on the daemon's own broker, whose messages come by the line's connection."""
        settings = self.settings
        if settings.url:
            return sources.poll(settings, self._report)
        if settings.file:
            return sources.play(settings, settings.file)
        if settings.broker and settings.topic:
            return sources.subscribe(BrokerAddress.parse(settings.broker), settings.topic, self._report)
        return None

    def _report(self, problem: str | None) -> None:
        name = f"feed {self.settings.name}"
        self._health.report(name, problem and f"{name}: {problem}")
        if problem and problem != self.status.problem:
            log.warning("a feed has failed", name=self.settings.name, cause=problem)
            self.status.problem = problem
            self._publish_status()

    def _publish_status(self) -> None:
        self._publish(self.status.model_dump_json().encode())


def _latest(new: list[str], old: list[str]) -> list[str]:
    """The new before the old, each once."""
    return list(dict.fromkeys(new + old))[:_MOST_LISTED]
