"""A feed on a broker of its own."""

import asyncio
from contextlib import aclosing

from daemon.addresses import BrokerAddress
from daemon.feeds import sources
from daemon.mqtt.client import new_client
from tests.support.live import PATIENCE


async def test_a_shared_subscription_gives_each_message_with_its_own_topic(mosquitto):
    reports = asyncio.Queue()
    messages = sources.listen(mosquitto.address, "$share/group/control/+", reports.put_nowait)
    async with asyncio.timeout(PATIENCE), aclosing(messages), new_client(mosquitto.address) as sender:
        first = asyncio.ensure_future(anext(messages))
        assert await reports.get() is None
        await sender.publish("control/a", b"news", qos=1)
        assert await first == (b"news", "control/a")


async def test_a_refused_subscription_is_reported():
    async def refuse(reader, writer):
        await reader.read(1000)
        writer.write(b"\x20\x02\x00\x00")  # CONNACK
        packet_id = (await reader.read(1000))[2:4]
        writer.write(b"\x90\x03" + packet_id + b"\x80")  # SUBACK: failure
        await reader.read(1000)
        writer.close()

    reports = asyncio.Queue()
    async with asyncio.timeout(PATIENCE), await asyncio.start_server(refuse, "127.0.0.1", 0) as server:
        address = BrokerAddress(*server.sockets[0].getsockname())
        listening = asyncio.ensure_future(anext(sources.listen(address, "in", reports.put_nowait)))
        assert await reports.get() == f"{address} refuses the subscription to in"
        listening.cancel()
        await asyncio.wait([listening])
