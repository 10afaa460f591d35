"""An MQTT client, as every part of meetpass wants it."""

import asyncio
import logging
import socket
import ssl
import sys
from collections.abc import Coroutine
from typing import Any

import aiomqtt

from daemon.addresses import BrokerAddress

MOST_IN_FLIGHT = 500
# Long enough for a client to say that it is going offline.
_GOODBYE_SECONDS = 0.6

# The callers tell of a lost connection in their own words.
_QUIET = logging.getLogger("meetpass.mqtt")
_QUIET.addHandler(logging.NullHandler())


def new_client(address: BrokerAddress, **options: Any) -> aiomqtt.Client:
    """`options` go to aiomqtt."""
    tls_context = None
    if address.tls:
        tls_context = address.context or ssl.create_default_context()
    client = aiomqtt.Client(
        address.host,
        address.port,
        username=address.username,
        password=address.password,
        tls_context=tls_context,
        logger=_QUIET,
        keepalive=address.keepalive,
        max_inflight_messages=MOST_IN_FLIGHT,
        # Nagle's algorithm would make each small packet wait about 40 ms for the one before it to be acknowledged.
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        **options,
    )
    # It would warn of each publication in flight beyond ten, and a plan is followed by one for each train.
    client.pending_calls_threshold = sys.maxsize
    return client


async def stoppable(work: Coroutine[Any, Any, None]) -> None:
    """Runs a loop that reconnects, and when cancelled, cancels it until it has ended.

    A cancellation that meets a failing connection comes out of aiomqtt as that failure, or not at all.
    """
    task = asyncio.create_task(work)
    try:
        await asyncio.wait([task])
    except asyncio.CancelledError:
        while task.cancel():
            await asyncio.wait([task], timeout=_GOODBYE_SECONDS)
        raise
    task.result()


def drop_late_errors(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """An event loop's exception handler. After a lost connection, aiomqtt leaves errors behind that nobody awaits."""
    error = context.get("exception")
    wrote_too_late = isinstance(error, OSError | ValueError) and "add_writer" in context["message"]
    if not (isinstance(error, aiomqtt.MqttError) or wrote_too_late):
        loop.default_exception_handler(context)
