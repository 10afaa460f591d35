"""The base model and field types of everything that users write."""

from collections.abc import Iterable
from datetime import date
from difflib import get_close_matches
from functools import cache, lru_cache
from typing import Annotated, Any
from unicodedata import normalize
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    StringConstraints,
    WithJsonSchema,
    model_validator,
)

from models.railway.map.clock import DAY, clock_text, parse_clock, parse_time

LONGEST_DURATION = 30 * DAY
_MOST_OWN_FIELDS = 200


class Model(BaseModel):
    """Ignores fields of the user's own, but not one that looks like a slip of the pen."""

    model_config = ConfigDict(
        frozen=True, validate_by_name=True, serialize_by_alias=True, coerce_numbers_to_str=True, allow_inf_nan=False
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_misspelt_fields(cls, data: Any) -> Any:
        if isinstance(data, dict):
            known = field_names(cls)
            if len(data) > len(known) + _MOST_OWN_FIELDS:
                raise ValueError(f"it has more than {_MOST_OWN_FIELDS} fields that are not known")
            for key in data.keys() - known:
                if meant := [name for name in _alike(str(key)[:40], known) if name not in data]:
                    raise ValueError(f"unknown field {key!r:.60}; did you mean {meant[0]!r}?")
        return data


@lru_cache(4096)
def _alike(key: str, known: frozenset[str]) -> list[str]:
    return get_close_matches(key.strip().lower(), sorted(name for name in known if not name.endswith("_")), cutoff=0.8)


@cache
def field_names(model: type[BaseModel]) -> frozenset[str]:
    return frozenset(key for name, field in model.model_fields.items() for key in (name, field.alias or name))


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


def _clock_seconds(value: Any) -> int:
    if not isinstance(value, str):
        raise ValueError('must be a clock time in quotes, such as "08:05:00"')
    return parse_clock(value)


def _time_text(value: Any) -> Any:
    if not isinstance(value, str):
        raise ValueError('must be a time in quotes, such as "08:05:00" or "2026-03-02T08:05:00+01:00"')
    parse_time(value)
    return value


def _written_date(value: Any) -> date:
    try:
        day = date.fromisoformat(str(value).strip())
    except ValueError:
        raise ValueError(f"{value!s:.40} is not a date such as 2026-03-02") from None
    if not 1900 <= day.year <= 2999:
        raise ValueError(f"the year {day.year} is not between 1900 and 2999")
    return day


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name.strip())
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone such as Europe/Madrid") from None
    return name.strip()


def _whole_if_possible(value: float) -> float:
    return int(value) if value == int(value) else value


Id = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Seconds = Annotated[int, Field(ge=0, le=LONGEST_DURATION), BeforeValidator(_not_boolean)]
Count = Annotated[int, Field(ge=0), BeforeValidator(_not_boolean)]
Positive = Annotated[float, Field(gt=0, le=1e6), BeforeValidator(_not_boolean)]
Weight = Annotated[float, Field(ge=0, le=1e6), BeforeValidator(_not_boolean), AfterValidator(_whole_if_possible)]
ClockTime = Annotated[
    int, BeforeValidator(_clock_seconds), PlainSerializer(clock_text), WithJsonSchema({"type": "string"})
]
Time = Annotated[str, BeforeValidator(_time_text)]
ServiceDate = Annotated[date, BeforeValidator(_written_date)]
Zone = Annotated[str, AfterValidator(_known_zone)]


def only_version(known: int, what: str) -> AfterValidator:
    """For the `version` field of a stored format."""

    def check(version: int) -> int:
        if version != known:
            raise ValueError(f"this meetpass reads {what} of version {known}, not {version}")
        return version

    return AfterValidator(check)


def refuse_repeats(what: str, ids: Iterable[str]) -> None:
    seen: set[str] = set()
    for name in ids:
        if name in seen:
            raise ValueError(f"there is more than one {what} with the id {name!r}")
        seen.add(name)


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """Says that a name does not exist, with the nearest one that does."""
    nearest = get_close_matches(name, list(known), n=1)
    if not nearest:
        return f"unknown {what} {name!r}"
    (meant,) = nearest
    if name != meant and normalize("NFC", name) == normalize("NFC", meant):
        return f"unknown {what} {name!a}; the known one is {meant!a}, with its accents encoded differently"
    return f"unknown {what} {name!r}; did you mean {meant!r}?"
