"""A feed's messages, as they come from a URL, a broker or a file."""

import asyncio
from collections.abc import AsyncIterator, Callable
from pathlib import Path

import aiohttp
import aiomqtt

from daemon.addresses import BrokerAddress
from daemon.feeds.settings import FeedSettings
from daemon.mqtt.client import new_client
from models.errors import InputError
from models.formats.recording import is_recording, read_recording
from models.formats.text import read_bytes

_LONGEST_POLL_PAUSE = 300.0
_FIRST_BROKER_PAUSE = 1.0
_LONGEST_BROKER_PAUSE = 30.0
# For a conditional GET: each header of an answer, and the header in which the next request gives it back.
_VALIDATORS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}

# Called with what is wrong, or with None when it works again.
Report = Callable[[str | None], None]


async def poll(feed: FeedSettings, report: Report) -> AsyncIterator[bytes]:
    """Polls with exponential back-off. No message repeats the URL, which may hold a key."""
    pause = feed.interval
    validators: dict[str, str] = {}
    timeout = aiohttp.ClientTimeout(total=feed.timeout)
    async with aiohttp.ClientSession(headers=feed.request_headers(), timeout=timeout) as session:
        while True:
            try:
                payload = await _fetch(session, feed, validators)
            except (TimeoutError, aiohttp.ClientError, ValueError) as error:
                pause = max(feed.interval, min(2 * pause, _LONGEST_POLL_PAUSE))
                report(_cause(error, feed))
            else:
                pause = feed.interval
                report(None)
                if payload is not None:
                    yield payload
            await asyncio.sleep(pause)


async def _fetch(session: aiohttp.ClientSession, feed: FeedSettings, validators: dict[str, str]) -> bytes | None:
    """None if nothing has changed."""
    # A redirect would take the user's own headers, and any key in them, to another host.
    async with session.get(feed.url or "", headers=validators, allow_redirects=not feed.headers) as response:
        if response.status == 304:
            return None
        if response.status != 200:
            raise InputError(f"the server answers with status {response.status}")
        body = bytearray()
        async for chunk in response.content.iter_chunked(1 << 16):
            body += chunk
            if len(body) > feed.largest:
                raise InputError(f"the answer has more than max_bytes, {feed.largest}")
        validators.clear()
        for given, asked in _VALIDATORS.items():
            if given in response.headers:
                validators[asked] = response.headers[given]
        return bytes(body)


def _cause(error: Exception, feed: FeedSettings) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, TimeoutError):
        return f"no whole answer came within {feed.timeout:g} s"
    if isinstance(error, aiohttp.ClientSSLError):
        return "TLS failed; the server's certificate may not be trusted"
    if isinstance(error, aiohttp.ClientConnectionError):
        return "the server cannot be reached"
    return "the request failed"


async def subscribe(address: BrokerAddress, topic: str, report: Report) -> AsyncIterator[bytes]:
    """Nothing is kept for us while the connection is down."""
    pause = _FIRST_BROKER_PAUSE
    while True:
        try:
            async with new_client(address) as client:
                await client.subscribe(topic, qos=1)
                report(None)
                async for message in client.messages:
                    pause = _FIRST_BROKER_PAUSE
                    yield message.payload
        except aiomqtt.MqttError as error:
            report(f"no connection to {address}: {error}")
        await asyncio.sleep(pause)
        pause = min(2 * pause, _LONGEST_BROKER_PAUSE)


async def play(feed: FeedSettings, file: Path) -> AsyncIterator[bytes]:
    """One message, or those of a recording that are in the feed's format."""
    if not is_recording(file):
        yield await asyncio.to_thread(read_bytes, file)
        return
    for message in read_recording(file):
        if message.format == feed.format:
            yield message.payload
