"""Several lines in one process."""

import asyncio
from contextlib import suppress

import aiohttp
import pytest
from typer.testing import CliRunner

import meetpass
from daemon.addresses import LOOPBACK
from daemon.mqtt.embedded import free_port
from daemon.service import Daemon
from daemon.settings import Settings
from meetpass.cli import app
from tests.support.live import watching
from tests.support.tiny import delay, running_map


def run(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


async def test_one_process_serves_several_lines(mosquitto):
    http = f"{LOOPBACK}:{free_port()}"
    maps = [(running_map(), None), (running_map(line="<b>/.."), None)]
    task = asyncio.create_task(Daemon(maps, Settings(broker=str(mosquitto.address), clock="events", http=http)).run())
    async with (
        watching(mosquitto.address) as one,
        watching(mosquitto.address, "<b>%2F..") as other,
        aiohttp.ClientSession(f"http://{http}") as session,
    ):
        await asyncio.gather(one.settled(0), other.settled(0))
        await other.send(delay("07:55", "2", "D", 900))
        await other.any("advice", revision=(await other.settled(1))["revision"])
        lines = await (await session.get("/api/lines")).json()
        assert [(await (await session.get(f"/{each['path']}api/plan")).json())["cost"] for each in lines] == [0, 900]
        assert "&lt;b&gt;" in await (await session.get("/")).text()
    task.cancel()
    with suppress(asyncio.CancelledError):
        await task
    assert "900" in run("history", "--line", "<b>/..")
    with pytest.raises(meetpass.InputError, match="choose one with --line"):
        run("history")
