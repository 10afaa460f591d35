"""Trains, places and times as a dispatcher would say them."""

from collections.abc import Iterable
from datetime import date

from models.railway.map.clock import day_name, duration_text
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import number_of


def rounded(seconds: int) -> str:
    """A duration to the minute, unless it is shorter. Nobody holds a train to the second for long."""
    return duration_text(seconds if seconds < 60 else 60 * round(seconds / 60))


def listed(items: Iterable[str]) -> str:
    """As in "A, B and C"."""
    *others, last = list(items) or [""]
    if not others:
        return last
    return f"{', '.join(others)} and {last}"


def counted(count: int, noun: str) -> str:
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {noun}s"


def minute_text(time: str, now: str | None) -> str:
    """A time of a message, which is local, with its day unless that is now's."""
    if now is None or time[:10] == now[:10]:
        return time[11:16]
    return f"{time[11:16]} on {day_name(date.fromisoformat(time[:10]))}"


class Wording:
    """Turns a map's ids and times into words. With `now`, a time or a train of another day is told with its day."""

    def __init__(self, running_map: RunningMap, now: int | None = None) -> None:
        self._map = running_map
        self._now = now

    def clock(self, time: str | int) -> str:
        day = self._map.day
        seconds = day.seconds(time) if isinstance(time, str) else time
        return day.spoken(seconds, self._now)

    def minute(self, time: str) -> str:
        return self.clock(self._map.day.seconds(time) // 60 * 60)

    def until(self, time: str | None) -> str:
        return f"until {self.minute(time)}" if time else "until further notice"

    def length(self, seconds: int | None, until: str | None) -> str:
        """How long something lasts that is given by either, or by neither."""
        return self.until(until) if seconds is None else f"for {duration_text(seconds)}"

    def train(self, name: str) -> str:
        number = number_of(name)
        own_day = name.removeprefix(f"{number}@")
        if number == name or self._now is None or own_day == self._map.day.iso(self._now)[:10]:
            return number
        try:
            return f"{number} of {day_name(date.fromisoformat(own_day))}"
        except ValueError:
            return name  # An id of the user's own, which only looks dated.

    def station(self, station: str) -> str:
        return self._map.station[station].label

    def section(self, name: str) -> str:
        section = self._map.section[name]
        return f"between {self.station(section.from_)} and {self.station(section.to)}"
