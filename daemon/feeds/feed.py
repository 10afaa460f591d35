"""One live feed of a line: its messages in, and what became of them out."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from datetime import UTC, datetime

import structlog

from daemon.addresses import BrokerAddress
from daemon.feeds import sources
from daemon.feeds.condition import Condition
from daemon.feeds.redaction import Redactor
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
        self,
        settings: FeedSettings,
        dispatcher: Dispatcher,
        health: Health,
        publish: Callable[[bytes], None],
        now: Callable[[], int | None],
    ) -> None:
        self._now = now
        self.settings = settings
        self._dispatcher = dispatcher
        self._health = health
        self._publish = publish
        self._translator = Translator(
            settings.name, dispatcher, forecasts=settings.forecasts, withdraws=settings.withdraws
        )
        self.status = FeedStatus(name=settings.name, format=settings.format)
        self._heard = time.monotonic()
        self._condition = Condition(settings, self._line_rests)
        # Why no messages come, if that is known.
        self._outage: str | None = None
        # A polled message that was taken, until the poller asks what it held.
        self._taken: Snapshot | None = None
        # This reads the environment. What is wrong with the settings should stop the daemon now, and not once it runs.
        self._redactor = Redactor(settings)
        if settings.file and not settings.file.is_file():
            raise InputError(f"feed {settings.name}: there is no file {settings.file}")

    @property
    def problem(self) -> str | None:
        """Why the plan may be out of date because of this feed."""
        return self._outage or self._condition.problem

    def has_problem(self) -> bool:
        return self.problem is not None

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
            async for message in messages:
                stored = asyncio.Event()
                deliver(Delivery(message.payload, stored.set, feed=self.settings.name, topic=message.topic))
                await stored.wait()
        except InputError as error:
            self._report(str(error))

    def read(self, payload: bytes) -> Snapshot:
        zone = self._dispatcher.map.day.zone
        try:
            snapshot = read_snapshot(self.settings.format, payload, zone, self.settings.largest)
        except InputError as error:
            raise InputError(self._redactor.clean(str(error))) from None
        snapshot.faults = [self._redactor.clean(fault) for fault in snapshot.faults]
        return snapshot

    def take(self, snapshot: Snapshot, now: int | None, accept: Callable[[Event], Event | None]) -> None:
        """Offers `accept` an event for each thing in the snapshot that the daemon does not know yet."""
        tally = self._translator.take(snapshot, now, accept)
        self._heard = time.monotonic()
        self._condition.note_read(snapshot, tally.matched)
        if self.settings.url:
            self._taken = snapshot
        status = self.status
        status.received = datetime.now(UTC).isoformat(timespec="seconds")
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
        self._condition.note_refused(reason)
        self._publish_status()

    async def outcome(self, _payload: bytes, /) -> Snapshot | None:
        """For the poller: what the message that was just stored holds. None if it was refused."""
        snapshot = self._taken
        self._taken = None
        return snapshot

    def note_unchanged(self) -> None:
        self._condition.note_unchanged()
        self._publish_new_problem()

    def warn(self, warning: str | None) -> None:
        name = f"feed {self.settings.name}"
        text = warning and f"{name}: {warning}"
        if text and text != self._health.warnings.get(name):
            log.warning("a feed's pages are being missed", name=self.settings.name, cause=warning)
        self._health.warn(name, text)

    def _line_rests(self) -> bool:
        """Whether the timetable has no train under way, and one still to come."""
        now = self._now()
        if now is None:
            return False
        journeys = self._dispatcher.map.journeys.values()
        starts = [journey.timetable[0] for journey in journeys if journey.timetable[-1] >= now]
        return min(starts, default=now) > now

    def _messages(self) -> AsyncIterator[sources.Message] | None:
        """None for a topic on the daemon's own broker, whose messages come by the line's connection."""
        settings = self.settings
        if settings.url:
            return _without_topics(sources.poll(settings, self._report, self))
        if settings.file:
            return _without_topics(sources.play(settings, settings.file))
        if settings.broker and settings.topic:
            return sources.listen(BrokerAddress.parse(settings.broker), settings.topic, self._report)
        return None

    def _report(self, outage: str | None) -> None:
        self._outage = outage
        self._publish_new_problem()

    def _publish_new_problem(self) -> None:
        if self._latest_trouble() != self.status.problem or self._health_is_behind():
            self._publish_status()

    def _latest_trouble(self) -> str | None:
        """The feed's own status also tells of a single refused message."""
        return self.problem or self._condition.refusal

    def _health_is_behind(self) -> bool:
        return self._health.problems.get(f"feed {self.settings.name}") != self._named_problem()

    def _named_problem(self) -> str | None:
        return self.problem and f"feed {self.settings.name}: {self.problem}"

    def _publish_status(self) -> None:
        if self.problem and self._health_is_behind():
            log.warning("a feed has failed", name=self.settings.name, cause=self.problem)
        self._health.report(f"feed {self.settings.name}", self._named_problem())
        self.status.problem = self._latest_trouble()
        self._publish(self.status.model_dump_json().encode())


async def _without_topics(payloads: AsyncIterator[bytes]) -> AsyncIterator[sources.Message]:
    async for payload in payloads:
        yield sources.Message(payload)


def _latest(new: list[str], old: list[str]) -> list[str]:
    """The new before the old, each once."""
    return list(dict.fromkeys(new + old))[:_MOST_LISTED]
