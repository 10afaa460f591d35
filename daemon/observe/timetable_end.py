"""The warning that a line's timetable has run out, or is about to."""

from datetime import date, datetime

from models.railway.map.running_map import RunningMap
from models.rescheduling.dispatcher import Dispatcher


def on_the_wall_clock(dispatcher: Dispatcher, now: int, horizon: int) -> str | None:
    running_map = dispatcher.map
    if dispatcher.source.calendar is None:
        if now <= running_map.last_move:
            return None
        return (
            "by the wall clock this map's day is over; load the next, "
            "or for a replay use --clock events and a new --state folder"
        )
    last = _last_day(dispatcher.source)
    if last is None or _date_at(running_map, now + horizon) <= last:
        return None
    return f"the calendar ends on {last}; load a new timetable"


def in_a_replay(dispatcher: Dispatcher, now: int) -> str | None:
    """Now never goes back, so a state folder that has been beyond the map's days can replay nothing of them."""
    last = _last_day(dispatcher.source)
    today = _date_at(dispatcher.map, now)
    if last is None or today <= last or now <= _last_move(dispatcher):
        return None
    return (
        f"the state's now, on {today}, is past the map's last day, {last}, "
        "so every train has run; to replay it, start with a new --state folder"
    )


def _date_at(running_map: RunningMap, time: int) -> date:
    return datetime.fromisoformat(running_map.day.iso(time)).date()


def _last_day(source: RunningMap) -> date | None:
    if source.calendar is None:
        return source.service_date
    if source.calendar.until is None:
        return None
    return max([source.calendar.until, *source.calendar.also])


def _last_move(dispatcher: Dispatcher) -> int:
    """Trains may run, or be late, past midnight."""
    if dispatcher.published is None:
        return 0
    return max((run.times[-1] for run in dispatcher.published.runs.values()), default=0)
