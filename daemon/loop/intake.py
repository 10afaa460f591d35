"""From messages' bytes to events on disk, or to the reason why not."""

import asyncio
import codecs
from collections.abc import Callable, Mapping
from itertools import islice
from typing import Any

import orjson
import structlog

from daemon.feeds.feed import Feed
from daemon.loop.clock import Clock
from daemon.loop.publisher import Publisher
from daemon.loop.sequences import Sequences
from daemon.mqtt.inbox import Delivery, Inbox
from models.errors import InputError
from models.feeds.updates import Snapshot
from models.railway.events import Event, parse_event
from models.rescheduling.dispatcher import Dispatcher

LARGEST_EVENT = 1 << 20
_LARGEST_BATCH, _MOST_SNAPSHOTS = 5000, 8 << 20

log = structlog.get_logger()


class Intake:
    def __init__(
        self,
        dispatcher: Dispatcher,
        clock: Clock,
        publisher: Publisher,
        feeds: Mapping[str, Feed],
        sequences: Sequences,
    ) -> None:
        self._dispatcher, self._clock, self._publisher, self._feeds = dispatcher, clock, publisher, feeds
        self._sequences = sequences
        self._taken: list[tuple[Event, float]] = []

    async def take(self, inbox: Inbox, must_pause: Callable[[], bool], on_news: Callable[[], None]) -> list[Event]:
        """Takes what is waiting into the ledger and the journal, and only then acknowledges it."""
        batch = _next_batch(inbox)
        contents = (
            await asyncio.to_thread(self._read_all, batch) if any(d.feed for d in batch) else self._read_all(batch)
        )
        names = [name for data in contents if (name := _id_of(data)) and name not in self._dispatcher.ledger]
        stored = await self._publisher.known(names) if names and self._dispatcher.ledger.has_forgotten else set()
        self._taken, count = [], 0
        for delivery, content in zip(batch, contents, strict=True):
            self._take_one(delivery, content, stored)
            count += 1
            if must_pause():
                break
        events, numbers = [event for event, _ in self._taken], self._sequences.changes()
        if events:
            on_news()
        if events or numbers:
            await self._publisher.journal(
                self._taken, len(self._dispatcher.ledger), {"sequences": numbers} if numbers else {}
            )
        self._publisher.health.warn("sequences", self._sequences.warning())
        inbox.done(count)
        return events

    def _read_all(self, batch: list[Delivery]) -> list[Any]:
        """For each message what it holds, or the error that it gives."""
        contents: list[Any] = []
        for delivery in batch:
            try:
                contents.append(
                    self._feeds[delivery.feed].read(delivery.payload)
                    if delivery.feed
                    else parse_message(delivery.payload)
                )
            except Exception as error:
                contents.append(error)
        return contents

    def _take_one(self, delivery: Delivery, content: Any, stored: set[str]) -> None:
        feed, name = self._feeds.get(delivery.feed or ""), _id_of(content)
        try:
            if isinstance(content, Exception):
                raise content
            if feed and isinstance(content, Snapshot):
                feed.take(content, self._clock.now(), lambda event: self._accept(event, delivery))
            elif name in stored or name in self._dispatcher.ledger:
                log.debug("repeat ignored", id=name)
            else:
                self._count(content)
                self._accept(parse_event(content), delivery)
        except Exception as error:
            reason = _reason(error)
            self._publisher.reject(name, f"feed {delivery.feed}: {reason}" if feed else reason)
            if refuse := feed.refuse if feed else delivery.refuse:
                refuse(reason)

    def _count(self, data: Any) -> None:
        source, number = (data.get("source"), data.get("sequence")) if isinstance(data, dict) else (None, None)
        if isinstance(source, str) and type(number) is int and 0 <= number < 1 << 63:
            self._sequences.see(source.strip()[:200], number)

    def _accept(self, event: Event, delivery: Delivery) -> Event | None:
        event = self._dispatcher.dated(event)
        self._clock.require_timely(event)
        accepted = self._dispatcher.accept(event)
        self._taken += [(accepted, delivery.came)] if accepted else []
        return accepted


def _next_batch(inbox: Inbox) -> list[Delivery]:
    """Large messages go one by one, since what they hold takes many times their size."""
    batch, size = list[Delivery](), 0
    for delivery in islice(inbox.waiting, _LARGEST_BATCH):
        if (size := size + len(delivery.payload)) > _MOST_SNAPSHOTS and batch:
            break
        batch.append(delivery)
    return batch


def _reason(error: Exception) -> str:
    """Any error is a refusal. Unacknowledged, the message would come back and stop the daemon after every restart."""
    if isinstance(error, InputError):
        return str(error)
    log.error("a message could not be read", exc_info=error)
    return f"meetpass failed on this message: {error}"


def parse_message(payload: bytes) -> Any:
    if len(payload) > LARGEST_EVENT:
        raise InputError(f"the message has {len(payload)} bytes; the limit is {LARGEST_EVENT}")
    try:
        return orjson.loads(payload.removeprefix(codecs.BOM_UTF8))
    except orjson.JSONDecodeError as error:
        raise InputError(f"the message is not JSON in UTF-8: {error}") from None


def _id_of(data: Any) -> str | None:
    name = data.get("id") if isinstance(data, dict) else None
    return str(name).strip()[:1000] if isinstance(name, str | int | float) else None
