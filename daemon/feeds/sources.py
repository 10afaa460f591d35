"""A feed's messages, as they come from a URL, a broker or a file."""

import asyncio
from collections.abc import AsyncIterator
from pathlib import Path
from typing import NamedTuple

import aiomqtt
from paho.mqtt.reasoncodes import ReasonCode

from daemon.addresses import BrokerAddress
from daemon.feeds.polling import Consumer, Onlooker, Poller, Report
from daemon.feeds.settings import FeedSettings
from daemon.mqtt.client import new_client
from models.formats.recording import is_recording, read_recording
from models.formats.text import read_bytes

_FIRST_BROKER_PAUSE = 1.0
_LONGEST_BROKER_PAUSE = 30.0
_FIRST_FAILURE_CODE = 0x80


class Message(NamedTuple):
    """A feed's message, with its topic if it came by a broker."""

    payload: bytes
    topic: str | None = None


def poll(feed: FeedSettings, report: Report, consumer: Consumer | None = None) -> AsyncIterator[bytes]:
    """Store each message before taking the next."""
    return Poller(feed, report, consumer or Onlooker(feed, report)).messages()


async def subscribe(address: BrokerAddress, topic: str, report: Report) -> AsyncIterator[bytes]:
    """The payloads alone of `listen`."""
    async for message in listen(address, topic, report):
        yield message.payload


async def listen(address: BrokerAddress, topic: str, report: Report) -> AsyncIterator[Message]:
    """Nothing is kept for us while the connection is down."""
    pause = _FIRST_BROKER_PAUSE
    while True:
        try:
            async with new_client(address) as client:
                [answer] = await client.subscribe(topic, qos=1)
                if _is_refusal(answer):
                    report(f"{address} refuses the subscription to {topic}")
                else:
                    report(None)
                    async for message in client.messages:
                        pause = _FIRST_BROKER_PAUSE
                        yield Message(message.payload, str(message.topic))
        except aiomqtt.MqttError as error:
            report(f"no connection to {address}: {error}")
        await asyncio.sleep(pause)
        pause = min(2 * pause, _LONGEST_BROKER_PAUSE)


def _is_refusal(answer: int | ReasonCode) -> bool:
    if isinstance(answer, int):
        return answer >= _FIRST_FAILURE_CODE
    return answer.is_failure


async def play(feed: FeedSettings, file: Path) -> AsyncIterator[bytes]:
    """One message, or those of a recording that are in the feed's format."""
    if not is_recording(file):
        yield await asyncio.to_thread(read_bytes, file)
        return
    for message in read_recording(file):
        if message.format == feed.format:
            yield message.payload
