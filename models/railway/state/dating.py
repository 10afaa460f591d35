"""On a line that runs day after day: which day an event's clock times mean, and which day's train."""

from collections.abc import Mapping
from datetime import date, timedelta
from functools import lru_cache
from typing import Any

from models.errors import InputError
from models.railway.events import TIME_FIELDS, Event, ExtraTrain, Position
from models.railway.fields import unknown
from models.railway.map.clock import DAY, HOUR, ServiceDay, parse_time
from models.railway.map.days import local_date, runs_on, shifted, span_of
from models.railway.map.journey import Journey, Runs
from models.railway.map.running_map import RunningMap

TRAIN_FIELDS = ("train", "into", "ahead_of")
# An extra train is taken to start at most this long ago.
_JUST_LEFT = 2 * HOUR


@lru_cache(64)
def _epoch(day: date, zone: str) -> int:
    return ServiceDay(day, zone).epoch


def date_event(
    event: Event, day: ServiceDay, now: int, trains: Mapping[str, Journey], runs: Runs, timetable: RunningMap
) -> Event:
    """The event with whole times and dated trains, so that it means the same on any later day."""
    event = _with_whole_times(event, day, now)
    known = day.seconds(event.time)
    if isinstance(event, ExtraTrain):
        return _with_dated_extra(event, day, known)
    about = day.seconds(getattr(event, "at", None) or event.time)
    names = {field: getattr(event, field, None) for field in TRAIN_FIELDS}
    found = {
        f: _find(name, event, about, day, trains, runs, timetable)
        for f, name in names.items()
        if name and name not in trains
    }
    return event.model_copy(update=found) if found else event


def with_iso_times(event: Event, day: ServiceDay) -> Event:
    """The event as it reads on a map of any other day."""
    times = {field: getattr(event, field, None) for field in TIME_FIELDS}
    return event.model_copy(update={field: day.iso(day.seconds(text)) for field, text in times.items() if text})


def _around(day: ServiceDay, now: int, back: int = 2) -> dict[date, int]:
    """The days near now, and where each begins."""
    today = local_date(day.epoch + now, day)
    return {own: _epoch(own, day.zone.key) - day.epoch for own in (today + timedelta(n) for n in range(-back, 2))}


def _with_whole_times(event: Event, day: ServiceDay, now: int) -> Event:
    """`time` is the one nearest to now. An end is the next such time after the start; other times the nearest."""
    update: dict[str, Any] = {}
    times: dict[str, int] = {}
    for field in TIME_FIELDS:
        if (text := getattr(event, field, None)) is None:
            continue
        clock, near = parse_time(text), times.get("from_", times.get("time", now))
        if not isinstance(clock, int):
            times[field] = day.seconds(text)
            continue
        starts = (
            [_epoch(event.service_date, day.zone.key) - day.epoch]
            if event.service_date
            else _around(day, near).values()
        )
        # A start that is half a day off is to come, and not long past.
        earliest = near - {"until": HOUR, "from_": 6 * HOUR}.get(field, DAY // 2)
        options = [start + clock for start in starts]
        times[field] = min((time for time in options if time > earliest), default=options[-1])
        update[field] = day.iso(times[field])
    return event.model_copy(update=update) if update else event


def _with_dated_extra(event: ExtraTrain, day: ServiceDay, known: int) -> ExtraTrain:
    train, own = event.train, event.train.service_date or event.service_date
    if own is None:
        start = span_of(train)[0]
        starts = _around(day, known, back=start // DAY + 2)
        meant = next((each for each, zero in starts.items() if zero + start >= known - _JUST_LEFT), max(starts))
        own = meant + timedelta(max(0, start - HOUR) // DAY)
        train = shifted(train, starts[meant] + day.epoch - _epoch(own, day.zone.key))
    if own < day.date:
        raise InputError(f"service_date: {own} is over")
    name = f"{train.id.removesuffix(f'@{own}')[:189]}@{own}"
    return event.model_copy(update={"train": train.model_copy(update={"id": name, "service_date": own})})


def _find(
    number: str,
    event: Event,
    about: int,
    day: ServiceDay,
    trains: Mapping[str, Journey],
    runs: Runs,
    timetable: RunningMap,
) -> str:
    """The run that is nearest in time. Only a report can be about one that is long over."""
    days = _around(day, about, back=3)
    dates = [event.service_date] if event.service_date else list(days)
    planned = {own: name for own in dates if (name := f"{number}@{own}") in trains}
    if not planned:
        numbers = {journey.train.number for journey in trains.values()}
        asked = f"{number}@{event.service_date}" if event.service_date else number
        if number.partition("@")[0] in numbers:
            raise InputError(
                f"train {asked} is not in the plan: it is long over, too far ahead, or does not run that day"
            )
        raise InputError(f"{unknown('train', number, numbers)} The plan has the trains of the coming hours.")
    spans = {own: _span(name, trains, runs) for own, name in planned.items()}
    nearest = min(spans, key=lambda own: _distance(spans[own], about))
    if event.service_date:
        return planned[nearest]
    # The plan has only the coming hours, so the run that is meant may be one that it does not have.
    times = trains[planned[nearest]].timetable
    for own, zero in days.items():
        if own not in spans and runs_on(timetable, number, own):
            shift = zero - days[nearest]
            spans[own] = times[0] + shift, times[-1] + shift
    meant = min(spans, key=lambda own: _distance(spans[own], about))
    # News of a delay can come a while after the plan had the train finished.
    is_over = about - spans[meant][1] > _JUST_LEFT
    if meant in planned and (not is_over or isinstance(event, Position)):
        return planned[meant]
    raise InputError(_why_not(number, meant, planned, is_over=is_over))


def _span(name: str, trains: Mapping[str, Journey], runs: Runs) -> tuple[int, int]:
    """From when a train is due to start until it is planned to end."""
    timetable = trains[name].timetable
    return timetable[0], runs[name].times[-1] if name in runs else timetable[-1]


def _distance(span: tuple[int, int], time: int) -> int:
    start, end = span
    return max(start - time, time - end, 0)


def _why_not(number: str, meant: date, planned: Mapping[date, str], *, is_over: bool) -> str:
    state = "is long over" if is_over else "is not in the plan"
    reason = f"train {number} means the run nearest in time, that of {meant}, which {state}"
    if others := [own for own in planned if own != meant]:
        return f"{reason}; for that of {others[-1]}, name {planned[others[-1]]}"
    return reason
