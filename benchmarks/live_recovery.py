"""Recovery options from a daemon process over Mosquitto: `python -m benchmarks.live_recovery`.

It times a closure's first plan, its first option that changes the service, and the end of the search. A second run
sends delays while the search lasts. The baseline is the same delays with recovery switched off.
"""

import argparse
import asyncio
import statistics
import tempfile
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any, NamedTuple

import aiomqtt
import orjson

import meetpass
from benchmarks import processes
from benchmarks.machine import data_folder, describe, print_table
from daemon.mqtt.client import new_client
from daemon.mqtt.topics import Topics
from models.railway.map.clock import parse_clock
from models.railway.map.running_map import RunningMap

_PATIENCE = 180
# The daemon loads its solver just after its first plan.
_WARM_UP_SECONDS = 2.0
_SECONDS_BETWEEN_DELAYS = 0.25


class _Case(NamedTuple):
    name: str
    section: str
    start: str
    until: str

    @property
    def map_file(self) -> Path:
        return data_folder() / "blockages" / f"{self.name}.json"

    @property
    def closure(self) -> dict[str, Any]:
        return {"id": "closure", "time": self.start, "type": "closure", "section": self.section, "until": self.until}


_CASES = (
    _Case("jaeren", "Gausel-Jåttåvågen", "07:00", "10:00"),
    _Case("caltrain", "Belmont-San Carlos", "07:00", "10:00"),
)


class _Heard(NamedTuple):
    at: float
    topic: str
    body: dict[str, Any]


class _Listener:
    """Sends a line its events, and notes when each plan and each list of options came."""

    def __init__(self, client: aiomqtt.Client, topics: Topics) -> None:
        self._client = client
        self._topics = topics
        self._heard: list[_Heard] = []

    async def send(self, event: dict[str, Any]) -> float:
        sent = time.perf_counter()
        await self._client.publish(self._topics.events, orjson.dumps(event), qos=1)
        return sent

    async def plan(self, applied: int) -> float:
        """When the first plan came that reflects so many events."""
        return await self._first(self._topics.plan, lambda plan: plan["applied"] >= applied)

    async def recovery(self, is_wanted: Callable[[dict[str, Any]], bool]) -> float:
        return await self._first(self._topics.recovery, is_wanted)

    async def _first(self, topic: str, is_wanted: Callable[[dict[str, Any]], bool]) -> float:
        for heard in self._heard:
            if heard.topic == topic and is_wanted(heard.body):
                return heard.at
        async with asyncio.timeout(_PATIENCE):
            while True:
                heard = await self._hear()
                if heard.topic == topic and is_wanted(heard.body):
                    return heard.at

    async def _hear(self) -> _Heard:
        message = await anext(self._client.messages)
        heard = _Heard(time.perf_counter(), message.topic.value, orjson.loads(message.payload))
        if heard.topic == self._topics.rejected:
            raise RuntimeError(f"the daemon refused an event: {heard.body['reason']}")
        heard.body.pop("trains", None)
        self._heard.append(heard)
        return heard


@asynccontextmanager
async def _line(case: _Case, line: str, budget: float, *, enabled: bool) -> AsyncIterator[_Listener]:
    """A new broker and daemon, with the first plan out."""
    topics = Topics(line)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        config = folder / "meetpass.toml"
        config.write_text(f"[recovery]\nenabled = {str(enabled).lower()}\nbudget = {budget}\n")
        with (
            processes.mosquitto(folder) as address,
            processes.daemon(case.map_file, address, folder, "--config", str(config)),
        ):
            async with new_client(address) as client:
                await client.subscribe([(topics.plan, 1), (topics.recovery, 1), (topics.rejected, 1)])
                listener = _Listener(client, topics)
                await listener.plan(0)
                await asyncio.sleep(_WARM_UP_SECONDS)
                yield listener


def _has_a_change(recovery: dict[str, Any]) -> bool:
    return any(option["kind"] == "change" for option in recovery["options"])


async def _time_options(case: _Case, line: str, budget: float) -> list[str]:
    async with _line(case, line, budget, enabled=True) as listener:
        sent = await listener.send(case.closure)
        first_plan = await listener.plan(1) - sent
        ready = await listener.recovery(lambda recovery: recovery["state"] == "ready") - sent
        try:
            async with asyncio.timeout(1):
                first_change = f"{await listener.recovery(_has_a_change) - sent:.2f}"
        except TimeoutError:
            first_change = "none"
    return [f"{1000 * first_plan:.0f}", first_change, f"{ready:.2f}"]


def _delays(case: _Case, running_map: RunningMap, count: int) -> list[dict[str, Any]]:
    """A minute or two each, for the trains that start after the closure."""
    start = parse_clock(case.start)
    coming = [journey for journey in running_map.journeys.values() if journey.timetable[1] > start]
    coming.sort(key=lambda journey: journey.timetable[1])
    delays = []
    for number, journey in enumerate(coming[:count]):
        fields = {"train": journey.train.id, "station": journey.stations[0], "seconds": 60 + number}
        delays.append({"id": f"delay {number}", "time": case.start, "type": "delay"} | fields)
    return delays


async def _time_reactions(case: _Case, running_map: RunningMap, budget: float, *, enabled: bool) -> list[str]:
    """The delays are spread over the first four fifths of the search's budget."""
    delays = _delays(case, running_map, max(1, int(0.8 * budget / _SECONDS_BETWEEN_DELAYS)))
    waits = []
    async with _line(case, running_map.line, budget, enabled=enabled) as listener:
        await listener.send(case.closure)
        began = await listener.plan(1)
        for number, delay in enumerate(delays, 1):
            await asyncio.sleep(began + number * _SECONDS_BETWEEN_DELAYS - time.perf_counter())
            sent = await listener.send(delay)
            waits.append(await listener.plan(1 + number) - sent)
    return [f"{1000 * seconds:.0f}" for seconds in (statistics.median(waits), max(waits))]


async def _measure(case: _Case, budget: float) -> list[str]:
    running_map = meetpass.load_map(case.map_file)
    return [
        f"{case.name}, {case.section}",
        *await _time_options(case, running_map.line, budget),
        *await _time_reactions(case, running_map, budget, enabled=True),
        *await _time_reactions(case, running_map, budget, enabled=False),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budget", type=float, default=10, help="the daemon's search time for options")
    budget = parser.parse_args().budget
    print(f"{describe()}; budget {budget:g} s")
    headings = (
        "Closure|First plan ms|First change s|Ready s|Delay, median ms|Worst ms|Without recovery, median ms|Worst ms"
    )
    print_table(headings, (asyncio.run(_measure(case, budget)) for case in _CASES))


if __name__ == "__main__":
    main()
