"""Time and memory per event as a line gets more trains: `python -m benchmarks.scaling`.

The busiest real line's day is repeated on the following days. Its events stay in the first, so nearly every
train is still to be planned at each of them.
"""

import gc
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import psutil

import meetpass
from benchmarks.machine import data_folder, describe, peak_megabytes, print_table
from models.engine.warm_up import warm_up
from models.railway.map.clock import DAY
from models.railway.map.trains import Train
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.settings import EngineSettings


def _days_later(train: Train, days: int) -> Train:
    def shift(time: int | None) -> int | None:
        return None if time is None else time + days * DAY

    calls = [c.model_copy(update={"arrival": shift(c.arrival), "departure": shift(c.departure)}) for c in train.calls]
    return train.model_copy(update={"id": f"{train.id}+{days}" if days else train.id, "calls": calls})


def _measure(days: int) -> list[object]:
    warm_up()
    idle = psutil.Process().memory_info().rss / 1e6
    folder = data_folder() / "lines/c-freight"
    source = meetpass.load_map(folder / "map.json")
    trains = [_days_later(train, day) for day in range(days) for train in source.trains]
    dispatcher = Dispatcher(source.model_copy(update={"trains": trains}), EngineSettings())
    dispatcher.published = dispatcher.timetable().first
    gc.freeze()
    gc.set_threshold(50_000)
    waits = []
    for event in meetpass.load_events(folder / "stress.jsonl", source):
        began = time.perf_counter()
        dispatcher.accept(event)
        current = dispatcher.repair(dispatcher.ledger.latest)
        waits.append(1000 * (time.perf_counter() - began))
        current.search(0.5)
        last = current.final()
        dispatcher.published = last
    peak = peak_megabytes()
    figures = statistics.median(waits), max(waits), peak, peak - idle
    return [len(trains), *(f"{figure:.0f}" for figure in figures), last.cost]


def main() -> None:
    print(describe())
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        print_table("Trains|Median ms|Worst ms|Peak MB|Above idle MB|Cost", pool.map(_measure, (1, 3, 10)))


if __name__ == "__main__":
    main()
