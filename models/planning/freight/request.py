"""Trains on a single-track corridor, and the freights that they may carry."""

from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from models.planning.fields import Duration, MapRequest, Percent, Priority, Window
from models.planning.line import route_between
from models.railway.fields import ClockTime, Id, Model, refuse_repeats
from models.railway.map.clock import DAY
from models.railway.map.network import MOST_TRACKS

Objective = Literal["travel", "departure", "arrival"]


def _whole_minutes(value: Any) -> Any:
    if any(seconds % 60 for seconds in (value if isinstance(value, tuple) else [value])):
        raise ValueError("freight is planned in whole minutes")
    return value


Minutes = Annotated[Duration, AfterValidator(_whole_minutes)]
Moment = Annotated[ClockTime, AfterValidator(_whole_minutes)]
Tonnes = Annotated[int, Field(ge=0, le=10**6)]


class FreightStation(Model):
    """Without `tracks`, it has room for any number of trains."""

    id: Annotated[Id, Field(max_length=99)]
    km: float | None = None
    tracks: Annotated[int, Field(ge=1, le=MOST_TRACKS)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, value: Any) -> Any:
        return {"id": value} if isinstance(value, str | int) else value


class Work(Model):
    loading: Minutes = 0
    unloading: Minutes = 0
    dwell: Minutes = 0

    @property
    def seconds(self) -> int:
        return self.loading + self.unloading + self.dwell


class FreightTrain(Model):
    id: Id
    from_: Id = Field(alias="from")
    to: Id
    departure: Annotated[Window, AfterValidator(_whole_minutes)]
    runs: list[Annotated[Minutes, Field(gt=0)]]
    stops: dict[Id, Work] = Field(default_factory=dict)
    priority: Priority = 1
    safety: list[Minutes] | Minutes | None = None
    max_wait: Minutes | None = None
    capacity: Tonnes = 0

    def work_at(self, station: str) -> Work:
        return self.stops.get(station, _NO_WORK)


_NO_WORK = Work()


class Freight(Model):
    id: Id
    from_: Id = Field(alias="from")
    to: Id
    weight: Annotated[Tonnes, Field(gt=0)]
    priority: Priority = 1
    release: Moment = 0
    due: Moment


class FreightRequest(MapRequest):
    stations: Annotated[list[FreightStation], Field(min_length=2)]
    trains: Annotated[list[FreightTrain], Field(min_length=1)]
    freights: list[Freight] = Field(default_factory=list)
    objective: Objective = "travel"
    together: bool = False
    safety: Minutes = 600
    max_wait: Minutes = DAY
    least_load: Percent = Field(default="60%", validate_default=True)
    left_behind: Minutes = 7 * DAY

    @cached_property
    def routes(self) -> dict[str, list[str]]:
        names = [station.id for station in self.stations]
        return {t.id: route_between(names, f"train {t.id}", t.from_, t.to, len(t.runs)) for t in self.trains}

    def safety_of(self, train: FreightTrain) -> list[int]:
        """How far behind it a following train must keep, in each of its sections."""
        safety = self.safety if train.safety is None else train.safety
        return safety if isinstance(safety, list) else [safety] * len(train.runs)

    def max_wait_of(self, train: FreightTrain) -> int:
        return self.max_wait if train.max_wait is None else train.max_wait

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        for what, named in (("station", self.stations), ("train", self.trains), ("freight", self.freights)):
            refuse_repeats(what, (one.id for one in named))
        for train in self.trains:
            for station in train.stops.keys() - set(self.routes[train.id]):
                raise ValueError(f"train {train.id}: it stops at {station}, which is not on its route")
            if len(self.safety_of(train)) != len(self.routes[train.id]) - 1:
                raise ValueError(f"train {train.id}: safety needs one time, or one for each section")
            if train.departure[1] < train.work_at(train.from_).seconds:
                raise ValueError(f"train {train.id}: its work at {train.from_} would have to begin before 00:00")
        for freight in self.freights:
            route_between([station.id for station in self.stations], f"freight {freight.id}", freight.from_, freight.to)
        return self
