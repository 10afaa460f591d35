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
from models.railway.map.trains import Train

# A closure that begins this long after a day's last train was due to end can still be in its way.
_LATE_RUNNING = 3 * HOUR


class RecordedDay(NamedTuple):
    """A map without a calendar, and the events about its trains."""

    map: RunningMap
    events: list[Event]


class _EventOnMap(NamedTuple):
    """An event with whole times, and the map that was in force when it came."""

    event: Event
    map: RunningMap


def service_days(history: History) -> list[RecordedDay]:
    """In order of date. A train belongs to the day of its timetable, also when it runs past midnight."""
    kept = history.revisions()
    if kept is None:
        raise InputError("there is no plan in it yet")
    maps, events = _read(history, kept.first)
    dates = {_day_of(train, running_map) for running_map in maps for train in running_map.trains}
    days = {day: RecordedDay(_map_of(day, maps), []) for day in sorted(dates)}
    for event, concerned in _with_days(events, days):
        for day in concerned:
            days[day].events.append(event)
    return list(days.values())


def map_with_ties(network: RunningMap, day: date, trains: list[Train], sources: list[RunningMap]) -> RunningMap:
    """These trains on a network, with each connection and turnaround of the sources that fits them."""
    untied = with_trains(network, day, trains, [], [])
    connections = dict.fromkeys(tie for source in sources for tie in source.connections)
    turnarounds = dict.fromkeys(tie for source in sources for tie in source.turnarounds)
    return with_trains(
        network, day, untied.trains, untied.fitting(list(connections)), untied.fitting(list(turnarounds))
    )


def _read(history: History, first_revision: int) -> tuple[list[RunningMap], list[_EventOnMap]]:
    """Every map that the line has had, and every event that is kept."""
    checkpoints = list(history.checkpoints(first_revision))
    maps = [checkpoint.running_map(timetable) for timetable, checkpoint in checkpoints]
    counts = [checkpoint.tally.applied for _, checkpoint in checkpoints]

    oldest = history.checkpoint_ledger(first_revision)
    events = [_EventOnMap(event.with_iso_times(maps[0].day), maps[0]) for event in oldest.memorable()]
    for index, running_map in enumerate(maps):
        if index + 1 < len(maps):
            entries = history.events(after=counts[index], until=counts[index + 1])
        else:
            entries = history.events(after=counts[index])
        for entry in entries:
            if not isinstance(entry.event, Tick):
                events.append(_EventOnMap(entry.event.with_iso_times(running_map.day), running_map))
    return maps, events


def _day_of(train: Train, running_map: RunningMap) -> date:
    return train.service_date or running_map.service_date


def _map_of(day: date, maps: list[RunningMap]) -> RunningMap:
    """Each train as the last map that has it, on the network of the last map that has any."""
    epoch = ServiceDay(day, maps[0].timezone).epoch
    trains = {}
    sources = []
    for running_map in maps:
        of_that_day = [train for train in running_map.trains if _day_of(train, running_map) == day]
        if of_that_day:
            sources.append(running_map)
        for train in of_that_day:
            trains[train.id] = shifted(train, running_map.day.epoch - epoch)
    network = sources[-1]
    for train in trains.values():
        try:
            network.require_route(train)
        except ValueError as error:
            raise InputError(f"the network changed in the course of {day} ({error})") from None
    return map_with_ties(network, day, list(trains.values()), sources)


def _with_days(events: list[_EventOnMap], days: dict[date, RecordedDay]) -> Iterator[tuple[Event, list[date]]]:
    """Each event with the days that it bears on."""
    day_of_train = {train.id: train.service_date for day in days.values() for train in day.map.trains}
    revoked_at = {event.event: event.time for event, _ in events if isinstance(event, Revoke)}
    days_of: dict[str, list[date]] = defaultdict(list)
    for event, running_map in events:
        if isinstance(event, ExtraTrain):
            day_of_train[event.train.id] = event.train.service_date
        scope = event.scope()
        if scope.event is not None:
            concerned = days_of[scope.event]
        elif scope.period and running_map.spans_days:
            end = scope.period.until or revoked_at.get(event.id)
            concerned = [day for day in days if _is_within_day(scope.period.start, end, days[day].map)]
        else:
            event_day = running_map.service_date
            if scope.trains:
                event_day = day_of_train.get(scope.trains[0]) or event_day
            concerned = [day for day in days if day == event_day]
        days_of[event.id] = concerned
        yield event, concerned


def _is_within_day(start: str, end: str | None, running_map: RunningMap) -> bool:
    first_move = min(journey.timetable[0] for journey in running_map.journeys.values())
    is_over_before = end is not None and running_map.day.seconds(end) <= first_move
    return not is_over_before and running_map.day.seconds(start) < running_map.last_move + _LATE_RUNNING
