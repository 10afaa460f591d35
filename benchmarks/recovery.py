"""Recovery options on two real timetables: `python -m benchmarks.recovery`.

Each closure is announced as it begins. The baseline is the option to wait with the same stock.
"""

import argparse
import statistics
from typing import NamedTuple

import meetpass
from benchmarks.machine import data_folder, describe, print_table
from models.engine.warm_up import warm_up
from models.railway.events import Closure
from models.railway.map.running_map import RunningMap
from models.recovery.messages import Option
from models.recovery.offline import recover_offline
from models.recovery.settings import RecoverySettings
from models.rescheduling.settings import EngineSettings

_CASES = (
    ("jaeren", "Gausel-Jåttåvågen", "07:00", "10:00"),
    ("jaeren", "Nærbø-Bryne", "15:00", "17:00"),
    ("caltrain", "Belmont-San Carlos", "07:00", "10:00"),
)


class _Answer(NamedTuple):
    best: Option
    waiting: Option
    changes: int


def _answer(running_map: RunningMap, section: str, start: str, until: str, seconds: float) -> _Answer:
    closure = Closure(id="blockage", time=start, section=section, until=until)
    # However short the closure, other options are sought.
    settings = RecoverySettings(shortest_blockage=0)
    options = recover_offline(running_map, [closure], seconds, EngineSettings(), settings).options
    waiting = next(option for option in options if option.kind == "wait")
    return _Answer(options[0], waiting, len(options) - 1)


def _case_row(running_map: RunningMap, section: str, start: str, until: str, seconds: float) -> list[object]:
    best, waiting, changes = _answer(running_map, section, start, until, seconds)
    name = f"{running_map.line}, {section}, {start}-{until}"
    return [name, best.minutes_each, waiting.minutes_each, changes, len(best.cancelled), len(best.part_cancelled)]


def _sections_row(running_map: RunningMap, start: str, until: str, seconds: float) -> list[object]:
    answers = [_answer(running_map, section.id, start, until, seconds) for section in running_map.sections]
    return [
        f"{running_map.line}, {start}-{until}",
        len(answers),
        f"{statistics.fmean(answer.best.minutes_each for answer in answers):.1f}",
        f"{statistics.fmean(answer.waiting.minutes_each for answer in answers):.1f}",
        sum(answer.best.kind == "wait" for answer in answers),
        sum(answer.changes > 1 for answer in answers),
        sum(bool(answer.best.out_of_place) for answer in answers),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=10)
    seconds = parser.parse_args().time_limit
    maps = {name: meetpass.load_map(data_folder() / "blockages" / f"{name}.json") for name in ("jaeren", "caltrain")}
    warm_up()
    print(f"{describe()}; {seconds:g} s each")
    cases = (_case_row(maps[name], section, start, until, seconds) for name, section, start, until in _CASES)
    print_table("Closure|Minutes each|Waiting|Other options|Cancelled|In part", cases)
    rows = (_sections_row(own, "07:30", until, seconds) for until in ("09:30", "07:40") for own in maps.values())
    print_table(
        "Each section of|Sections|Minutes each|Waiting|Best is to wait|Two options or more|Stock out of place", rows
    )


if __name__ == "__main__":
    main()
