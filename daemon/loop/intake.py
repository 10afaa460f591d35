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
from daemon.loop.lists import ListedEventError, as_list, parse_list, try_together
from daemon.loop.publisher import Publisher
from daemon.loop.sequences import SEQUENCES_NOTE, Sequences
from daemon.mqtt.inbox import Delivery, Inbox
from daemon.observe.tracing import Accepted
from models.errors import InputError
from models.feeds.updates import Snapshot
from models.railway.events import Event
from models.rescheduling.dispatcher import Dispatcher

LARGEST_EVENT = 1 << 20
MOST_BATCH_MESSAGES = 5000
MOST_BATCH_BYTES = 8 << 20

log = structlog.get_logger()


class Intake:
    """Takes messages in, a batch to a transaction (group commit).

    The broker delivers at least once, so an event whose id is known already is acknowledged and otherwise ignored.
    """

    def __init__(
        self,
        dispatcher: Dispatcher,
        clock: Clock,
        publisher: Publisher,
        feeds: Mapping[str, Feed],
        sequences: Sequences,
    ) -> None:
        self._dispatcher = dispatcher
        self._clock = clock
        self._publisher = publisher
        self._feeds = feeds
        self._sequences = sequences
        # Those of the batch in hand.
        self._accepted: list[Accepted] = []

    async def take(self, inbox: Inbox, must_pause: Callable[[], bool], on_accepted: Callable[[], None]) -> list[Event]:
        """Takes what is waiting into the ledger and the journal, and only then acknowledges it.

        The batch ends early once `must_pause` says so. If it has any events, `on_accepted` is called before the write.
        """
        batch = _next_batch(inbox)
        if any(delivery.feed for delivery in batch):
            contents = await asyncio.to_thread(self._read_all, batch)
        else:
            contents = self._read_all(batch)
        repeats = await self._repeats_in_the_journal(contents)

        self._accepted = []
        taken = 0
        for delivery, content in zip(batch, contents, strict=True):
            self._take_one(delivery, content, repeats)
            taken += 1
            if must_pause() or len(self._accepted) >= MOST_BATCH_MESSAGES:
                break

        if self._accepted:
            on_accepted()
        await self._store()
        inbox.acknowledge(taken)
        return [accepted.event for accepted in self._accepted]

    def _read_all(self, batch: list[Delivery]) -> list[Any]:
        """For each message what it holds, or the error that it gives."""
        contents: list[Any] = []
        for delivery in batch:
            try:
                if delivery.feed:
                    contents.append(self._feeds[delivery.feed].read(delivery.payload))
                else:
                    contents.append(parse_message(delivery.payload))
            except Exception as error:
                contents.append(error)
        return contents

    async def _repeats_in_the_journal(self, contents: list[Any]) -> set[str]:
        """The ids that the ledger has forgotten at a checkpoint, but that the journal still has."""
        ledger = self._dispatcher.ledger
        if not ledger.has_forgotten:
            return set()
        items = (item for content in contents for item in as_list(content))
        names = [name for name in map(_id_of, items) if name and name not in ledger]
        if not names:
            return set()
        return await self._publisher.known(names)

    def _take_one(self, delivery: Delivery, content: Any, repeats: set[str]) -> None:
        feed = self._feeds.get(delivery.feed or "")
        try:
            if isinstance(content, Exception):
                raise content
            if feed and isinstance(content, Snapshot):
                content.note_topic(delivery.topic or feed.settings.topic)
                feed.take(content, self._clock.now(), lambda event: self._accept(event, delivery))
            else:
                self._take_events(as_list(content), delivery, repeats)
        except Exception as error:
            self._refuse(delivery, feed, _id_at_fault(content, error), _reason(error))

    def _take_events(self, items: list[Any], delivery: Delivery, repeats: set[str]) -> None:
        """All of them, or none."""
        new = [item for item in items if not self._is_repeat(item, repeats)]
        if items and not new:
            log.debug("repeat ignored", id=_id_of(items[0]))
            return
        for item in new:
            self._note_sequence(item)
        events = parse_list(items)
        # Nearly every message is one plain event, which needs no trial on a copy.
        if len(events) == 1 and events[0].recovery_option is None:
            self._accept(events[0], delivery)
            return
        tried = try_together(self._dispatcher, self._clock, events, repeats)
        self._dispatcher.become(tried.dispatcher)
        self._accepted += (Accepted(event, delivery.received) for event in tried.accepted)

    def _is_repeat(self, item: Any, repeats: set[str]) -> bool:
        name = _id_of(item)
        return name in repeats or name in self._dispatcher.ledger

    def _note_sequence(self, data: Any) -> None:
        if not isinstance(data, dict):
            return
        source = data.get("source")
        number = data.get("sequence")
        if isinstance(source, str) and type(number) is int and 0 <= number < 1 << 63:
            self._sequences.see(source.strip()[:200], number)

    def _accept(self, event: Event, delivery: Delivery) -> Event | None:
        event = self._dispatcher.dated(event)
        self._clock.require_timely(event)
        accepted = self._dispatcher.accept(event)
        if accepted:
            self._accepted.append(Accepted(accepted, delivery.received))
        return accepted

    def _refuse(self, delivery: Delivery, feed: Feed | None, name: str | None, reason: str) -> None:
        if feed:
            self._publisher.reject(name, f"feed {delivery.feed}: {reason}")
            feed.refuse(reason)
            return
        self._publisher.reject(name, reason)
        if delivery.refuse:
            delivery.refuse(reason)

    async def _store(self) -> None:
        notes = {}
        if numbers := self._sequences.changes():
            notes[SEQUENCES_NOTE] = numbers
        if self._accepted or notes:
            await self._publisher.journal(self._accepted, len(self._dispatcher.ledger), notes)
        self._publisher.health.warn("sequences", self._sequences.warning())


def parse_message(payload: bytes) -> Any:
    """A message's JSON, or an InputError."""
    if len(payload) > LARGEST_EVENT:
        raise InputError(f"the message has {len(payload)} bytes; the limit is {LARGEST_EVENT}")
    try:
        return orjson.loads(payload.removeprefix(codecs.BOM_UTF8))
    except orjson.JSONDecodeError as error:
        raise InputError(f"the message is not JSON in UTF-8: {error}") from None


def _next_batch(inbox: Inbox) -> list[Delivery]:
    """Large messages go one by one, since what they hold takes many times their size."""
    batch: list[Delivery] = []
    size = 0
    for delivery in islice(inbox.waiting, MOST_BATCH_MESSAGES):
        size += len(delivery.payload)
        if batch and size > MOST_BATCH_BYTES:
            break
        batch.append(delivery)
    return batch


def _reason(error: Exception) -> str:
    """Any error is a refusal. Unacknowledged, the message would come back and stop the daemon after every restart."""
    if isinstance(error, InputError):
        return str(error)
    log.error("a message could not be read", exc_info=error)
    return f"meetpass failed on this message: {error}"


def _id_at_fault(content: Any, error: Exception) -> str | None:
    """A list that is refused as a whole goes by its first event."""
    items = as_list(content)
    if not items:
        return None
    if isinstance(error, ListedEventError):
        return _id_of(items[error.index])
    return _id_of(items[0])


def _id_of(data: Any) -> str | None:
    if not isinstance(data, dict):
        return None
    name = data.get("id")
    if not isinstance(name, str | int | float):
        return None
    return str(name).strip()[:1000]
