"""A state folder's journal, cut into service days that can each be replayed alone."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from daemon.storage.history import History
from models.errors import InputError
from models.railway.events import Event, ExtraTrain, Revoke, Tick
from models.railway.map.clock import HOUR, ServiceDay
from models.railway.map.days import shifted, with_trains
from models.railway.map.running_map import RunningMap

# A closure that begins this long after a day's last train was due to end can still be in its way.
_LATE_RUNNING = 3 * HOUR


class RecordedDay(NamedTuple):
    """A map without a calendar, and the events about its trains."""

    map: RunningMap
    events: list[Event]


class _Heard(NamedTuple):
    """An event with whole times, and the map that was in force when it came."""

    event: Event
    map: RunningMap


def service_days(history: History) -> list[RecordedDay]:
    """In order of date. A train belongs to the day of its timetable, also when it runs past midnight."""
    kept = history.revisions()
    if kept is None:
        raise InputError("there is no plan in it yet")
    maps, heard = _read(history, kept[0])
    dates = sorted({train.service_date or own.service_date for own in maps for train in own.trains})
    days = {day: RecordedDay(_map_of(day, maps), []) for day in dates}
    for event, concerned in _with_days(heard, days):
        for day in concerned:
            days[day].events.append(event)
    return list(days.values())


def _read(history: History, first_revision: int) -> tuple[list[RunningMap], list[_Heard]]:
    """Every map that the line has had, and every event that is kept."""
    checkpoints = list(history.checkpoints(first_revision))
    maps = [timetable if own.map is None else RunningMap.model_validate(own.map) for timetable, own in checkpoints]
    counts = [own.tally.applied for _, own in checkpoints]
    timetable, oldest = checkpoints[0]
    heard = [_Heard(event, maps[0]) for event in oldest.ledger(timetable).memorable()]
    for index, running_map in enumerate(maps):
        entries = history.events(*counts[index : index + 2])
        heard += [_Heard(entry.event, running_map) for entry in entries if not isinstance(entry.event, Tick)]
    return maps, [_Heard(event.with_iso_times(own.day), own) for event, own in heard]


def _map_of(day: date, maps: list[RunningMap]) -> RunningMap:
    """Each train as the last map that has it, on the network of the last map that has any."""
    epoch = ServiceDay(day, maps[0].timezone).epoch
    trains = {}
    sources: dict[int, RunningMap] = {}
    for index, own in enumerate(maps):
        for train in own.trains:
            if (train.service_date or own.service_date) == day:
                trains[train.id] = shifted(train, own.day.epoch - epoch)
                sources[index] = own
    network = maps[max(sources)]
    for train in trains.values():
        try:
            network.require_route(train)
        except ValueError as error:
            raise InputError(f"the network changed in the course of {day} ({error})") from None
    untied = with_trains(network, day, list(trains.values()), [], [])
    connections = untied.fitting(list({tie: None for own in sources.values() for tie in own.connections}))
    turnarounds = untied.fitting(list({tie: None for own in sources.values() for tie in own.turnarounds}))
    return with_trains(network, day, untied.trains, connections, turnarounds)


def _with_days(heard: list[_Heard], days: dict[date, RecordedDay]) -> Iterator[tuple[Event, list[date]]]:
    dated = {train.id: train.service_date for day in days.values() for train in day.map.trains}
    revoked_at = {event.event: event.time for event, _ in heard if isinstance(event, Revoke)}
    days_of: dict[str, list[date]] = defaultdict(list)
    for event, running_map in heard:
        if isinstance(event, ExtraTrain):
            dated[event.train.id] = event.train.service_date
        scope = event.scope()
        if scope.event is not None:
            days_of[event.id] = days_of[scope.event]
        elif scope.period and running_map.spans_days:
            end = scope.period.until or revoked_at.get(event.id)
            days_of[event.id] = [day for day, own in days.items() if _is_within_day(scope.period.start, end, own.map)]
        else:
            trains_day = dated.get(scope.trains[0]) if scope.trains else None
            day = trains_day or running_map.service_date
            days_of[event.id] = [day] if day in days else []
        yield event, days_of[event.id]


def _is_within_day(start: str, end: str | None, running_map: RunningMap) -> bool:
    first_move = min(journey.timetable[0] for journey in running_map.journeys.values())
    is_over_before = end is not None and running_map.day.seconds(end) <= first_move
    return not is_over_before and running_map.day.seconds(start) < running_map.last_move + _LATE_RUNNING
