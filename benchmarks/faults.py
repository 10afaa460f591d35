"""kill -9 and broker restarts under traffic: `python -m benchmarks.faults`.

The broker has the shipped config. An event counts as sent once the broker has acknowledged it.
"""

import argparse
import asyncio
import random
import signal
import statistics
import tempfile
import time
import zlib
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import aiomqtt
import orjson
import psutil

import meetpass
from benchmarks import processes
from benchmarks.machine import describe, print_table
from benchmarks.traffic import Json, reports_between
from daemon.mqtt.client import drop_late_errors, new_client
from daemon.mqtt.topics import Topics
from daemon.storage.history import reading
from models.railway.checker.verdict import judge
from models.railway.plans.plan import Plan
from models.railway.state.ledger import Ledger
from simulator.bundled import find_map

_PATIENCE = 60


@dataclass
class Findings:
    """What was sent and seen in a trial, and how often each promise was broken."""

    events: int = 0
    plans: int = 0
    lost: int = 0
    applied_twice: int = 0
    invalid_plans: int = 0
    revisions_back: int = 0
    # From starting the process to a plan that it has newly made.
    comebacks: list[float] = field(default_factory=list)


class _SeenPlan(NamedTuple):
    revision: int
    compressed: bytes


class _Trial:
    """Sends events and watches plans all the time, while the daemon and the broker suffer one fault after another."""

    def __init__(self, map_file: Path, folder: Path, broker: processes.Mosquitto, seed: int, pace: float) -> None:
        """`pace` is the line's seconds for each real one."""
        self._file = map_file
        self._folder = folder
        self._broker = broker
        self._pace = pace
        self._map = meetpass.load_map(map_file)
        self._chance = random.Random(seed)
        self._topics = Topics(self._map.line)
        self._sent: list[str] = []
        self._seen: list[_SeenPlan] = []
        self._plan: Json = {}
        self._sending = True

    async def run(self, faults: list[str]) -> Findings:
        asyncio.get_running_loop().set_exception_handler(drop_late_errors)
        findings = Findings()
        watching = asyncio.create_task(self._watch())
        with ExitStack() as stack:
            daemon = self._start(stack)
            await self._plan_beyond(0)
            sending = asyncio.create_task(self._send())
            for fault in faults:
                await asyncio.sleep(self._chance.uniform(0, 0.8))
                if fault == "broker":
                    await self._restart_broker()
                    continue
                daemon.kill()
                stack.close()
                if fault == "kill twice":
                    await self._kill_while_starting()
                stored = self._last_stored_revision()
                began = time.perf_counter()
                daemon = self._start(stack)
                await self._plan_beyond(stored)
                findings.comebacks.append(time.perf_counter() - began)
            self._sending = False
            await sending
            await self._quiet()
        watching.cancel()
        return self._judged(findings)

    async def _restart_broker(self) -> None:
        await asyncio.to_thread(self._broker.stop, signal.SIGTERM)
        await asyncio.sleep(self._chance.uniform(0, 0.5))
        await asyncio.to_thread(self._broker.start)
        await self._plan_beyond(self._plan["revision"] + 1)

    async def _kill_while_starting(self) -> None:
        with ExitStack() as stack:
            daemon = self._start(stack)
            await asyncio.sleep(self._chance.uniform(0.5, 2))
            daemon.kill()

    def _last_stored_revision(self) -> int:
        with reading(self._folder / "state") as history:
            _, last = history.revisions() or (0, 0)
        return last

    def _start(self, stack: ExitStack) -> psutil.Process:
        return stack.enter_context(
            processes.daemon(self._file, self._broker.address, self._folder / "state", "--budget", "0.2")
        )

    async def _plan_beyond(self, revision: int) -> None:
        async with asyncio.timeout(_PATIENCE):
            while self._plan.get("revision", 0) <= revision:  # noqa: ASYNC110
                await asyncio.sleep(0.01)

    async def _quiet(self) -> None:
        for _ in range(100 * _PATIENCE):
            if self._plan["applied"] >= len(self._sent) and self._plan["settled"]:
                return
            await asyncio.sleep(0.01)

    async def _watch(self) -> None:
        while True:
            try:
                async with new_client(self._broker.address) as client:
                    await client.subscribe(self._topics.plan, qos=1)
                    async for message in client.messages:
                        self._plan = orjson.loads(message.payload)
                        self._seen.append(_SeenPlan(self._plan["revision"], zlib.compress(message.payload, 1)))
            except aiomqtt.MqttError:
                await asyncio.sleep(0.05)

    async def _send(self) -> None:
        """What the broker has not acknowledged is sent again, so some events come twice."""
        now = min(journey.timetable[0] for journey in self._map.journeys.values())
        step = round(self._pace / 10)
        waiting: list[Json] = []
        while self._sending or waiting:
            try:
                async with new_client(self._broker.address, timeout=1) as client:
                    while self._sending or waiting:
                        if not waiting:
                            await asyncio.sleep(0.1)
                            waiting = self._next_events(now, now + step)
                            now += step
                        await client.publish(self._topics.events, orjson.dumps(waiting[0]), qos=1)
                        self._sent.append(waiting.pop(0)["id"])
            except aiomqtt.MqttError:
                await asyncio.sleep(0.05)

    def _next_events(self, last: int, now: int) -> list[Json]:
        """The reports since `last`, and now and then a delay of a train that leaves within half an hour."""
        day = self._map.day
        events = [*reports_between(self._plan, day.iso(last), day.iso(now))] or [{"type": "tick"}]
        coming = [
            {"train": name, "station": journey.stations[move // 2]}
            for name, journey in self._map.journeys.items()
            for move in range(1, len(journey.timetable) - 1, 2)
            if 0 < journey.timetable[move] - now < 1800
        ]
        if coming and self._chance.random() < 0.03:
            place = self._chance.choice(coming)
            events.append({"type": "delay", **place, "seconds": 60 * self._chance.randint(1, 10)})
        return [
            event | {"id": f"e{number}", "time": day.iso(now)} for number, event in enumerate(events, len(self._sent))
        ]

    def _judged(self, findings: Findings) -> Findings:
        with reading(self._folder / "state") as history:
            journal = [entry.event for entry in history.events(0)]
        names = {event.id for event in journal}
        applied = self._plan["applied"]
        never_stored = len(set(self._sent) - names)
        never_applied = max(0, len(names) - applied)
        findings.events = len(self._sent)
        findings.lost = never_stored + never_applied
        findings.applied_twice = max(len(journal), applied) - len(names)
        for before, after in pairwise(self._seen):
            # A revision may come again, but only as the same plan.
            if after.revision <= before.revision and after != before:
                findings.revisions_back += 1
        ledger = Ledger(self._map)
        for _, body in sorted(dict(self._seen).items()):
            plan = Plan.model_validate_json(zlib.decompress(body))
            for event in journal[len(ledger) : plan.applied]:
                ledger.restore(event)
            findings.plans += 1
            if not judge(ledger.situation_of(plan), plan).valid:
                findings.invalid_plans += 1
        return findings


async def measure(map_file: Path, kills: int, restarts: int, seed: int) -> Findings:
    """One kill in ten hits a daemon that is still starting. The line's day is spread over the whole trial."""
    double_kills = kills // 10
    faults = ["kill twice"] * double_kills + ["kill"] * (kills - 2 * double_kills) + ["broker"] * restarts
    random.Random(seed).shuffle(faults)
    with tempfile.TemporaryDirectory() as folder, processes.Mosquitto(Path(folder) / "broker") as broker:
        return await _Trial(map_file, Path(folder), broker, seed, pace=min(300, 20_000 / len(faults))).run(faults)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--restarts", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    print(describe())
    found = asyncio.run(measure(find_map("coast"), options.kills, options.restarts, options.seed))
    counts = [found.events, found.lost, found.applied_twice, found.plans, found.invalid_plans, found.revisions_back]
    back = [f"{statistics.median(found.comebacks):.2f}", f"{max(found.comebacks):.2f}"]
    over_3_seconds = [seconds for seconds in found.comebacks if seconds > 3]
    slow = f"{len(over_3_seconds)} of {len(found.comebacks)}"
    headings = "Events|Lost|Applied twice|Plans|Invalid|Revisions that fell|Back in, median s|Worst s|Over 3 s"
    print_table(headings, [[*counts, *back, slow]])


if __name__ == "__main__":
    main()
