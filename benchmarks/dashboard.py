"""The dashboard on the 118-train line: `python -m benchmarks.dashboard`.

First a browser's redraws and panning. Then the daemon's reaction time with no clients and with 50, in turns.
"""

import argparse
import asyncio
import multiprocessing
import statistics
import tempfile
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from multiprocessing.synchronize import Event as Flag
from pathlib import Path

import aiohttp
from playwright.async_api import Page, async_playwright

import meetpass
from benchmarks import processes
from benchmarks.browser import open_page
from benchmarks.machine import data_folder, describe, print_table
from daemon.addresses import LOOPBACK
from daemon.mqtt.embedded import free_port
from models.railway.events import Event
from simulator.client import DaemonClient, connect

_CLIENTS = 50
_WATCH_REDRAWS = """() => {
    window.redraws = [];
    new PerformanceObserver((list) => list.getEntries().forEach((entry) => {
        // Reading a pixel waits until the canvas has really been painted.
        document.getElementById("diagram").getContext("2d").getImageData(0, 0, 1, 1);
        redraws.push([entry.detail, performance.now() - entry.startTime, Date.now()]);
    })).observe({ entryTypes: ["measure"] });
}"""
_PAN = """async () => {
    const { pan } = await import("./static/viewport.js");
    const gaps = [];
    let last = await new Promise(requestAnimationFrame);
    for (let frame = 0; frame < 240; frame++) {
        pan(frame < 120 ? 3 : -3);
        const now = await new Promise(requestAnimationFrame);
        gaps.push(now - last);
        last = now;
    }
    return gaps;
}"""


@asynccontextmanager
async def _day() -> AsyncIterator[tuple[DaemonClient, str, list[Event]]]:
    """Yields a client of a new daemon, the address of its page, and the 20 generated incidents to send it."""
    source = data_folder() / "lines/c-freight"
    http = f"{LOOPBACK}:{free_port()}"
    running_map = meetpass.load_map(source / "map.json")
    with (
        tempfile.TemporaryDirectory() as folder,
        processes.mosquitto(Path(folder)) as broker,
        processes.daemon(source / "map.json", broker, Path(folder), "--budget", "0.3", "--http", http),
    ):
        async with connect(broker, running_map.line, patience=120) as client:
            await client.plan(settled=True)
            yield client, f"http://{http}/", meetpass.load_events(source / "stress.jsonl", running_map)


def _spread(name: str, values: list[float]) -> list[object]:
    percentile_95 = statistics.quantiles(values, n=20, method="inclusive")[-1]
    return [name, len(values), f"{statistics.median(values):.0f}", f"{percentile_95:.0f}", f"{max(values):.0f}"]


async def _pan(page: Page, button: str) -> list[float]:
    await page.click(button)
    return list(await page.evaluate(_PAN))


async def _in_the_browser() -> list[list[object]]:
    async with _day() as (client, address, events), async_playwright() as playwright, open_page(playwright) as page:
        await page.goto(address)
        await page.get_by_text("● Live").wait_for()
        await page.evaluate(_WATCH_REDRAWS)
        # When each revision came, in milliseconds of the wall clock, which the browser has too.
        on_mqtt = {}
        for event in events:
            revision = (await client.send([event])).revision
            on_mqtt[revision] = 1000 * (time.time() - time.perf_counter() + client.answered_at)
            await client.plan(settled=True)
            await asyncio.sleep(0.2)
        redraws = await page.evaluate("redraws")
        behind = []
        for revision, came in on_mqtt.items():
            painted = min(at for drawn, _, at in redraws if drawn >= revision)
            behind.append(painted - came)
        return [
            _spread("Plan in the browser to painted", [took for _, took, _ in redraws]),
            _spread("Plan on MQTT to painted", behind),
            _spread("Frame while panning", await _pan(page, "#follow")),
            _spread("Frame while panning the whole day", await _pan(page, "#whole")),
        ]


def _crowd(address: str, path: str, count: int, ready: Flag) -> None:
    """In a process of its own, so that reading does not delay the measuring."""

    async def follow(session: aiohttp.ClientSession, arrived: asyncio.Barrier) -> None:
        if path == "api/view":
            socket = await session.ws_connect(address + path, max_msg_size=0)
            await arrived.wait()
            async for _ in socket:
                pass
        else:
            response = await session.get(address + path)
            await arrived.wait()
            async for _chunk in response.content.iter_any():
                pass

    async def gather() -> None:
        arrived = asyncio.Barrier(count + 1)
        async with aiohttp.ClientSession() as session, asyncio.TaskGroup() as tasks:
            for _ in range(count):
                tasks.create_task(follow(session, arrived))
            await arrived.wait()
            await asyncio.sleep(0.5)
            ready.set()

    asyncio.run(gather())


async def _reactions(path: str, count: int) -> list[float]:
    async with _day() as (client, address, events):
        spawning = multiprocessing.get_context("spawn")
        ready = spawning.Event()
        crowd = spawning.Process(target=_crowd, args=(address, path, count, ready))
        crowd.start()
        try:
            await asyncio.to_thread(ready.wait)
            waits = []
            for number, event in enumerate(events):
                sent = time.perf_counter()
                await client.send([event])
                waits.append(1000 * (client.answered_at - sent))
                await client.plan(settled=True)
                # Some events come while the clients are being written to, and some after.
                await asyncio.sleep(0.02 * (number % 5))
            return waits
        finally:
            crowd.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    rounds = parser.parse_args().rounds
    print(describe())
    print_table("Milliseconds|Count|Median|95%|Worst", asyncio.run(_in_the_browser()))
    crowds = {
        "none": ("", 0),
        f"{_CLIENTS} pages": ("api/view", _CLIENTS),
        f"{_CLIENTS} whole-plan streams": ("api/stream", _CLIENTS),
    }
    waits: dict[str, list[float]] = {name: [] for name in crowds}
    for _ in range(rounds):
        for name, crowd in crowds.items():
            waits[name] += asyncio.run(_reactions(*crowd))
    alone = statistics.median(waits["none"])
    rows = [[*_spread(name, own), f"{statistics.median(own) / alone - 1:+.0%}"] for name, own in waits.items()]
    print_table("Clients|Events|Median ms|95%|Worst|Change of the median", rows)


if __name__ == "__main__":
    main()
