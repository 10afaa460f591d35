"""How long SIGTERM and Ctrl-C take in mid-search, on 118 trains: `python -m benchmarks.stopping`."""

import asyncio
import random
import signal
import statistics
import tempfile
import time
from pathlib import Path

import meetpass
from benchmarks import processes
from benchmarks.machine import data_folder, describe, print_table
from benchmarks.traffic import following
from simulator.disturbances import random_incidents

_TRIALS = 5


async def _seconds_to_stop(map_file: Path, how: signal.Signals, seed: int) -> float:
    running_map = meetpass.load_map(map_file)
    incidents = [
        each.model_dump(mode="json", exclude_none=True)
        for each in random_incidents(running_map, 60, seed, failures=False)
    ]
    with (
        tempfile.TemporaryDirectory() as folder,
        processes.mosquitto(Path(folder)) as broker,
        processes.daemon(map_file, broker, Path(folder) / "state", "--budget", "600") as daemon,
    ):
        async with following(broker, running_map.line) as follower:
            # All are known at midnight, so the whole day is open to the search.
            await follower.send([incident | {"time": "00:00"} for incident in incidents])
            await follower.caught_up(settled=False)
            await asyncio.sleep(random.Random(seed).uniform(0.5, 6))
            if follower.head["settled"]:
                raise AssertionError("the search was over before the signal")
            began = time.perf_counter()
            daemon.send_signal(how)
            status = await asyncio.to_thread(daemon.wait, 60)
            if status != 0:
                raise AssertionError(f"the daemon ended with status {status}")
            return time.perf_counter() - began


def main() -> None:
    map_file = data_folder() / "lines/c-freight/map.json"

    def row(how: signal.Signals) -> list[object]:
        waits = [asyncio.run(_seconds_to_stop(map_file, how, 10 * how + trial)) for trial in range(_TRIALS)]
        return [how.name, len(waits), f"{statistics.median(waits):.2f}", f"{max(waits):.2f}"]

    print(describe())
    print_table("Signal|Trials|Median s|Worst s", map(row, (signal.SIGTERM, signal.SIGINT)))


if __name__ == "__main__":
    main()
