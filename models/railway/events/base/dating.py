"""On a line that runs day after day: which day an event's clock times mean, and which day's train."""

from collections.abc import Mapping
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from models.errors import InputError
from models.railway.fields import unknown
from models.railway.map.clock import DAY, HOUR, ServiceDay, parse_time
from models.railway.map.days import local_date, runs_on
from models.railway.map.journey import Journey, Runs
from models.railway.map.running_map import RunningMap

# News can come this long after a train has started, or after the plan had it finished.
NEWS_LAG = 2 * HOUR
# How far before its reference a clock time may lie. A start that is half a day off is to come, and not long past.
_LOOK_BACK = {"until": HOUR, "from_": 6 * HOUR}


class _OnTheLine(NamedTuple):
    """From when a run is due to start until it is planned to end."""

    start: int
    end: int

    def distance_to(self, time: int) -> int:
        return max(self.start - time, time - self.end, 0)


class Dating:
    """The trains of the coming hours, and the timetable with the calendar that they come from.

    Times are in seconds of `day`.
    """

    def __init__(
        self, day: ServiceDay, now: int, trains: Mapping[str, Journey], planned: Runs, timetable: RunningMap
    ) -> None:
        self.day = day
        self.trains = trains
        self._now = now
        self._planned = planned
        self._timetable = timetable

    def start_of(self, day: date) -> int:
        """The time from which that day's clock times count."""
        return _epoch(day, self.day.zone.key) - self.day.epoch

    def days_around(self, time: int, back: int = 2) -> dict[date, int]:
        """The days from `back` days before a time to the day after, each with its start."""
        today = local_date(self.day.epoch + time, self.day)
        days = (today + timedelta(offset) for offset in range(-back, 2))
        return {day: self.start_of(day) for day in days}

    def whole_times(self, texts: Mapping[str, str], service_date: date | None) -> dict[str, str]:
        """For each field with a clock time, the ISO time that it means.

        `time` is the one nearest to now. An end is the next such time after the start, and other times the nearest.
        """
        seconds: dict[str, int] = {}
        whole: dict[str, str] = {}
        for field, text in texts.items():
            clock = parse_time(text)
            if isinstance(clock, int):
                reference = seconds.get("from_", seconds.get("time", self._now))
                seconds[field] = self._time_meant(field, clock, reference, service_date)
                whole[field] = self.day.iso(seconds[field])
            else:
                seconds[field] = self.day.seconds(text)
        return whole

    def find_run(self, number: str, moment: str, service_date: date | None, *, finished_too: bool) -> str:
        """The id of the train with this number that is on the line nearest to the moment."""
        time = self.day.seconds(moment)
        days = self.days_around(time, back=3)
        dates = [service_date] if service_date else list(days)
        in_plan = {day: name for day in dates if (name := f"{number}@{day}") in self.trains}
        if not in_plan:
            raise InputError(self._why_unknown(number, service_date))
        runs = {day: self._on_the_line(name) for day, name in in_plan.items()}
        nearest = _nearest(runs, time)
        if service_date:
            return in_plan[nearest]
        # The plan has only the coming hours, so the run that is meant may be one that it does not have.
        timetable = self.trains[in_plan[nearest]].timetable
        for day, start in days.items():
            if day not in runs and runs_on(self._timetable, number, day):
                shift = start - days[nearest]
                runs[day] = _OnTheLine(timetable[0] + shift, timetable[-1] + shift)
        meant = _nearest(runs, time)
        is_over = time - runs[meant].end > NEWS_LAG
        if meant in in_plan and (finished_too or not is_over):
            return in_plan[meant]
        raise InputError(_why_not(number, meant, in_plan, is_over=is_over))

    def _time_meant(self, field: str, clock: int, reference: int, service_date: date | None) -> int:
        if service_date:
            return self.start_of(service_date) + clock
        options = [start + clock for start in self.days_around(reference).values()]
        earliest = reference - _LOOK_BACK.get(field, DAY // 2)
        return min((time for time in options if time > earliest), default=options[-1])

    def _on_the_line(self, name: str) -> _OnTheLine:
        timetable = self.trains[name].timetable
        run = self._planned.get(name)
        return _OnTheLine(timetable[0], run.times[-1] if run else timetable[-1])

    def _why_unknown(self, number: str, service_date: date | None) -> str:
        numbers = {journey.train.number for journey in self.trains.values()}
        bare_number, _, _ = number.partition("@")
        if bare_number not in numbers:
            return f"{unknown('train', number, numbers)} The plan has the trains of the coming hours."
        asked = f"{number}@{service_date}" if service_date else number
        return f"train {asked} is not in the plan: it is long over, too far ahead, or does not run that day"


@lru_cache(64)
def _epoch(day: date, zone: str) -> int:
    return ServiceDay(day, zone).epoch


def _nearest(runs: Mapping[date, _OnTheLine], time: int) -> date:
    return min(runs, key=lambda day: runs[day].distance_to(time))


def _why_not(number: str, meant: date, in_plan: Mapping[date, str], *, is_over: bool) -> str:
    state = "is long over" if is_over else "is not in the plan"
    reason = f"train {number} means the run nearest in time, that of {meant}, which {state}"
    if others := [day for day in in_plan if day != meant]:
        return f"{reason}; for that of {others[-1]}, name {in_plan[others[-1]]}"
    return reason
