"""A shadow trial on Irish Rail's recorded days: `python -m benchmarks.recorded`.

Each day is judged with what was learnt from the days before it. The baselines are the simple forecasts.
"""

import argparse
import csv
import tempfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from statistics import fmean

from benchmarks.machine import data_folder, describe, print_table
from daemon.storage.service_days import RecordedDay
from models.engine.warm_up import warm_up
from models.importing.assembly import assemble
from models.importing.infrastructure import Infrastructure
from models.importing.table.reader import read_tables
from models.railway.events import Event, parse_event
from models.railway.map.clock import clock_text, parse_clock
from models.railway.map.running_map import RunningMap
from models.rescheduling.settings import EngineSettings
from simulator.shadow.results import DELAY_STAYS, MEETPASS, USUAL_DRIFT, TrialResults
from simulator.shadow.trial import Conditions, Trial

# The feed was polled each minute, so a move was on average this old when it was first seen.
_AGE = 30
_MARGIN = 0.05
_WORK = 0.01

_Rows = list[dict[str, str]]


def _rows_of(file: Path) -> _Rows:
    with file.open(newline="") as text:
        return list(csv.DictReader(text))


def _map(file: Path, calls: _Rows) -> RunningMap:
    """The day's timetable, imported as a user's spreadsheets would be."""
    tables = {
        "stations.csv": (["station", "km", "tracks", "section tracks"], _rows_of(file.with_name("stations.csv"))),
        "calls.csv": (["train", "station", "arrival", "departure", "stop"], [row for row in calls if row["arrival"]]),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, (columns, rows) in tables.items():
            lines = [columns, *([row[column] for column in columns] for row in rows)]
            Path(folder, name).write_text("".join(",".join(line) + "\n" for line in lines))
        paths = [Path(folder, name) for name in tables]
        day = date.fromisoformat(file.stem)
        schedule, known = read_tables(paths, file.parent.name, day, "Europe/Dublin", Infrastructure())
    return assemble(schedule, known, _MARGIN).map


def _reports(running_map: RunningMap, calls: _Rows) -> Iterator[Event]:
    for number, row in enumerate(calls):
        journey = running_map.journeys.get(row["train"])
        if journey is None or row["station"] not in journey.visited:
            continue
        for kind in ("arrival", "departure"):
            seen = row[f"{kind}_seen"]
            if seen:
                place = {"train": row["train"], "station": row["station"], "kind": kind}
                times = {"time": seen, "at": clock_text(parse_clock(seen) - _AGE)}
                yield parse_event({"id": f"{number}-{kind}", "type": "position", **place, **times})


def _day(file: Path) -> RecordedDay:
    calls = _rows_of(file)
    running_map = _map(file, calls)
    return RecordedDay(running_map, list(_reports(running_map, calls)))


def _row(results: TrialResults) -> list[object]:
    def errors(name: str) -> str:
        return ", ".join(f"{own.errors[name]:.0f}" if name in own.errors else "-" for own in results.forecasts)

    days = results.days
    in_range = fmean(own.in_range or 0 for own in results.forecasts)
    return [
        results.line,
        "yes" if results.learning else "no",
        len(days),
        *map(errors, (MEETPASS, DELAY_STAYS, USUAL_DRIFT)),
        f"{in_range:.0%}",
        f"{fmean(len(day.orders) for day in days):.1f}",
        f"{fmean(day.withdrawn for day in days):.1f}",
        f"{fmean(len(day.notices) for day in days):.1f}",
        sum(len(day.alarms) for day in days),
    ]


def _trials(lines: list[str]) -> Iterator[list[object]]:
    for line in lines:
        days = [_day(file) for file in sorted((data_folder() / "ireland" / line).glob("20*.csv"))]
        for learning in (True, False):
            trial = Trial(days, Conditions(EngineSettings(), _WORK, learning=learning))
            list(trial.run())
            yield _row(trial.results())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lines", nargs="*", default=["sligo", "athlone"])
    lines = parser.parse_args().lines
    warm_up()
    print(describe())
    headings = "Line|Learning|Days|meetpass|Delay stays|Usual drift|In range|Orders|Withdrawn|Notices|Alarms"
    print_table(headings, _trials(lines))


if __name__ == "__main__":
    main()
