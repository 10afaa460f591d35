"""The embedded broker, for trying things out. It listens on loopback only and keeps nothing on disk."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager

from iotcore import Broker

from daemon.addresses import LOOPBACK, BrokerAddress
from models.errors import InputError

_LARGEST_MESSAGE = 64 << 20


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        _, port = probe.getsockname()
        return int(port)


@contextmanager
def embedded_broker(port: int = 0) -> Iterator[BrokerAddress]:
    """Port 0 takes any that is free."""
    port = port or free_port()
    broker = Broker(port=port, listen=LOOPBACK, max_payload_size=_LARGEST_MESSAGE)
    try:
        broker.start()
    except OSError:
        raise InputError(
            f"the embedded broker cannot listen on port {port}. If a broker is running there, pass "
            f"--broker mqtt://{LOOPBACK}:{port}; otherwise choose another --embedded-port"
        ) from None
    try:
        yield BrokerAddress(LOOPBACK, port)
    finally:
        broker.stop()
