"""The trains of one cycle, and the day that the cycle is rolled out to."""

from collections import Counter
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from models.planning.fields import DEFAULT_SLACK, Duration, Lasting, MaxSlack, Window, window_text
from models.planning.line import LineRequest
from models.planning.services import Service
from models.railway.fields import Id, Model, unknown
from models.railway.map.clock import DAY
from models.railway.map.trains import Train

Order = Literal["free", "fixed"]


class CyclicService(Service):
    """One train of the cycle. `offset` is when in the cycle it may leave."""

    group: Id = "all"
    always: bool = False
    offset: tuple[Duration, Duration] | None = None
    run_margin: Duration | None = None
    max_wait: Duration | None = None


class CyclicConnection(Model):
    from_: Id = Field(alias="from")
    to: Id
    station: Id
    min: Duration = 0
    max: Duration


class Band(Model):
    """How many trains of each group run in each cycle that starts within the hours."""

    hours: Window
    trains: dict[Id, Annotated[int, Field(ge=0)]]


class Day(Model):
    hours: Window = (6 * 3600, 24 * 3600)
    maintenance: Window | None = None
    bands: list[Band] = Field(default_factory=list)


class CyclicRequest(LineRequest):
    cycle: Annotated[Lasting, Field(ge=300, le=DAY)]
    step: Lasting = 60
    order: Order = "free"
    services: Annotated[list[CyclicService], Field(min_length=1)]
    connections: list[CyclicConnection] = Field(default_factory=list)
    run_margin: Duration = 0
    max_wait: Duration = 600
    max_slack: MaxSlack = DEFAULT_SLACK
    day: Day = Day()

    @cached_property
    def patterns(self) -> dict[str, Train]:
        return self.patterns_of(self.services)

    @cached_property
    def starts(self) -> range:
        """When each cycle of the day begins."""
        return range(*self.day.hours, self.cycle)

    def wanted(self, start: int) -> dict[str, int]:
        """The number of trains of each group for which a band sets one."""
        bands = [band for band in self.day.bands if band.hours[0] <= start < band.hours[1]]
        return {group: count for band in bands for group, count in band.trains.items()}

    def margins(self, service: CyclicService) -> tuple[int, int]:
        """How much longer than its least it may take in each section, and stand at each station."""
        return (
            self.run_margin if service.run_margin is None else service.run_margin,
            self.max_wait if service.max_wait is None else service.max_wait,
        )

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        if self.cycle % self.step or not 0 < self.day.hours[1] - self.day.hours[0] <= DAY:
            raise ValueError("the cycle must be a whole number of steps, and the day's hours must span up to 24 h")
        assert self.patterns
        for service in self.services:
            if service.offset and not service.offset[0] <= service.offset[1] < self.cycle:
                raise ValueError(f"{service.id}: its offset must be an earliest and a latest, both within the cycle")
        for connection in self.connections:
            self._require_connection(connection)
        for number, band in enumerate(self.day.bands):
            self._require_band(band, self.day.bands[:number])
        return self

    def _require_connection(self, connection: CyclicConnection) -> None:
        where = f"connection from {connection.from_} to {connection.to}"
        if connection.from_ == connection.to or connection.min > connection.max:
            raise ValueError(f"{where}: it needs two different services, and a min that is not above its max")
        for name, part in ((connection.from_, slice(1, None)), (connection.to, slice(-1))):
            if name not in self.patterns:
                raise ValueError(f"{where}: {unknown('service', name, self.patterns)}")
            if all(call.station != connection.station for call in self.patterns[name].calls[part]):
                raise ValueError(f"{where}: {name} does not {'reach' if part.start else 'leave'} {connection.station}")

    def _require_band(self, band: Band, earlier: list[Band]) -> None:
        where, sizes = f"the band {window_text(band.hours)}", Counter(service.group for service in self.services)
        always = Counter(service.group for service in self.services if service.always)
        if not any(band.hours[0] <= start < band.hours[1] for start in self.starts):
            raise ValueError(f"{where}: no cycle starts in it")
        for group, count in band.trains.items():
            if group not in sizes:
                raise ValueError(f"{where}: {unknown('group', group, sizes)}")
            if not always[group] <= count <= sizes[group]:
                raise ValueError(f"{where}: {group} can have {always[group]} to {sizes[group]} trains, not {count}")
            if any(group in b.trains and b.hours[0] < band.hours[1] and band.hours[0] < b.hours[1] for b in earlier):
                raise ValueError(f"{where}: another band sets {group} for some of those hours")
