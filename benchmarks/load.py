"""A stream and a burst of generated reports on 118 trains, and generated incidents on 1,001.

Run `python -m benchmarks.load`.

The stream and the burst go through Mosquitto with the shipped config, which writes to disk as it goes.
"""

import argparse
import asyncio
import random
import statistics
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import meetpass
from benchmarks import processes
from benchmarks.interchange import import_case
from benchmarks.machine import data_folder, describe, peak_megabytes, print_table
from benchmarks.traffic import Follower, Json, following, reports_between
from daemon.storage.history import reading
from models.railway.map.running_map import RunningMap
from simulator.disturbances import random_incidents

_TICK = 0.02


class Load(NamedTuple):
    """How the daemon kept up with many reports."""

    sent: int
    stored: int
    sending_seconds: float
    # For each report, the seconds until the first plan that reflects it.
    lags: list[float]


def _reports(running_map: RunningMap, plan: Json, count: int) -> list[Json]:
    """The day's moves in order, up to 20 s off the plan. A day has too few, so each is reported several times."""
    day = running_map.day
    chance = random.Random(1)
    # As text, every ISO time lies between these two.
    moves = sorted(reports_between(plan, "0", "9"), key=lambda report: report["at"])
    late = {train["id"]: chance.randrange(21) for train in plan["trains"]}
    reports = []
    for number in range(count):
        move = moves[number * len(moves) // count]
        planned = day.seconds(move["at"])
        reports.append(move | {"at": day.iso(planned + late[move["train"]]), "time": day.iso(planned + 20)})
    return reports


async def _stream(follower: Follower, reports: list[Json], rate: float | None) -> tuple[float, list[float]]:
    """Sends so many a second, or with no rate all at once, and does not wait for the daemon or the broker.

    Returns how long the sending took, and each report's lag.
    """
    step = round(rate * _TICK) if rate else len(reports)
    sent_at: list[float] = []
    began = time.perf_counter()
    async with asyncio.TaskGroup() as tasks:
        for first in range(0, len(reports), step):
            due = began + first / (rate or 1)
            await asyncio.sleep(due - time.perf_counter())
            part = reports[first : first + step]
            tasks.create_task(follower.send(part))
            sent_at += [due] * len(part)
    took = time.perf_counter() - began
    await follower.caught_up(settled=True)
    lags = list[float]()
    for came, applied in follower.arrivals:
        lags += [came - sent for sent in sent_at[len(lags) : applied]]
    return took, lags


async def measure(map_file: Path, count: int, rate: float | None) -> Load:
    running_map = meetpass.load_map(map_file)
    with (
        tempfile.TemporaryDirectory() as folder,
        processes.Mosquitto(Path(folder) / "broker") as broker,
        processes.daemon(map_file, broker.address, Path(folder) / "state"),
    ):
        async with following(broker.address, running_map.line) as follower:
            took, lags = await _stream(follower, _reports(running_map, follower.plan, count), rate)
        with reading(Path(folder) / "state") as history:
            return Load(count, len({entry.event.id for entry in history.events(0)}), took, lags)


async def _network() -> list[object]:
    with tempfile.TemporaryDirectory() as folder, processes.mosquitto(Path(folder)) as broker:
        map_file = Path(folder) / "nsb.json"
        import_case("NSB, all rail", map_file)
        running_map = meetpass.load_map(map_file)
        waits = []
        with processes.daemon(map_file, broker, Path(folder) / "state") as daemon:
            async with following(broker, running_map.line) as follower:
                for event in random_incidents(running_map, 30, seed=1, failures=False):
                    waits.append(await follower.reaction(event.model_dump(mode="json", exclude_none=True)))
                    await asyncio.sleep(0.5)
            figures = statistics.median(waits), max(waits), peak_megabytes(daemon)
    return [len(running_map.trains), len(waits), *(f"{figure:.0f}" for figure in figures)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--only", choices=["reports", "network"])
    options = parser.parse_args()
    map_file = data_folder() / "lines/c-freight/map.json"
    print(describe())

    def row(name: str, count: int, rate: float | None) -> list[object]:
        load = asyncio.run(measure(map_file, count, rate))
        figures = load.sending_seconds, statistics.median(load.lags), max(load.lags)
        return [name, load.sent, load.stored, *(f"{figure:.2f}" for figure in figures)]

    if options.only != "network":
        cases = [("1000 a second", 1000 * options.seconds, 1000), ("At once", 10_000, None)]
        print_table("Reports|Sent|Stored|Sending s|Plan behind, median s|Worst s", (row(*case) for case in cases))
    if options.only != "reports":
        print_table("Trains|Incidents|Median ms|Worst ms|Peak MB", [asyncio.run(_network())])


if __name__ == "__main__":
    main()
