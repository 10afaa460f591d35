"""Events as a control system would send them, from the plan that it last saw."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager
from typing import Any

import aiomqtt
import orjson

from daemon.addresses import BrokerAddress
from daemon.mqtt.client import new_client
from daemon.mqtt.topics import Topics
from models.errors import MeetpassError

Json = dict[str, Any]


def reports_between(plan: Json, after: str, until: str) -> Iterator[Json]:
    """A report for each move that the plan has in a span. The times are ISO texts with one offset."""
    for train in plan["trains"]:
        visits: dict[str, int] = {}
        for call in train["calls"]:
            visits[call["station"]] = visits.get(call["station"], 0) + 1
            for kind in ("arrival", "departure"):
                if after <= call[kind] < until:
                    place = {"station": call["station"], "visit": visits[call["station"]], "track": call["track"]}
                    yield {"type": "position", "train": train["id"], "kind": kind, "at": call[kind], **place}


class Follower:
    """Sends events, and notes when each plan comes. It reads only a plan's head, so that it costs little."""

    def __init__(self, client: aiomqtt.Client, topics: Topics) -> None:
        self._client = client
        self._topics = topics
        self.sent = 0
        # When each plan came, and how many events it reflects.
        self.arrivals: list[tuple[float, int]] = []
        self.head: Json = {}
        self._payload = b""
        self._refusal = b""
        self._news = asyncio.Event()

    @property
    def plan(self) -> Json:
        return dict(orjson.loads(self._payload))

    async def listen(self) -> None:
        async for message in self._client.messages:
            if message.topic.value == self._topics.plan:
                came = time.perf_counter()
                self._payload = message.payload
                self.head = orjson.loads(self._payload[: self._payload.index(b',"notices":')] + b"}")
                self.arrivals.append((came, self.head["applied"]))
            else:
                self._refusal = message.payload
            self._news.set()

    async def send(self, events: list[Json]) -> None:
        first = self.sent
        self.sent += len(events)
        payloads = (orjson.dumps({"id": f"e{number}"} | event) for number, event in enumerate(events, first))
        await asyncio.gather(
            *(self._client.publish(self._topics.events, each, qos=1, timeout=120) for each in payloads)
        )

    async def caught_up(self, *, settled: bool) -> float:
        """Returns when the first plan came that reflects all that was sent."""
        async with asyncio.timeout(120):
            while not self._has_caught_up(settled):
                if self._refusal:
                    raise MeetpassError(f"the daemon refused an event: {self._refusal.decode()}")
                self._news.clear()
                await self._news.wait()
        return next(came for came, applied in self.arrivals[-1000:] if applied >= self.sent)

    def _has_caught_up(self, must_be_settled: bool) -> bool:
        if not self.head or self.head["applied"] < self.sent:
            return False
        return self.head["settled"] or not must_be_settled

    async def reaction(self, event: Json) -> float:
        """Milliseconds to the first plan. It returns once the daemon has settled."""
        began = time.perf_counter()
        await self.send([event])
        return 1000 * (await self.caught_up(settled=True) - began)


@asynccontextmanager
async def following(address: BrokerAddress, line: str) -> AsyncIterator[Follower]:
    topics = Topics(line)
    async with new_client(address) as client:
        await client.subscribe([(topics.plan, 1), (topics.rejected, 1)])
        follower = Follower(client, topics)
        listening = asyncio.create_task(follower.listen())
        try:
            await follower.caught_up(settled=True)
            yield follower
        finally:
            listening.cancel()
