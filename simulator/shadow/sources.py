"""The recorded days of a trial, checked and put in order."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from daemon.storage.recorded import read_days
from daemon.storage.service_days import RecordedDay
from models.errors import InputError
from models.railway.events import Position


def load_days(sources: Sequence[Path]) -> tuple[list[RecordedDay], list[str]]:
    """The days that have position reports, in order of date; and a sentence for each that is left out."""
    days: list[RecordedDay] = []
    source_of: dict[date, Path] = {}
    left_out = []
    for source in sources:
        for day in read_days(source):
            line = day.map.line
            today = day.map.service_date
            if days and line != days[0].map.line:
                raise InputError(f"{source}: it is of line {line}, and what came before it is of {days[0].map.line}")
            if not any(isinstance(event, Position) for event in day.events):
                left_out.append(f"{today} in {source.name or source} has no position reports, and is left out.")
            elif today in source_of:
                raise InputError(f"{source}: it has {today}, and so has {source_of[today]}; give each day once")
            else:
                source_of[today] = source
                days.append(day)
    if not days:
        raise InputError(f"{', '.join(map(str, sources))}: there are no position reports to judge anything by")
    return sorted(days, key=lambda day: day.map.service_date), left_out
