"""The connection to the broker. It comes back by itself, and acknowledges a message only when told to."""

import asyncio
import socket
import ssl
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import aiomqtt
import structlog
from paho.mqtt.client import topic_matches_sub

from daemon.addresses import BrokerAddress
from daemon.health import Health
from daemon.outbox import Letter, Outbox
from daemon.topics import Topics

OFFLINE = b'{"state":"offline"}'
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 2.0
_MOST_IN_FLIGHT = 500

log = structlog.get_logger()


class Delivery(NamedTuple):
    payload: bytes
    acknowledge: Callable[[], None]
    # Told the reason, before it is acknowledged, if it is refused.
    refuse: Callable[[str], None] | None = None
    # The feed whose message it is, unless it is an event.
    feed: str | None = None


def new_client(address: BrokerAddress, **options: Any) -> aiomqtt.Client:
    client = aiomqtt.Client(
        address.host,
        address.port,
        username=address.username,
        password=address.password,
        tls_context=ssl.create_default_context() if address.tls else None,
        keepalive=15,
        max_inflight_messages=_MOST_IN_FLIGHT,
        # Otherwise each small packet waits about 40 ms for the one before it to be acknowledged.
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        **options,
    )
    # It would warn of each publication in flight beyond ten, and a plan is followed by one for each train.
    client.pending_calls_threshold = sys.maxsize
    return client


class _ManualAcknowledgement:
    """aiomqtt has no manual acknowledgement, but the paho client inside it has. Only this class reaches in."""

    def __init__(self, client: aiomqtt.Client) -> None:
        self._paho = client._client
        self._paho.manual_ack_set(True)

    def send(self, message: aiomqtt.Message) -> None:
        # After a lost connection the broker sends the message again, and that copy is the one to acknowledge.
        if self._paho.is_connected():
            self._paho.ack(message.mid, message.qos)


class Link:
    def __init__(
        self,
        address: BrokerAddress,
        client_id: str,
        topics: Topics,
        outbox: Outbox,
        deliver: Callable[[Delivery], None],
        health: Health,
        feeds: dict[str, str],
    ) -> None:
        """`feeds` has the name of the feed behind each topic filter."""
        self._filters: dict[str, str | None] = {**feeds, f"{topics.events}/#": None}
        self._address, self._client_id, self._topics = address, client_id, topics
        self._outbox, self._deliver, self._health = outbox, deliver, health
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
        for topic, feed in self._filters.items():
            if topic_matches_sub(topic, message.topic.value):
                self._deliver(Delivery(message.payload, acknowledge, feed=feed))
                return
        # The broker remembers the subscriptions of feeds that have since been taken out of the settings.
        acknowledge()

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

        async def send(key: str | int, letter: Letter) -> None:
            await client.publish(letter.topic, letter.payload, qos=1, retain=letter.retain)
            in_flight.remove(key)
            outbox.delivered(key, letter)

        while True:
            outbox.changed.clear()
            for key, letter in outbox.waiting.items():
                # The plan never queues behind the rest.
                if key not in in_flight and (len(in_flight) < _MOST_IN_FLIGHT // 2 or key == self._topics.plan):
                    in_flight.add(key)
                    tasks.create_task(send(key, letter))
            await outbox.changed.wait()
