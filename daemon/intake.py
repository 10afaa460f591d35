"""From messages' bytes to accepted events, or to the reason why not."""

import asyncio
import codecs
from collections.abc import Mapping
from typing import Any

import orjson
import structlog

from daemon.clock import Clock
from daemon.feed import Feed
from daemon.link import Delivery
from daemon.publisher import Publisher
from models.errors import InputError
from models.feeds.updates import Snapshot
from models.railway.events import Event, parse_event
from models.rescheduling.dispatcher import Dispatcher

LARGEST_EVENT = 1 << 20

log = structlog.get_logger()


class Intake:
    def __init__(self, dispatcher: Dispatcher, clock: Clock, publisher: Publisher, feeds: Mapping[str, Feed]) -> None:
        self._dispatcher, self._clock, self._publisher, self._feeds = dispatcher, clock, publisher, feeds

    async def take(self, batch: list[Delivery]) -> list[Event]:
        """The events that are now in the ledger, and must be journalled."""
        from_feeds = [delivery for delivery in batch if delivery.feed]
        snapshots = iter(await asyncio.to_thread(list, map(self._read, from_feeds)) if from_feeds else [])
        events: list[Event] = []
        for delivery in batch:
            if delivery.feed:
                self._take_snapshot(self._feeds[delivery.feed], next(snapshots), events)
            else:
                self._take_event(delivery, events)
        return events

    def _read(self, delivery: Delivery) -> Snapshot | str:
        try:
            return self._feeds[delivery.feed or ""].read(delivery.payload)
        except Exception as error:
            return _reason(error)

    def _take_snapshot(self, feed: Feed, snapshot: Snapshot | str, events: list[Event]) -> None:
        try:
            if isinstance(snapshot, str):
                raise InputError(snapshot)
            feed.take(snapshot, self._clock.now(), lambda event: self._accept(event, events))
        except Exception as error:
            feed.refuse(reason := _reason(error))
            self._publisher.reject(None, f"feed {feed.settings.name}: {reason}")

    def _take_event(self, delivery: Delivery, events: list[Event]) -> None:
        data: Any = None
        try:
            data = parse_message(delivery.payload)
            if _id_of(data) in self._dispatcher.ledger:
                log.debug("repeat ignored", id=_id_of(data))
            else:
                self._accept(parse_event(data), events)
        except Exception as error:
            self._publisher.reject(_id_of(data), reason := _reason(error))
            if delivery.refuse:
                delivery.refuse(reason)

    def _accept(self, event: Event, events: list[Event]) -> Event | None:
        self._clock.require_not_ahead(event)
        accepted = self._dispatcher.accept(event)
        events += [accepted] if accepted else []
        return accepted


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
    return str(name)[:1000] if isinstance(name, str | int) else None
