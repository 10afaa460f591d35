"""The time to a first plan when reports have trains in each other's way: `python -m benchmarks.deadlocks`.

On each real line, trains are reported and held at random places until the plan is a deadlock, and then ten times more.
The baseline is the same day's events before that.
"""

import random
import statistics
import time
from collections.abc import Iterator

import meetpass
from benchmarks.machine import data_folder, describe, print_table
from models.engine.warm_up import warm_up
from models.railway.events import Event, parse_event
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.settings import EngineSettings

_EVENTS_IN_DEADLOCK, _MOST_EVENTS, _DAYS = 10, 200, 3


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


def _day(running_map: meetpass.RunningMap, seed: int) -> Iterator[tuple[bool, float]]:
    chance, dispatcher = random.Random(seed), Dispatcher(running_map, EngineSettings())
    dispatcher.published = dispatcher.timetable().first
    now = int(statistics.median(journey.timetable[1] for journey in running_map.journeys.values()))
    deadlocked = 0
    for number in range(_MOST_EVENTS):
        now += 30
        if event := _stall(dispatcher, now, number, chance):
            dispatcher.accept(event)
        began = time.perf_counter()
        dispatcher.published = first = dispatcher.repair(now).first
        is_deadlock = any(notice.kind == "deadlock" for notice in first.notices)
        yield is_deadlock, time.perf_counter() - began
        deadlocked += is_deadlock
        if deadlocked == _EVENTS_IN_DEADLOCK:
            return


def _row(name: str, running_map: meetpass.RunningMap) -> list[object]:
    steps = [step for seed in range(_DAYS) for step in _day(running_map, seed)]
    row: list[object] = [name, len(running_map.trains)]
    for wanted in (False, True):
        times = [1000 * seconds for is_deadlock, seconds in steps if is_deadlock == wanted] or [float("nan")]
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
