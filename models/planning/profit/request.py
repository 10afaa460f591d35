"""A single-track line on which each train earns less the later it runs."""

from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from models.planning.fields import Duration, Lasting, MapRequest
from models.railway.clock import DAY
from models.railway.fields import ClockTime, Id, Model, refuse_repeats, unknown

Method = Literal["auto", "sweep", "either-or", "basic", "extended"]
Money = Annotated[int, Field(ge=0, le=10**7)]


class ProfitTrain(Model):
    id: Id
    from_: Id = Field(alias="from")
    to: Id
    earliest: ClockTime
    window: Annotated[Duration, Field(le=DAY)] | None = None
    runs: list[Lasting]
    stops: dict[Id, Duration] = Field(default_factory=dict)
    profit: Money
    late_cost: Money = 1
    wait_cost: Money = 0


class ProfitRequest(MapRequest):
    stations: Annotated[list[Id], Field(min_length=2)]
    trains: Annotated[list[ProfitTrain], Field(min_length=1)]
    window: Annotated[Duration, Field(le=DAY)] = 3600
    step: Annotated[Lasting, Field(multiple_of=60, le=3600)] = 60
    headway: Lasting | None = None
    drop: bool = False

    @cached_property
    def routes(self) -> dict[str, list[str]]:
        ends = {t.id: (self.stations.index(t.from_), self.stations.index(t.to)) for t in self.trains}
        return {name: self.stations[min(a, b) : max(a, b) + 1][:: 1 if a < b else -1] for name, (a, b) in ends.items()}

    def window_of(self, train: ProfitTrain) -> int:
        return self.window if train.window is None else train.window

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        refuse_repeats("station", self.stations)
        refuse_repeats("train", (train.id for train in self.trains))
        for train in self.trains:
            for station in (train.from_, train.to):
                if station not in self.stations:
                    raise ValueError(f"train {train.id}: {unknown('station', station, self.stations)}")
        for train in self.trains:
            route = self.routes[train.id]
            if len(route) < 2 or len(train.runs) != len(route) - 1:
                raise ValueError(
                    f"train {train.id}: {len(train.runs)} runs for the {len(route) - 1} sections "
                    f"from {train.from_} to {train.to}"
                )
            for station in train.stops.keys() - set(route[1:-1]):
                raise ValueError(f"train {train.id}: it stops at {station}, which is not between its ends")
        return self
