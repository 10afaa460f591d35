"""Services that repeat at a frequency."""

from datetime import timedelta
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from models.planning.fields import DEFAULT_SLACK, Lasting, MaxSlack, Slack, Window
from models.planning.line import LineRequest
from models.planning.services import Service
from models.railway.fields import Model
from models.railway.map.clock import duration_text
from models.railway.map.trains import Train

Objective = Literal["journey-time", "stop-count", "stop-time", "priority"]
Method = Literal["auto", "complete", "filter-1", "filter-2"]
Gaps = Annotated[list[Lasting], Field(min_length=1, max_length=1000)]


class Frequency(Model):
    """The time from one train of a service to the next: within a range, one of several, or several in turn."""

    min: Lasting | None = None
    max: Lasting | None = None
    one_of: Gaps | None = None
    in_turn: Gaps | None = None

    @model_validator(mode="before")
    @classmethod
    def _fixed(cls, value: Any) -> Any:
        if isinstance(value, list):
            raise ValueError("say what the list means: {one_of: [...]}, {in_turn: [...]} or {min: ..., max: ...}")
        return {"in_turn": [value]} if isinstance(value, str | int | float | timedelta) else value

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if sum(map(bool, (self.min or self.max, self.one_of, self.in_turn))) != 1 or bool(self.min) != bool(self.max):
            raise ValueError("it must be a duration, or have either min and max, or one_of, or in_turn")
        if (self.min or 0) > (self.max or 0):
            raise ValueError("its min is above its max")
        return self

    def __str__(self) -> str:
        if self.min and self.max:
            return f"every {duration_text(self.min)} to {duration_text(self.max)}"
        gaps = map(duration_text, self.one_of or self.in_turn or [])
        return "every " + (" or " if self.one_of else ", then ").join(gaps)


class PeriodicService(Service):
    trains: Annotated[int, Field(ge=1, le=1000)]
    first_departure: Window
    frequency: Frequency | None = None


class PeriodicRequest(LineRequest):
    services: Annotated[list[PeriodicService], Field(min_length=1)]
    frequency: Frequency | None = None
    max_slack: MaxSlack = DEFAULT_SLACK
    objective: Objective = "journey-time"

    @cached_property
    def patterns(self) -> dict[str, Train]:
        return self.patterns_of(self.services)

    def slack_of(self, service: Service) -> Slack:
        return service.max_slack or self.max_slack

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        assert self.patterns
        for service in self.services:
            if service.trains > 1 and not (service.frequency or self.frequency):
                raise ValueError(f"{service.id}: {service.trains} trains need a frequency")
        return self
