"""The warning that a line's timetable has run out, or is about to."""

from datetime import date

from models.railway.map.running_map import RunningMap
from models.rescheduling.dispatcher import Dispatcher


def on_the_wall_clock(dispatcher: Dispatcher, now: int, horizon: int) -> str | None:
    running_map = dispatcher.map
    if dispatcher.source.calendar is None:
        end = "by the wall clock this map's day is over; load the next, or for a replay use --clock events"
        return f"{end} and a new --state folder" if now > running_map.last_move else None
    last = _last_day(dispatcher.source)
    is_soon = last is not None and running_map.day.iso(now + horizon)[:10] > str(last)
    return f"the calendar ends on {last}; load a new timetable" if is_soon else None


def in_a_replay(dispatcher: Dispatcher, now: int) -> str | None:
    """Now never goes back, so a state folder that has been beyond the map's days can replay nothing of them."""
    running_map, last = dispatcher.map, _last_day(dispatcher.source)
    today = running_map.day.iso(now)[:10]
    if last is None or today <= str(last) or now <= _last_move(dispatcher):
        return None
    return (
        f"the state's now, on {today}, is past the map's last day, {last}, "
        "so every train has run; to replay it, start with a new --state folder"
    )


def _last_day(source: RunningMap) -> date | None:
    if source.calendar is None:
        return source.service_date
    return max([source.calendar.until, *source.calendar.also]) if source.calendar.until else None


def _last_move(dispatcher: Dispatcher) -> int:
    """Trains may run, or be late, past midnight."""
    runs = dispatcher.published.runs.values() if dispatcher.published else ()
    return max((run.times[-1] for run in runs), default=0)
