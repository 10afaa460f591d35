"""The connection to a broker that is away, silent or too quick."""

import asyncio
from contextlib import asynccontextmanager, suppress

import aiomqtt

from daemon.addresses import LOOPBACK, BrokerAddress
from daemon.mqtt import inbox
from daemon.mqtt.connection import Connection
from daemon.mqtt.embedded import free_port
from daemon.service import serve
from daemon.settings import Settings
from tests.support.live import PATIENCE, daemon, journal, watching
from tests.support.tiny import delay, event, running_map

LATE = delay("07:55", "2", "D", 900)


async def test_it_stops_though_the_client_reports_the_cancellation_as_a_lost_connection(monkeypatch):
    connecting = asyncio.Event()

    async def connect(_):
        if not connecting.is_set():
            connecting.set()
            with suppress(asyncio.CancelledError):
                await asyncio.Event().wait()
        raise aiomqtt.MqttError("disconnected")

    monkeypatch.setattr(Connection, "_connect", connect)
    task = asyncio.create_task(serve(running_map(), Settings(broker=f"mqtt://{LOOPBACK}:{free_port()}", http="off")))
    await connecting.wait()
    task.cancel()
    await asyncio.wait([task], timeout=PATIENCE)
    assert task.cancelled()


@asynccontextmanager
async def lossy_way_to(address):
    """A way to the broker on which the connections that are open can be made to go silent, without closing."""
    silent, tasks, writers = set(), set(), []

    async def carry(reader, writer):
        with suppress(ConnectionError):
            while data := await reader.read(1 << 16):
                if writer not in silent:
                    writer.write(data)

    async def join(reader, writer):
        far_reader, far_writer = await asyncio.open_connection(address.host, address.port)
        writers.extend([writer, far_writer])
        tasks.update(map(asyncio.create_task, [carry(reader, far_writer), carry(far_reader, writer)]))

    async with await asyncio.start_server(join, LOOPBACK) as server:
        try:
            yield BrokerAddress(LOOPBACK, server.sockets[0].getsockname()[1]), lambda: silent.update(writers)
        finally:
            for writer in writers:
                writer.close()


async def test_a_half_open_connection_is_noticed(mosquitto):
    async with (
        lossy_way_to(mosquitto.address) as (way, go_silent),
        watching(mosquitto.address) as watcher,
        daemon(running_map(), way, keepalive=1),
    ):
        await watcher.any("status", state="online")
        go_silent()
        await watcher.send(LATE)
        assert (await watcher.settled(1))["cost"] == 900


async def test_past_the_backlog_limit_the_broker_keeps_the_rest(mosquitto, monkeypatch):
    monkeypatch.setattr(inbox, "MOST_MESSAGES", 5)
    async with watching(mosquitto.address) as watcher:
        async with daemon(running_map(), mosquitto.address):
            await watcher.settled(0)
        await watcher.send(*(event("07:00", "tick") for _ in range(30)))
        async with daemon(running_map(), mosquitto.address):
            await watcher.settled(30)
    assert (len(journal()), watcher.all("rejected")) == (30, [])


async def test_it_waits_for_the_broker_and_fills_one_that_comes_back_empty(mosquitto):
    mosquitto.stop()
    async with daemon(running_map(), mosquitto.address):
        for applied in range(2):
            await asyncio.sleep(0.2)
            mosquitto.start()
            async with watching(mosquitto.address) as watcher:
                await watcher.settled(applied)
                await watcher.any("trains/1")
                await watcher.send(delay("07:55", "2", "D", 900))
                assert (await watcher.settled(applied + 1))["cost"] == 900
            mosquitto.stop()
