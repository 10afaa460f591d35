"""Event to first valid plan, for a daemon process over Mosquitto: `python -m benchmarks.reaction`.

The baseline is the broker alone: the round trip of a message as large as the plan.
"""

import argparse
import asyncio
import statistics
import sys
import tempfile
import time
from pathlib import Path

import psutil

import meetpass
from benchmarks import processes
from benchmarks.machine import describe, peak_megabytes, print_table, real_days
from daemon.addresses import BrokerAddress
from daemon.mqtt.client import new_client
from models.rescheduling.settings import EngineSettings
from simulator.baselines import RULES, replay
from simulator.client import connect


async def _round_trip(address: BrokerAddress, payload: bytes) -> float:
    async with new_client(address) as client:
        await client.subscribe("baseline", qos=1)
        times = []
        for _ in range(11):
            began = time.perf_counter()
            await client.publish("baseline", payload, qos=1)
            await anext(client.messages)
            times.append(time.perf_counter() - began)
    return statistics.median(times)


async def _measure(address: BrokerAddress, daemon: psutil.Process, map_file: Path, log: Path) -> list[str]:
    running_map = meetpass.load_map(map_file)
    events = meetpass.load_events(log, running_map)
    waits = []
    async with connect(address, running_map.line, patience=180) as client:
        start = await client.plan(settled=True)
        plan = start
        for event in events:
            sent = time.perf_counter()
            first = await client.send([event])
            waits.append(client.answered_at - sent)
            plan = await client.plan(settled=True)
            if not all(meetpass.check(running_map, each, events).valid for each in (first, plan)):
                sys.exit(f"{log}: a plan after event {event.id} is not valid")
    baseline = await _round_trip(address, plan.model_dump_json().encode())
    milliseconds = [f"{1000 * seconds:.0f}" for seconds in (statistics.median(waits), max(waits), baseline)]
    batches = [[event] for event in events]
    costs = [plan.cost]
    for rule in RULES:
        costs.append(replay(running_map, start, batches, rule, EngineSettings()).cost)
    return [str(len(running_map.trains)), *milliseconds, f"{peak_megabytes(daemon):.0f}", *map(str, costs)]


def _case(name: str, map_file: Path, log: Path, budget: str) -> list[str]:
    with (
        tempfile.TemporaryDirectory() as folder,
        processes.mosquitto(Path(folder)) as address,
        processes.daemon(map_file, address, Path(folder), "--budget", budget) as daemon,
    ):
        return [name, *asyncio.run(_measure(address, daemon, map_file, log))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budget", default="1", help="the daemon's search time after each event")
    budget = parser.parse_args().budget
    print(f"{describe()}; budget {budget} s")
    headings = "Case|Trains|Median ms|Worst ms|Broker alone ms|Peak MB|Cost|Keep the order|First come"
    print_table(headings, (_case(*day, budget) for day in real_days()))


if __name__ == "__main__":
    main()
