"""Times as whole seconds of a service day, and their two written forms."""

import re
from collections.abc import Callable
from datetime import date, datetime, time
from functools import lru_cache
from zoneinfo import ZoneInfo

HOUR = 3600
DAY = 24 * HOUR
# How far the time in a true report may be from the real one. Feeds are polled, and clocks differ.
STAMP_TOLERANCE = 90

# Each revision repeats most times of the one before.
_REMEMBERED_TIMES = 1 << 16
_CLOCK = re.compile(r"([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?")


def parse_clock(text: str) -> int:
    """Seconds of a clock time such as 8:05 or 25:10:30."""
    match = _CLOCK.fullmatch(text.strip())
    if not match:
        raise ValueError(f"{text[:40]!r} is not a clock time such as 08:05:00")
    hours, minutes, seconds = (int(part or 0) for part in match.groups())
    return hours * HOUR + minutes * 60 + seconds


def parse_time(text: str) -> int | datetime:
    """A clock time as seconds, or an ISO 8601 time as an instant."""
    if _CLOCK.fullmatch(text.strip()):
        return parse_clock(text)
    try:
        instant = datetime.fromisoformat(text.strip())
    except ValueError:
        raise ValueError(f"{text[:40]!r} is not a time such as 08:05:00 or 2026-03-02T08:05:00+01:00") from None
    if instant.tzinfo is None:
        raise ValueError(f"{text!r} needs an offset from UTC, such as +01:00 or Z")
    if not 1900 <= instant.year <= 2999:
        raise ValueError(f"the year {instant.year} is not between 1900 and 2999")
    return instant


def clock_text(seconds: int) -> str:
    minutes, second = divmod(abs(seconds), 60)
    sign = "-" if seconds < 0 else ""
    return f"{sign}{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def duration_text(seconds: int) -> str:
    """A duration as people say it: 45 s, 4 min 30 s, 2 h 5 min."""
    minutes, second = divmod(seconds, 60)
    parts = [(minutes // 60, "h"), (minutes % 60, "min"), (second, "s")]
    return " ".join(f"{count} {unit}" for count, unit in parts if count) or "0 s"


class ServiceDay:
    """Counts from noon minus twelve hours, so that a change of the clocks leaves the day's times alone."""

    def __init__(self, day: date, timezone: str) -> None:
        self.date = day
        self.zone = ZoneInfo(timezone)
        # The start of the day, in seconds since 1970.
        self.epoch = int(datetime.combine(day, time(12), self.zone).timestamp()) - 12 * HOUR
        self._minutes: dict[int, str] = {}
        # The ISO 8601 text of a second of the day.
        self.iso: Callable[[int], str] = lru_cache(_REMEMBERED_TIMES)(self._iso)
        self.seconds: Callable[[str], int] = lru_cache(_REMEMBERED_TIMES // 8)(self._seconds)

    def __reduce__(self) -> tuple[type["ServiceDay"], tuple[date, str]]:
        return ServiceDay, (self.date, self.zone.key)

    def spoken(self, seconds: int, now: int | None) -> str:
        """Local time as people say it: with seconds only if there are any, and with the day unless it is now's."""
        text = self.iso(seconds)
        clock = text[11:19].removesuffix(":00")
        if now is None or text[:10] == self.iso(now)[:10]:
            return clock
        return f"{clock} on {day_name(date.fromisoformat(text[:10]))}"

    def _seconds(self, text: str) -> int:
        moment = parse_time(text)
        return moment if isinstance(moment, int) else int(moment.timestamp()) - self.epoch

    def _iso(self, seconds: int) -> str:
        # Time zones change on whole minutes, and writing a minute once is much quicker than writing each second.
        minute, second = divmod(seconds, 60)
        if minute not in self._minutes:
            self._minutes[minute] = datetime.fromtimestamp(self.epoch + 60 * minute, self.zone).isoformat()
        text = self._minutes[minute]
        return f"{text[:17]}{second:02}{text[19:]}"


def day_name(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b}"
