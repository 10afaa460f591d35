"""Services that repeat at a frequency."""

from datetime import timedelta
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from models.planning.fields import DEFAULT_SLACK, Lasting, MaxSlack, Window
from models.planning.line import LineRequest
from models.planning.pathing.patterns import shortest_journey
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
        if isinstance(value, str | int | float | timedelta):
            return {"in_turn": [value]}
        return value

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        given = {name for name in ("min", "max", "one_of", "in_turn") if getattr(self, name)}
        if given not in ({"min", "max"}, {"one_of"}, {"in_turn"}):
            raise ValueError("it must be a duration, or have either min and max, or one_of, or in_turn")
        if self.min and self.max and self.min > self.max:
            raise ValueError("its min is above its max")
        return self

    def __str__(self) -> str:
        if self.min and self.max:
            return f"every {duration_text(self.min)} to {duration_text(self.max)}"
        if self.one_of:
            return "every " + " or ".join(map(duration_text, self.one_of))
        return "every " + ", then ".join(map(duration_text, self.in_turn or []))


class PeriodicService(Service):
    """A number of `trains` that all run alike, one after the other."""

    trains: Annotated[int, Field(ge=1, le=1000)]
    first_departure: Window
    frequency: Frequency | None = None


class PeriodicRequest(LineRequest):
    """A line and its services. Those without a frequency of their own share this one."""

    services: Annotated[list[PeriodicService], Field(min_length=1)]
    frequency: Frequency | None = None
    max_slack: MaxSlack = DEFAULT_SLACK
    objective: Objective = "journey-time"

    @cached_property
    def patterns(self) -> dict[str, Train]:
        return self.patterns_of(self.services)

    def slack_of(self, service: Service) -> int:
        return (service.max_slack or self.max_slack).of(shortest_journey(self.patterns[service.id]))

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        # Building the patterns refuses a service that cannot run on the line.
        _ = self.patterns
        for service in self.services:
            if service.trains > 1 and not (service.frequency or self.frequency):
                raise ValueError(f"{service.id}: {service.trains} trains need a frequency")
        return self
