"""A line without a broker, whose control loop a test moves step by step."""

import sqlite3
from contextlib import asynccontextmanager
from pathlib import Path

import orjson
from structlog.testing import capture_logs

from daemon.line import Line
from daemon.mqtt.inbox import Delivery
from daemon.observe.metrics import Metrics
from daemon.settings import Settings
from daemon.storage.store import Store
from tests.support.live import frozen_heap
from tests.support.tiny import running_map

STATE = Path("meetpass-state")


class SteppedLine(Line):
    """It plays the broker too: it delivers messages, and notes what is acknowledged and refused."""

    def __init__(self, source, settings, store):
        super().__init__(source, settings, store, Metrics(), None, None)
        self.store = store
        self.acknowledged = []
        self.refusals = []

    def deliver(self, *events, on_acknowledge=lambda: None):
        for data in events:

            def acknowledge(data=data):
                self.acknowledged.append(data)
                on_acknowledge()

            payload = data if isinstance(data, bytes) else orjson.dumps(data)
            self.control.inbox.put(Delivery(payload, acknowledge, self.refusals.append))

    async def tell(self, *events):
        """One step, which answers them with a first plan."""
        self.deliver(*events)
        await self.control.step()
        return self.plan

    async def settle(self):
        while not self.plan.settled:
            await self.control.step()
        return self.plan

    async def step_at_once(self):
        """A step with no event, and without the wait before it."""
        self.control._longest_wait = lambda: 0
        try:
            await self.control.step()
        finally:
            del self.control._longest_wait

    @property
    def plan(self):
        return self.publisher.latest.plan

    def retained(self, topic):
        payload = self.outbox.retained(f"meetpass/{self.name}/{topic}")
        return payload and orjson.loads(payload)

    def sent(self, topic):
        """The messages that are not retained."""
        wanted = f"meetpass/{self.name}/{topic}"
        return [orjson.loads(message.payload) for message in self.outbox.waiting.values() if message.topic == wanted]


@asynccontextmanager
async def stepped_line(source=None, **settings):
    """Started, or resumed from the working folder's state. Without a `budget`, every first plan is settled."""
    source = source or running_map()
    # Logs are swallowed, since drawing a traceback takes longer than a whole test.
    with frozen_heap(), capture_logs(), Store(STATE, source) as store:
        line = SteppedLine(source, Settings(**{"clock": "events", "budget": 0} | settings), store)
        await line.control.start()
        try:
            yield line
        finally:
            line.control._interrupt_search()


def fail_once(monkeypatch, write, meanwhile):
    """Makes the next call of one of the store's writes fail. `meanwhile` is called before it is tried again."""
    original = getattr(Store, write)
    calls = []

    def flaky(store, *arguments):
        calls.append(arguments)
        if len(calls) == 1:
            raise sqlite3.OperationalError("disk I/O error")
        if len(calls) == 2:
            meanwhile()
        original(store, *arguments)

    monkeypatch.setattr(Store, write, flaky)
    monkeypatch.setattr("daemon.loop.publisher._RETRY_SECONDS", 0)
