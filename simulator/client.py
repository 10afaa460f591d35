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


def own_events(plan: Plan) -> int:
    """How many of the simulator's events a plan reflects. A dispatcher at the dashboard may send others."""
    return plan.sources.get(SOURCE, 0)


class DaemonClient:
    """A connection to one line's daemon. It waits `patience` seconds for a plan, and then fails."""

    def __init__(self, client: aiomqtt.Client, topics: Topics, patience: float) -> None:
        self._client = client
        self._topics = topics
        self._patience = patience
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
        """Waits for a plan that reflects all that was sent; if `settled`, for one whose search is over."""
        try:
            async with asyncio.timeout(self._patience):
                while self._plan is None or not self._will_do(self._plan, settled):
                    self._read(await anext(self._client.messages))
        except TimeoutError:
            raise MeetpassError(
                f"no plan came on {self._topics.plan} for {self._patience:g} s; is a daemon running this map there?"
            ) from None
        return self._plan

    def _will_do(self, plan: Plan, must_be_settled: bool) -> bool:
        return own_events(plan) >= len(self._sent) and (plan.settled or not must_be_settled)

    def _read(self, message: aiomqtt.Message) -> None:
        if message.topic.value == self._topics.rejected:
            refusal = orjson.loads(message.payload)
            if refusal["id"] in self._sent:
                raise MeetpassError(f"the daemon refused event {refusal['id']}: {refusal['reason']}")
        elif message.payload:
            self._read_plan(message.payload)

    def _read_plan(self, payload: bytes) -> None:
        arrived = time.perf_counter()
        plan = Plan.model_validate_json(payload)
        if own_events(plan) > len(self._sent) or (self._plan is None and plan.applied):
            raise MeetpassError(
                "the daemon has taken events that are not this simulation's; give it a new --state folder"
            )
        if self._plan is None or own_events(plan) > own_events(self._plan):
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
