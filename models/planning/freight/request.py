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


def _whole_minutes(seconds: int) -> int:
    if seconds % 60:
        raise ValueError("freight is planned in whole minutes")
    return seconds


def _both_whole_minutes(window: tuple[int, int]) -> tuple[int, int]:
    opens, closes = map(_whole_minutes, window)
    return opens, closes


# These hold seconds, like every time of a request.
Minutes = Annotated[Duration, AfterValidator(_whole_minutes)]
Moment = Annotated[ClockTime, AfterValidator(_whole_minutes)]
Tonnes = Annotated[int, Field(ge=0, le=10**6)]


class FreightStation(Model):
    """A station of the corridor. Without `tracks`, it has room for any number of trains."""

    id: Annotated[Id, Field(max_length=99)]
    km: float | None = None
    tracks: Annotated[int, Field(ge=1, le=MOST_TRACKS)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, value: Any) -> Any:
        if isinstance(value, str | int):
            return {"id": value}
        return value


class Work(Model):
    """What keeps a train at a station. It stands for at least the sum."""

    loading: Minutes = 0
    unloading: Minutes = 0
    dwell: Minutes = 0

    @property
    def seconds(self) -> int:
        return self.loading + self.unloading + self.dwell


class FreightTrain(Model):
    """A train to schedule. With a `capacity`, it can carry freights from its one end to its other."""

    id: Id
    from_: Id = Field(alias="from")
    to: Id
    departure: Annotated[Window, AfterValidator(_both_whole_minutes)]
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
    """A load that goes whole on one train. It can be loaded from its `release`, and is late after its `due`."""

    id: Id
    from_: Id = Field(alias="from")
    to: Id
    weight: Annotated[Tonnes, Field(gt=0)]
    priority: Priority = 1
    release: Moment = 0
    due: Moment


class FreightRequest(MapRequest):
    """A corridor, its trains and any freights. A train's own `safety` and `max_wait` win over those here."""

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
        return {
            train.id: route_between(names, f"train {train.id}", train.from_, train.to, len(train.runs))
            for train in self.trains
        }

    def safety_of(self, train: FreightTrain) -> list[int]:
        """How far behind it a following train must keep, in each of its sections."""
        if isinstance(train.safety, list):
            return train.safety
        if train.safety is None:
            return [self.safety] * len(train.runs)
        return [train.safety] * len(train.runs)

    def max_wait_of(self, train: FreightTrain) -> int:
        if train.max_wait is None:
            return self.max_wait
        return train.max_wait

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        stations = [station.id for station in self.stations]
        refuse_repeats("station", stations)
        refuse_repeats("train", (train.id for train in self.trains))
        refuse_repeats("freight", (freight.id for freight in self.freights))
        for train in self.trains:
            self._require_train(train)
        for freight in self.freights:
            route_between(stations, f"freight {freight.id}", freight.from_, freight.to)
        return self

    def _require_train(self, train: FreightTrain) -> None:
        route = self.routes[train.id]
        for station in train.stops:
            if station not in route:
                raise ValueError(f"train {train.id}: it stops at {station}, which is not on its route")
        if len(self.safety_of(train)) != len(route) - 1:
            raise ValueError(f"train {train.id}: safety needs one time, or one for each section")
        _, last_departure = train.departure
        if last_departure < train.work_at(train.from_).seconds:
            raise ValueError(f"train {train.id}: its work at {train.from_} would have to begin before 00:00")
