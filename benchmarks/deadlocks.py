"""The time to a first plan when reports have trains in each other's way: `python -m benchmarks.deadlocks`.

On each real map, with three seeds, trains get generated stalls at random places until ten plans have been deadlocks.
The baseline is the plans of the same runs that were no deadlock.
"""

import random
import statistics
import time
from collections.abc import Iterator
from typing import NamedTuple

import meetpass
from benchmarks.machine import data_folder, describe, print_table
from models.engine.warm_up import warm_up
from models.railway.events import Event, parse_event
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.settings import EngineSettings

_EVENTS_IN_DEADLOCK = 10
_MOST_EVENTS = 200
_SEEDS = 3


class _Repair(NamedTuple):
    is_deadlock: bool
    milliseconds: float


def _stall(dispatcher: Dispatcher, now: int, number: int, chance: random.Random) -> Event | None:
    """A running train is said to be stuck a little further on than the plan has it, wherever other trains are."""
    assert dispatcher.published is not None
    running = [(name, run) for name, run in dispatcher.published.runs.items() if 0 < run.passed < len(run.times) - 3]
    if not running:
        return None
    name, run = chance.choice(running)
    stations = dispatcher.map.journeys[name].stations
    call = min(run.passed // 2 + chance.randint(0, 2), len(stations) - 2)
    section = dispatcher.map.between[stations[call], stations[call + 1]].id
    fields = {"train": name, "section": section, "seconds": 3600}
    return parse_event({"id": str(number), "time": dispatcher.map.day.iso(now), "type": "stall", **fields})


def _day(running_map: meetpass.RunningMap, seed: int) -> Iterator[_Repair]:
    chance = random.Random(seed)
    dispatcher = Dispatcher(running_map, EngineSettings())
    dispatcher.published = dispatcher.timetable().first
    now = int(statistics.median(journey.timetable[1] for journey in running_map.journeys.values()))
    deadlocked = 0
    for number in range(_MOST_EVENTS):
        now += 30
        event = _stall(dispatcher, now, number, chance)
        if event:
            dispatcher.accept(event)
        began = time.perf_counter()
        first = dispatcher.repair(now).first
        dispatcher.published = first
        is_deadlock = any(notice.kind == "deadlock" for notice in first.notices)
        yield _Repair(is_deadlock, 1000 * (time.perf_counter() - began))
        if is_deadlock:
            deadlocked += 1
        if deadlocked == _EVENTS_IN_DEADLOCK:
            return


def _row(name: str, running_map: meetpass.RunningMap) -> list[object]:
    repairs = [repair for seed in range(_SEEDS) for repair in _day(running_map, seed)]
    row: list[object] = [name, len(running_map.trains)]
    for wanted in (False, True):
        times = [repair.milliseconds for repair in repairs if repair.is_deadlock == wanted] or [float("nan")]
        row += [f"{statistics.median(times):.0f}", f"{max(times):.0f}"]
    return row


def main() -> None:
    warm_up()
    print(describe())
    files = sorted((data_folder() / "lines").glob("*/map.json"))
    rows = (_row(file.parent.name, meetpass.load_map(file)) for file in files)
    print_table("Line|Trains|Median ms|Worst ms|In deadlock: median ms|Worst ms", rows)


if __name__ == "__main__":
    main()
