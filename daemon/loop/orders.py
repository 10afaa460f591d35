"""Keeps the order book up to the plan, on disk and then on its topic."""

import time

import structlog

from daemon.loop.publisher import Published, Publisher
from daemon.mqtt.outbox import Outbox
from daemon.mqtt.topics import Topics
from daemon.storage.store import Store
from models.advice.book.book import OrderBook, Pages
from models.formats.documents import validated

_NOTE = "orders"
# Orders come from settled plans. When events keep the plan from settling for this long, the latest will do.
_LONGEST_WAIT = 10.0

log = structlog.get_logger()


class OrderPublisher:
    def __init__(self, book: OrderBook, store: Store, publisher: Publisher, outbox: Outbox, topics: Topics) -> None:
        self._book = book
        self._publisher = publisher
        self._outbox = outbox
        self._topic = topics.orders
        self._unsettled_since: float | None = None
        book.pages = validated(Pages, store.note(_NOTE) or {}, "the order book in the state folder")
        self._stored = _essence(book.pages)

    async def follow(self, shown: Published) -> None:
        publisher, adviser = self._publisher, self._publisher.adviser
        if adviser is None or not self._is_due(shown):
            return
        try:
            orders = self._book.follow(shown.situation, adviser.reading)
        except Exception as error:
            # The plan is out and valid, and the next must not be stopped.
            log.exception("no orders for this plan")
            publisher.health.report("orders", f"the orders do not reflect the latest plan: {error}")
            return
        if (essence := _essence(self._book.pages)) != self._stored:
            await publisher.keep({_NOTE: self._book.pages.model_dump(mode="json", exclude_none=True)})
            self._stored = essence
        self._outbox.retain(self._topic, orders.model_dump_json().encode())
        publisher.health.report("orders", None)
        publisher.updates.announce()

    def _is_due(self, shown: Published) -> bool:
        now = time.monotonic()
        since = self._unsettled_since or now
        is_due = shown.revision.plan.settled or now - since > _LONGEST_WAIT
        self._unsettled_since = None if is_due else since
        return is_due


def _essence(pages: Pages) -> list[tuple[str, str]]:
    """The rest is worked out anew from the plan, so it is not worth a write of its own."""
    return [(entry.id, entry.state) for entry in pages.entries]
