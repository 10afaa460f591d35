"""The field types of planning requests. A duration needs its unit: 90 could be minutes or seconds."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

from models.railway.fields import (
    LONGEST_DURATION,
    ClockTime,
    Id,
    Model,
    Positive,
    Seconds,
    ServiceDate,
    Zone,
    only_version,
)
from models.railway.map.clock import DAY, clock_text
from models.railway.map.running_map import RunningMap

REQUEST_VERSION = 1
# Priorities count to three decimals, since the solvers work in whole numbers.
PRIORITY_SCALE = 1000
# The last time that a map can hold.
LAST_TIME = 1000 * 3600 - 1

_UNITS = {"s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hour": 3600, "d": DAY, "day": DAY}
_NUMBER = r"[0-9]{1,9}(?:\.[0-9]{1,9})?"
_PART = re.compile(rf"({_NUMBER})\s*({'|'.join(sorted(_UNITS, key=len, reverse=True))})s?\s*")
_PERCENT = re.compile(rf"({_NUMBER})\s*%")


def parse_duration(value: Any) -> int:
    """The seconds in a text such as `1 h 30 min`, or in a timedelta."""
    if isinstance(value, timedelta):
        value = f"{value.total_seconds():f} s"
    text = str(value).strip().lower()
    if text == "0":
        return 0
    if re.fullmatch(_NUMBER, text):
        raise ValueError(f"{text} needs a unit, such as {text} min or {text} s")
    if not text or _PART.sub("", text):
        raise ValueError(f"{text[:40]!r} is not a duration such as 45 s, 90 min or 1 h 30 min")
    seconds = sum(Fraction(number) * _UNITS[unit] for number, unit in _PART.findall(text))
    if seconds != int(seconds) or seconds > LONGEST_DURATION:
        raise ValueError(f"{text[:40]!r} must be whole seconds, and at most 30 days")
    return int(seconds)


@dataclass(frozen=True)
class Slack:
    """How much longer than its shortest a journey may take."""

    percent: Fraction = Fraction(0)
    seconds: int = 0

    def of(self, shortest: int) -> int:
        return min(LONGEST_DURATION, self.seconds + int(shortest * self.percent / 100))


DEFAULT_SLACK = Slack(Fraction(20))


def _slack(value: Any) -> Slack:
    if isinstance(value, Slack):
        return value
    if match := _PERCENT.fullmatch(str(value).strip()):
        return Slack(percent=Fraction(match[1]))
    try:
        return Slack(seconds=parse_duration(value))
    except ValueError:
        raise ValueError(f"{value!s:.40} is neither a share such as 20% nor a duration such as 15 min") from None


def _percent(value: Any) -> Fraction:
    match = _PERCENT.fullmatch(str(value).strip())
    if not match or Fraction(match[1]) > 100:
        raise ValueError(f"{value!s:.40} is not a share from 0% to 100%")
    return Fraction(match[1])


def _both_ends(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return [value, value]
    if len(value) != 2:
        raise ValueError('must be one time, or the earliest and the latest, such as ["06:00", "06:30"]')
    return value


def _runs_forward(window: tuple[int, int]) -> tuple[int, int]:
    opens, closes = window
    if closes < opens:
        raise ValueError(f"{clock_text(closes)} is before {clock_text(opens)}; write times past midnight as 24:05")
    return window


def _three_decimals(priority: float) -> float:
    thousandths = priority * PRIORITY_SCALE
    if abs(thousandths - round(thousandths)) > 1e-6 or not 0.001 <= priority <= 1000:
        raise ValueError("must be from 0.001 to 1000, with at most three decimals")
    return priority


def window_text(window: tuple[int, int]) -> str:
    first, last = map(clock_text, window)
    if first == last:
        return f"at {first}"
    return f"between {first} and {last}"


Duration = Annotated[int, BeforeValidator(parse_duration)]
Lasting = Annotated[Duration, Field(gt=0)]
MaxSlack = Annotated[Slack, PlainValidator(_slack)]
Percent = Annotated[Fraction, PlainValidator(_percent)]
Window = Annotated[tuple[ClockTime, ClockTime], BeforeValidator(_both_ends), AfterValidator(_runs_forward)]
Priority = Annotated[Positive, AfterValidator(_three_decimals)]


class Request(Model):
    """What a user asks of a planner. Each planner adds its own fields to these."""

    version: Annotated[int, only_version(REQUEST_VERSION, "requests")] = REQUEST_VERSION
    note: str | None = None


class MapRequest(Request):
    """A request for a new running map. These fields go into that map."""

    line: Id = "planned"
    service_date: ServiceDate = Field(default_factory=date.today)
    timezone: Zone = "UTC"
    turning_seconds: Seconds = RunningMap.model_fields["turning_seconds"].default
