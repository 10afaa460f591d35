"""Event to first checked plan, in process, with events of every kind: `python -m benchmarks.first_plan`.

The map is the generated commuter line, which has all that a map can say of track and stock. Each day has an event
every few minutes, about a train that is then on its way or soon to start. A short search follows each.
"""

import argparse
import random
import statistics
import time
from collections import defaultdict
from collections.abc import Iterator

import meetpass
from benchmarks.machine import describe, print_table
from benchmarks.mixed_events import KINDS, EventMaker
from meetpass.commands.warm_up import warm_up
from models.errors import InputError
from models.railway.map.running_map import RunningMap
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.settings import EngineSettings
from simulator.bundled import find_map

_SECONDS_APART = 420


def _day(running_map: RunningMap, seed: int, budget: float) -> Iterator[tuple[str, float]]:
    """The kind of each event, and the seconds from taking it in until its first plan is written out."""
    dispatcher = Dispatcher(running_map, EngineSettings())
    dispatcher.published = settled = dispatcher.timetable().final()
    revision = settled.revision(1, settled=True)
    chance = random.Random(seed)
    maker = EventMaker(dispatcher, chance)
    now = min(journey.timetable[0] for journey in running_map.journeys.values())
    for kind in chance.sample(KINDS, len(KINDS)):
        now += _SECONDS_APART
        for label, event in maker.events(kind, now):
            began = time.perf_counter()
            try:
                dispatcher.accept(event)
            except InputError as error:
                print(f"Refused, and not counted: {label}: {error}")
                break
            current = dispatcher.repair(dispatcher.ledger.latest)
            current.first.revision(revision.plan.revision + 1, settled=False, previous=revision)
            yield label, time.perf_counter() - began
            if budget and not current.is_unbeatable:
                current.search(budget)
            dispatcher.published = settled = current.final()
            revision = settled.revision(revision.plan.revision + 2, settled=True, previous=revision)


def _row(label: str, seconds: list[float]) -> list[object]:
    return [label, len(seconds), f"{1000 * statistics.median(seconds):.0f}", f"{1000 * max(seconds):.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", nargs="?", default="commuter", help="a map, or the name of a bundled one")
    parser.add_argument("--days", type=int, default=5, help="each has every kind of event once")
    parser.add_argument("--budget", type=float, default=0.3, help="search time after each event")
    options = parser.parse_args()
    running_map = meetpass.load_map(find_map(options.map))
    warm_up()
    print(f"{describe()}; {running_map.line}, {len(running_map.trains)} trains; budget {options.budget} s")
    times = defaultdict(list)
    for seed in range(1, options.days + 1):
        for label, seconds in _day(running_map, seed, options.budget):
            times[label].append(seconds)
    rows = [_row(label, times[label]) for label in sorted(times)]
    rows.append(_row("All", [seconds for own in times.values() for seconds in own]))
    print_table("Event|Count|Median ms|Worst ms", rows)


if __name__ == "__main__":
    main()
