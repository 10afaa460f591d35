"""The simulator's MQTT client: sends events, and waits for the plan that answers them."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager

import aiomqtt
import orjson

from daemon.addresses import BrokerAddress
from daemon.mqtt.client import new_client
from daemon.mqtt.topics import Topics
from models.errors import MeetpassError
from models.railway.events import Event, event_json
from models.railway.plans.plan import Plan
from models.recovery.messages import Recovery

SOURCE = "simulator"
# The steps of options are not counted as its own, since a daemon may apply the same ones by itself a moment sooner.
CHOOSING_SOURCE = "simulated controller"
# Longer than any search for options that a daemon is likely to be set to.
_OPTIONS_PATIENCE = 300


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
        # The latest word on recovery options, if it has subscribed to that.
        self.recovery: Recovery | None = None
        self.on_recovery: Callable[[Recovery], None] = lambda _: None
        # By event: why it was refused.
        self._refusals: dict[str, str] = {}

    async def send(self, events: Sequence[Event]) -> Plan:
        """Returns the first plan that reflects the events."""
        self._sent |= {event.id for event in events}
        payloads = [_payload(event, SOURCE) for event in events]
        if any(event.recovery_option for event in events):
            payloads = [_as_one_list(payloads)]
        await asyncio.gather(*(self._client.publish(self._topics.events, payload, qos=1) for payload in payloads))
        return await self.plan(settled=False)

    async def apply(self, steps: Sequence[Event]) -> str | None:
        """Sends an option, and waits for the settled plan that follows it. Returns why not, if it is refused."""
        assert self._plan is not None and self.recovery is not None
        applied = max(self._plan.applied, self.recovery.applied) + len(steps)
        payload = _as_one_list([_payload(step, CHOOSING_SOURCE) for step in steps])
        await self._client.publish(self._topics.events, payload, qos=1)

        def refusal() -> str | None:
            return next((self._refusals[step.id] for step in steps if step.id in self._refusals), None)

        def is_planned() -> bool:
            return self._plan is not None and self._plan.applied >= applied and self._plan.settled

        await self._wait_for_plan(lambda: is_planned() or refusal() is not None)
        return refusal()

    async def plan(self, *, settled: bool) -> Plan:
        """Waits for a plan that reflects all that was sent; if `settled`, for one whose search is over."""
        await self._wait_for_plan(lambda: self._plan is not None and self._will_do(self._plan, settled))
        assert self._plan is not None
        return self._plan

    async def wait_for_options(self, is_done: Callable[[], bool]) -> None:
        if not await self.wait_until(is_done, _OPTIONS_PATIENCE):
            raise MeetpassError(f"the daemon was still working on {self._topics.recovery} after {_OPTIONS_PATIENCE} s")

    async def wait_until(self, is_done: Callable[[], bool], seconds: float) -> bool:
        """Reads the daemon's messages for at most so long. Returns whether that was enough."""
        try:
            async with asyncio.timeout(seconds):
                while not is_done():
                    self._read(await anext(self._client.messages))
        except TimeoutError:
            return False
        return True

    async def _wait_for_plan(self, is_done: Callable[[], bool]) -> None:
        if not await self.wait_until(is_done, self._patience):
            raise MeetpassError(
                f"no plan came on {self._topics.plan} for {self._patience:g} s; is a daemon running this map there?"
            )

    def _will_do(self, plan: Plan, must_be_settled: bool) -> bool:
        return own_events(plan) >= len(self._sent) and (plan.settled or not must_be_settled)

    def _read(self, message: aiomqtt.Message) -> None:
        if message.topic.value == self._topics.rejected:
            refusal = orjson.loads(message.payload)
            if refusal["id"] in self._sent:
                raise MeetpassError(f"the daemon refused event {refusal['id']}: {refusal['reason']}")
            self._refusals[refusal["id"]] = refusal["reason"]
        elif message.payload and message.topic.value == self._topics.recovery:
            self.recovery = Recovery.model_validate_json(message.payload)
            self.on_recovery(self.recovery)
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


def _payload(event: Event, source: str) -> str:
    return event_json(event.model_copy(update={"source": source, "sequence": None}))


def _as_one_list(payloads: Sequence[str]) -> str:
    """The daemon takes all of a list, or none."""
    return f"[{','.join(payloads)}]"


@asynccontextmanager
async def connect(
    address: BrokerAddress, line: str, patience: float, *, hears_options: bool = False
) -> AsyncIterator[DaemonClient]:
    topics = Topics(line)
    heard = [topics.plan, topics.rejected]
    if hears_options:
        heard.append(topics.recovery)
    try:
        async with new_client(address) as client:
            await client.subscribe([(topic, 1) for topic in heard])
            yield DaemonClient(client, topics, patience)
    except aiomqtt.MqttError as error:
        raise MeetpassError(f"the broker at {address} cannot be reached: {error}") from None
