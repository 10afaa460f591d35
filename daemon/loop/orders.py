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
    """Restores the order book at the start, and stores and publishes it after each settled plan."""

    def __init__(self, book: OrderBook, store: Store, publisher: Publisher, outbox: Outbox, topics: Topics) -> None:
        self._book = book
        self._publisher = publisher
        self._outbox = outbox
        self._topic = topics.orders
        self._unsettled_since: float | None = None
        book.pages = validated(Pages, store.note(_NOTE) or {}, "the order book in the state folder")
        self._stored_states = _order_states(book.pages)

    async def follow(self, published: Published) -> None:
        publisher = self._publisher
        adviser = publisher.adviser
        if adviser is None or not self._is_due(published):
            return
        try:
            orders = self._book.follow(published.situation, adviser.reading)
        except Exception as error:
            # The plan is out and valid, and the next must not be stopped.
            log.exception("no orders for this plan")
            publisher.health.report("orders", f"the orders do not reflect the latest plan: {error}")
            return
        states = _order_states(self._book.pages)
        if states != self._stored_states:
            await publisher.store_notes({_NOTE: self._book.pages.model_dump(mode="json", exclude_none=True)})
            self._stored_states = states
        self._outbox.retain(self._topic, orders.model_dump_json().encode())
        publisher.health.report("orders", None)
        publisher.updates.announce()

    def _is_due(self, published: Published) -> bool:
        now = time.monotonic()
        if self._unsettled_since is None:
            self._unsettled_since = now
        if published.plan.settled or now - self._unsettled_since > _LONGEST_WAIT:
            self._unsettled_since = None
            return True
        return False


def _order_states(pages: Pages) -> list[tuple[str, str]]:
    """The rest is worked out anew from the plan, so it is not worth a write of its own."""
    return [(entry.id, entry.state) for entry in pages.entries]
