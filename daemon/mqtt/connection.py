"""The connection to the broker. It comes back by itself, and acknowledges a message only when told to."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial

import aiomqtt
import structlog
from paho.mqtt.client import topic_matches_sub

from daemon.addresses import BrokerAddress
from daemon.loop.publisher import Publisher
from daemon.mqtt.client import MOST_IN_FLIGHT, new_client
from daemon.mqtt.inbox import Delivery, Inbox
from daemon.mqtt.outbox import Outbox, Outgoing
from daemon.mqtt.topics import Topics

OFFLINE = b'{"state":"offline"}'
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 2.0

_matches = lru_cache(1024)(topic_matches_sub)

log = structlog.get_logger()


class _ManualAcknowledgement:
    """aiomqtt has no manual acknowledgement, but the paho client inside it has. Only this class reaches in."""

    def __init__(self, client: aiomqtt.Client) -> None:
        self._paho = client._client
        self._paho.manual_ack_set(True)

    def send(self, message: aiomqtt.Message) -> None:
        # After a lost connection the broker sends the message again, and that copy is the one to acknowledge.
        if self._paho.is_connected():
            self._paho.ack(message.mid, message.qos)


class Connection:
    def __init__(
        self,
        address: BrokerAddress,
        client_id: str,
        topics: Topics,
        outbox: Outbox,
        inbox: Inbox,
        publisher: Publisher,
        feeds: dict[str, str],
    ) -> None:
        """`feeds` has the name of the feed behind each topic filter."""
        self._filters: dict[str, str | None] = {**feeds, f"{topics.events}/#": None}
        self._address, self._client_id, self._topics = address, client_id, topics
        self._outbox, self._inbox, self._publisher, self._health = outbox, inbox, publisher, publisher.health
        self._pause = _FIRST_PAUSE

    async def run(self) -> None:
        complaint = ""
        while True:
            try:
                await self._connect()
            except* aiomqtt.MqttError as errors:
                if (cause := str(errors.exceptions[0])) != complaint or self._pause == _FIRST_PAUSE:
                    log.warning("no connection to the broker; trying on", broker=str(self._address), cause=cause)
                complaint = cause
            self._health.set_connected(False)
            await asyncio.sleep(self._pause)
            self._pause = min(2 * self._pause, _LONGEST_PAUSE)

    async def _connect(self) -> None:
        will = aiomqtt.Will(self._topics.status, OFFLINE, qos=1, retain=True)
        client = new_client(self._address, identifier=self._client_id, clean_session=False, will=will)
        acknowledgement = _ManualAcknowledgement(client)
        async with client:
            try:
                await self._subscribe(client)
                async with asyncio.TaskGroup() as tasks:
                    tasks.create_task(self._send_all(client, tasks))
                    async for message in client.messages:
                        self._route(message, partial(acknowledgement.send, message))
            except asyncio.CancelledError:
                # A clean goodbye does not trigger the last will.
                with suppress(aiomqtt.MqttError):
                    await client.publish(self._topics.status, OFFLINE, qos=1, retain=True, timeout=0.5)
                client.timeout = 0.5
                raise

    def _route(self, message: aiomqtt.Message, acknowledge: Callable[[], None]) -> None:
        topic = message.topic.value
        feeds = [feed for own, feed in self._filters.items() if _matches(own, topic)]
        # The broker remembers subscriptions that are gone from the settings. An empty handover is a cleared one.
        if not feeds or (not message.payload and topic.startswith(f"{self._topics.events}/handover/")):
            acknowledge()
        elif not self._inbox.is_full:
            self._inbox.put(Delivery(message.payload, acknowledge, feed=feeds[0]))
        elif message.qos:
            # What is not acknowledged comes again on the next connection.
            raise aiomqtt.MqttError("too many messages are waiting, so the broker must keep the rest for now")
        else:
            self._publisher.reject(None, "too many messages are waiting, and this one is dropped; publish at QoS 1")

    async def _subscribe(self, client: aiomqtt.Client) -> None:
        for topic in self._filters:
            (answer,) = await client.subscribe(topic, qos=1)
            if getattr(answer, "is_failure", False):
                raise aiomqtt.MqttError(f"the broker refused the subscription to {topic}")
        log.info("connected", broker=str(self._address), events=self._topics.events)
        self._pause = _FIRST_PAUSE
        self._health.set_connected(True)
        self._outbox.repeat_retained()

    async def _send_all(self, client: aiomqtt.Client, tasks: asyncio.TaskGroup) -> None:
        outbox = self._outbox
        in_flight: set[str | int] = set()

        async def send(key: str | int, message: Outgoing) -> None:
            await client.publish(message.topic, message.payload, qos=1, retain=message.retain)
            in_flight.remove(key)
            outbox.delivered(key, message)

        while True:
            outbox.changed.clear()
            for key, message in outbox.waiting.items():
                # The plan never queues behind the rest.
                if key not in in_flight and (len(in_flight) < MOST_IN_FLIGHT // 2 or key == self._topics.plan):
                    in_flight.add(key)
                    tasks.create_task(send(key, message))
            await outbox.changed.wait()
