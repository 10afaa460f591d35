"""A daemon under test, and a client that watches all of its topics."""

import asyncio
import gc
import sqlite3
import sys
from contextlib import asynccontextmanager, closing, contextmanager, suppress

import aiohttp
import orjson
from google.transit.gtfs_realtime_pb2 import FeedMessage

from daemon.addresses import LOOPBACK
from daemon.mqtt.client import new_client
from daemon.mqtt.embedded import free_port
from daemon.service import serve
from daemon.settings import Settings
from models.formats.gtfs_rt_mark import mark_of

COMMAND = [sys.executable, "-m", "meetpass"]
PATIENCE = 30


def _body(topic, payload):
    if topic == "gtfs-rt":
        return {"revision": int(mark_of(FeedMessage.FromString(payload).header).split()[1]), "payload": payload}
    return orjson.loads(payload) if payload else {}


class Watcher:
    """Sends a line its events, and remembers all that it has read from the line's other topics."""

    def __init__(self, client, line):
        self.client = client
        self.root = f"meetpass/{line}/"
        self.seen = []

    async def send(self, *events, below=""):
        for data in events:
            payload = data if isinstance(data, bytes) else orjson.dumps(data)
            await self.client.publish(f"{self.root}events{below}", payload, qos=1)

    async def next(self, topic, **wanted):
        """The next message on a topic that has these values."""
        async with asyncio.timeout(PATIENCE):
            async for message in self.client.messages:
                name = message.topic.value.removeprefix(self.root)
                if name.startswith("events"):
                    continue
                body = _body(name, message.payload)
                self.seen.append((name, body))
                if name == topic and wanted.items() <= body.items():
                    return body

    async def any(self, topic, **wanted):
        """As `next`, but it may have come already."""
        earlier = [body for name, body in self.seen if name == topic and wanted.items() <= body.items()]
        return earlier[-1] if earlier else await self.next(topic, **wanted)

    async def settled(self, applied):
        return await self.any("plan", applied=applied, settled=True)

    def all(self, topic):
        return [body for name, body in self.seen if name == topic]


@asynccontextmanager
async def watching(address, line="tiny"):
    async with new_client(address) as client:
        await client.subscribe(f"meetpass/{line}/#", qos=1)
        yield Watcher(client, line)


@contextmanager
def frozen_heap():
    """As `meetpass run` has it. Otherwise the collection after each rollover goes through all that pytest holds."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


@asynccontextmanager
async def daemon(source, address, **settings):
    """In this process. Its state is in the working folder."""
    chosen = Settings(**{"broker": str(address), "clock": "events", "budget": 1, "http": "off"} | settings)
    task = asyncio.create_task(serve(source, chosen))
    try:
        with frozen_heap():
            yield
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task


@asynccontextmanager
async def daemon_process(*options):
    process = await asyncio.create_subprocess_exec(
        *COMMAND, "run", "map.json", "--clock", "events", "--http", "off", *options
    )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        await process.wait()


@asynccontextmanager
async def dashboard(source, address, host=LOOPBACK, **settings):
    """A daemon with its first plan out. Yields a watcher, and a session whose base is the page."""
    port = free_port()
    async with (
        watching(address) as watcher,
        daemon(source, address, http=f"{host}:{port}", **settings),
        aiohttp.ClientSession(f"http://{LOOPBACK}:{port}") as session,
    ):
        await watcher.any("status", state="online")
        yield watcher, session


def journal():
    """The stored events, as a connection other than the daemon's sees them."""
    with closing(sqlite3.connect("meetpass-state/journal.sqlite")) as db:
        return [orjson.loads(body) for (body,) in db.execute("SELECT body FROM events")]
