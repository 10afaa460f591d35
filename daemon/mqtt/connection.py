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
from daemon.mqtt.outbox import Key, Outbox, Outgoing
from daemon.mqtt.topics import Topics

OFFLINE = b'{"state":"offline"}'
_FIRST_PAUSE = 0.05
_LONGEST_PAUSE = 2.0
_GOODBYE_SECONDS = 0.5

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
    """One line's persistent MQTT session. It fills the inbox, and empties the outbox."""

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
        self._address = address
        self._client_id = client_id
        self._topics = topics
        self._outbox = outbox
        self._inbox = inbox
        self._publisher = publisher
        self._health = publisher.health
        self._pause = _FIRST_PAUSE

    async def run(self) -> None:
        """Connects again and again, with exponential back-off."""
        last_cause = ""
        while True:
            try:
                await self._connect()
            except* aiomqtt.MqttError as errors:
                cause = str(errors.exceptions[0])
                is_first_failure = self._pause == _FIRST_PAUSE
                if is_first_failure or cause != last_cause:
                    log.warning("no connection to the broker; trying on", broker=str(self._address), cause=cause)
                last_cause = cause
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
                    tasks.create_task(self._ask_for_retained_options(client))
                    async for message in client.messages:
                        self._route(message, partial(acknowledgement.send, message))
            except asyncio.CancelledError:
                # A clean goodbye does not trigger the last will.
                with suppress(aiomqtt.MqttError):
                    await client.publish(self._topics.status, OFFLINE, qos=1, retain=True, timeout=_GOODBYE_SECONDS)
                client.timeout = _GOODBYE_SECONDS
                raise

    def _route(self, message: aiomqtt.Message, acknowledge: Callable[[], None]) -> None:
        topic = message.topic.value
        if self._is_leftover(topic) and message.payload:
            self._outbox.clear(topic)
        feeds = [feed for topic_filter, feed in self._filters.items() if _matches(topic_filter, topic)]
        is_cleared_handover = not message.payload and self._topics.is_handover(topic)
        # With no filter, it is of a subscription that the broker remembers, but that is gone from the settings.
        if not feeds or is_cleared_handover:
            acknowledge()
        elif not self._inbox.is_full:
            self._inbox.put(Delivery(message.payload, acknowledge, feed=feeds[0], topic=str(message.topic)))
        elif message.qos:
            # Back-pressure: what is not acknowledged comes again on the next connection.
            raise aiomqtt.MqttError("too many messages are waiting, so the broker must keep the rest for now")
        else:
            self._publisher.reject(None, "too many messages are waiting, and this one is dropped; publish at QoS 1")

    def _is_leftover(self, topic: str) -> bool:
        return self._topics.is_recovery_option(topic) and self._outbox.retained(topic) is None

    async def _ask_for_retained_options(self, client: aiomqtt.Client) -> None:
        """Options are not stored, so only the broker knows which an earlier process has left behind.

        It sends them on subscription. To stay subscribed would bring each new plan back.
        """
        options = f"{self._topics.recovery_options}/+"
        await client.subscribe(options, qos=0)
        await client.unsubscribe(options)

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
        in_flight: set[Key] = set()

        async def send(key: Key, message: Outgoing) -> None:
            await client.publish(message.topic, message.payload, qos=1, retain=message.retain)
            in_flight.remove(key)
            outbox.delivered(key, message)

        while True:
            outbox.changed.clear()
            for key, message in outbox.waiting.items():
                if key in in_flight:
                    continue
                # The plan never queues behind the rest.
                if len(in_flight) < MOST_IN_FLIGHT // 2 or key == self._topics.plan:
                    in_flight.add(key)
                    tasks.create_task(send(key, message))
            await outbox.changed.wait()
