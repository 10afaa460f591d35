"""A single-track line on which each train earns less the later it runs."""

from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from models.planning.fields import Duration, Lasting, MapRequest
from models.planning.line import route_between
from models.railway.fields import ClockTime, Id, Model, refuse_repeats
from models.railway.map.clock import DAY

Method = Literal["auto", "sweep", "either-or", "basic", "extended"]
Money = Annotated[int, Field(ge=0, le=10**7)]


class ProfitTrain(Model):
    """A train that earns `profit` for each section, less its costs for each minute late and each minute of waiting."""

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
    """The line and its trains. Times lie on a grid of `step`, and with `drop` a train may be left out."""

    stations: Annotated[list[Annotated[Id, Field(max_length=99)]], Field(min_length=2)]
    trains: Annotated[list[ProfitTrain], Field(min_length=1)]
    window: Annotated[Duration, Field(le=DAY)] = 3600
    step: Annotated[Lasting, Field(multiple_of=60, le=3600)] = 60
    headway: Lasting | None = None
    drop: bool = False

    @cached_property
    def routes(self) -> dict[str, list[str]]:
        return {
            train.id: route_between(self.stations, f"train {train.id}", train.from_, train.to, len(train.runs))
            for train in self.trains
        }

    def window_of(self, train: ProfitTrain) -> int:
        """The most that any of its departures may be late."""
        if train.window is None:
            return self.window
        return train.window

    def with_one_window(self) -> Self:
        """A copy in which no train has a window of its own."""
        trains = [train.model_copy(update={"window": None}) for train in self.trains]
        return self.model_copy(update={"trains": trains})

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        refuse_repeats("station", self.stations)
        refuse_repeats("train", (train.id for train in self.trains))
        for train in self.trains:
            between_ends = self.routes[train.id][1:-1]
            for station in train.stops:
                if station not in between_ends:
                    raise ValueError(f"train {train.id}: it stops at {station}, which is not between its ends")
        return self
