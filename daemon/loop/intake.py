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
from daemon.loop.sequences import SEQUENCES_NOTE, Sequences
from daemon.mqtt.inbox import Delivery, Inbox
from daemon.observe.tracing import Accepted
from models.errors import InputError
from models.feeds.updates import Snapshot
from models.railway.events import Event, parse_event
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
            if must_pause():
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
        names = [name for name in map(_id_of, contents) if name and name not in ledger]
        if not names:
            return set()
        return await self._publisher.known(names)

    def _take_one(self, delivery: Delivery, content: Any, repeats: set[str]) -> None:
        feed = self._feeds.get(delivery.feed or "")
        name = _id_of(content)
        try:
            if isinstance(content, Exception):
                raise content
            if feed and isinstance(content, Snapshot):
                feed.take(content, self._clock.now(), lambda event: self._accept(event, delivery))
            elif name in repeats or name in self._dispatcher.ledger:
                log.debug("repeat ignored", id=name)
            else:
                self._note_sequence(content)
                self._accept(parse_event(content), delivery)
        except Exception as error:
            self._refuse(delivery, feed, name, _reason(error))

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


def _id_of(data: Any) -> str | None:
    if not isinstance(data, dict):
        return None
    name = data.get("id")
    if not isinstance(name, str | int | float):
        return None
    return str(name).strip()[:1000]
