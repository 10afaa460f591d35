"""An MQTT client, as every part of meetpass wants it."""

import asyncio
import logging
import socket
import ssl
import sys
from typing import Any

import aiomqtt

from daemon.addresses import BrokerAddress

MOST_IN_FLIGHT = 500

# The callers tell of a lost connection in their own words.
_QUIET = logging.getLogger("meetpass.mqtt")
_QUIET.addHandler(logging.NullHandler())


def new_client(address: BrokerAddress, **options: Any) -> aiomqtt.Client:
    client = aiomqtt.Client(
        address.host,
        address.port,
        username=address.username,
        password=address.password,
        tls_context=(address.context or ssl.create_default_context()) if address.tls else None,
        logger=_QUIET,
        keepalive=address.keepalive,
        max_inflight_messages=MOST_IN_FLIGHT,
        # Otherwise each small packet waits about 40 ms for the one before it to be acknowledged.
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        **options,
    )
    # It would warn of each publication in flight beyond ten, and a plan is followed by one for each train.
    client.pending_calls_threshold = sys.maxsize
    return client


def drop_late_errors(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """An event loop's exception handler. aiomqtt leaves a second copy of a lost connection's error behind."""
    if not isinstance(context.get("exception"), aiomqtt.MqttError):
        loop.default_exception_handler(context)
