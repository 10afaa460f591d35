"""The simulator's MQTT client: sends events, and waits for the plan that answers them."""

import asyncio
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager

import aiomqtt
import orjson

from daemon.addresses import BrokerAddress
from daemon.mqtt.client import new_client
from daemon.mqtt.topics import Topics
from models.errors import MeetpassError
from models.railway.events import Event, event_json
from models.railway.plans.plan import Plan

SOURCE = "simulator"


def _own(plan: Plan) -> int:
    """A dispatcher at the dashboard may send events too."""
    return plan.sources.get(SOURCE, 0)


class DaemonClient:
    def __init__(self, client: aiomqtt.Client, topics: Topics, patience: float) -> None:
        self._client, self._topics, self._patience = client, topics, patience
        self._sent: set[str] = set()
        self._plan: Plan | None = None
        # When the first plan with the current count of applied events came.
        self.answered_at = 0.0

    async def send(self, events: Sequence[Event]) -> Plan:
        """Returns the first plan that reflects the events."""
        self._sent |= {event.id for event in events}
        payloads = (event_json(event.model_copy(update={"source": SOURCE, "sequence": None})) for event in events)
        await asyncio.gather(*(self._client.publish(self._topics.events, payload, qos=1) for payload in payloads))
        return await self.plan(settled=False)

    async def plan(self, *, settled: bool) -> Plan:
        try:
            async with asyncio.timeout(self._patience):
                while not (self._plan and _own(self._plan) >= len(self._sent) and self._plan.settled >= settled):
                    self._read(await anext(self._client.messages))
        except TimeoutError:
            raise MeetpassError(
                f"no plan came on {self._topics.plan} for {self._patience:g} s; is a daemon running this map there?"
            ) from None
        return self._plan

    def _read(self, message: aiomqtt.Message) -> None:
        if message.topic.value == self._topics.rejected:
            refusal = orjson.loads(message.payload)
            if refusal["id"] in self._sent:
                raise MeetpassError(f"the daemon refused event {refusal['id']}: {refusal['reason']}")
        elif message.payload:
            arrived, plan = time.perf_counter(), Plan.model_validate_json(message.payload)
            if _own(plan) > len(self._sent) or (self._plan is None and plan.applied):
                raise MeetpassError(
                    "the daemon has taken events that are not this simulation's; give it a new --state folder"
                )
            if self._plan is None or _own(plan) > _own(self._plan):
                self.answered_at = arrived
            self._plan = plan


@asynccontextmanager
async def connect(address: BrokerAddress, line: str, patience: float) -> AsyncIterator[DaemonClient]:
    topics = Topics(line)
    try:
        async with new_client(address) as client:
            await client.subscribe([(topics.plan, 1), (topics.rejected, 1)])
            yield DaemonClient(client, topics, patience)
    except aiomqtt.MqttError as error:
        raise MeetpassError(f"the broker at {address} cannot be reached: {error}") from None
