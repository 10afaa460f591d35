"""The days on which a map, or one of its trains, runs."""

from datetime import date
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field

from models.railway.fields import Model, ServiceDate

_Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_WEEKDAYS: tuple[_Weekday, ...] = get_args(_Weekday)
_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def _short(value: Any) -> Any:
    name = str(value).strip().lower()
    return name[:3] if name in _NAMES or name in _WEEKDAYS else value


class Calendar(Model):
    """The `days` of the week between two dates, with the dates `also` and without those in `except`."""

    from_: ServiceDate | None = Field(default=None, alias="from")
    until: ServiceDate | None = None
    days: list[Annotated[_Weekday, BeforeValidator(_short)]] = Field(default_factory=lambda: list(_WEEKDAYS))
    also: list[ServiceDate] = Field(default_factory=list)
    except_: list[ServiceDate] = Field(default_factory=list, alias="except")

    def has(self, day: date) -> bool:
        usual = (self.from_ or day) <= day <= (self.until or day) and _WEEKDAYS[day.weekday()] in self.days
        return (usual or day in self.also) and day not in self.except_
