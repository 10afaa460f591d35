"""From a map with a calendar to the trains of particular days."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta
from typing import TypeVar

from models.errors import InputError
from models.railway.map.clock import HOUR, ServiceDay
from models.railway.map.running_map import RunningMap
from models.railway.map.ties import Connection, Turnaround
from models.railway.map.trains import Train

_Tie = TypeVar("_Tie", Connection, Turnaround)


def running_on(timetable: RunningMap, day: date) -> list[Train]:
    if not _covers(timetable, day):
        return []
    return [train for train in timetable.trains if train.calendar is None or train.calendar.has(day)]


def runs_on(timetable: RunningMap, number: str, day: date) -> bool:
    journey = timetable.journeys.get(number)
    if journey is None or not _covers(timetable, day):
        return False
    return journey.train.calendar is None or journey.train.calendar.has(day)


def _covers(timetable: RunningMap, day: date) -> bool:
    if timetable.calendar is None:
        return day == timetable.service_date
    return day >= timetable.service_date and timetable.calendar.has(day)


def one_day(timetable: RunningMap, day: date | None = None) -> RunningMap:
    """A map without a calendar, by default of the first day."""
    day = day or timetable.service_date
    if timetable.calendar is None and day == timetable.service_date:
        return timetable
    trains = [train.model_copy(update={"calendar": None}) for train in running_on(timetable, day)]
    if not trains:
        raise InputError(f"no train of line {timetable.line} runs on {day}; `meetpass export day` writes another day")
    names = {train.id for train in trains}
    connections = [tie for tie in timetable.connections if {tie.from_, tie.to} <= names]
    turnarounds = [tie for tie in timetable.turnarounds if {tie.from_, tie.to} <= names]
    return with_trains(timetable, day, trains, connections, turnarounds)


def with_trains(
    source: RunningMap, day: date, trains: list[Train], connections: list[Connection], turnarounds: list[Turnaround]
) -> RunningMap:
    """The same network with other trains. The caller answers for their fitting it."""
    fields = {name: getattr(source, name) for name in RunningMap.model_fields}
    fields |= {
        "service_date": day,
        "calendar": None,
        "trains": trains,
        "connections": connections,
        "turnarounds": turnarounds,
    }
    return RunningMap.model_construct(**fields)


def shifted(train: Train, seconds: int) -> Train:
    """The same train, that much later."""
    if not seconds:
        return train

    def moved(time: int | None) -> int | None:
        return None if time is None else time + seconds

    calls = [
        call.model_copy(update={"arrival": moved(call.arrival), "departure": moved(call.departure)})
        for call in train.calls
    ]
    return train.model_copy(update={"calls": calls})


def local_date(instant: int, day: ServiceDay) -> date:
    return datetime.fromtimestamp(instant, day.zone).date()


def span_of(train: Train) -> tuple[int, int]:
    """Its first and its last given time."""
    times = [time for call in train.calls for time in (call.arrival, call.departure) if time is not None]
    return times[0], times[-1]


def dated_trains(timetable: RunningMap, base: date, since: int, until: int, *, whole: bool = False) -> Iterator[Train]:
    """The trains that start from one instant until another, or if `whole` that run at all in that time.

    Each is named for its day, and its times count from the day `base`, which must be early enough.
    """
    spans = {train.id: span_of(train) for train in timetable.trains}
    zero = ServiceDay(base, timetable.timezone).epoch
    day = base
    while day <= local_date(until, timetable.day) + timedelta(1):
        epoch = ServiceDay(day, timetable.timezone).epoch
        for train in running_on(timetable, day):
            start, end = spans[train.id]
            if since <= epoch + (end if whole else start) and epoch + start < until:
                own = {"id": f"{train.id}@{day}", "service_date": day, "calendar": None}
                yield shifted(train, epoch - zero).model_copy(update=own)
        day += timedelta(1)


def first_day(timetable: RunningMap, instant: int) -> date:
    """The earliest day whose trains can still be running."""
    latest_end = max((end for _, end in map(span_of, timetable.trains)), default=0)
    return local_date(instant - latest_end - 2 * HOUR, timetable.day)


def dated_map(timetable: RunningMap, base: date, trains: list[Train]) -> RunningMap:
    """Connections and turnarounds tie trains of the same day."""
    names = {train.id for train in trains}
    days = sorted({train.service_date for train in trains if train.service_date})

    def dated(ties: Iterable[_Tie]) -> list[_Tie]:
        own = (
            tie.model_copy(update={"from_": f"{tie.from_}@{day}", "to": f"{tie.to}@{day}"})
            for tie in ties
            for day in days
        )
        return [tie for tie in own if {tie.from_, tie.to} <= names]

    return with_trains(timetable, base, trains, dated(timetable.connections), dated(timetable.turnarounds))
