"""The trains of one cycle, and the day that the cycle is rolled out to."""

from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from models.planning.fields import DEFAULT_SLACK, Duration, Lasting, MaxSlack, Window, window_text
from models.planning.line import LineRequest
from models.planning.pathing.patterns import shortest_journey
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
    """A train of the service `to` leaves the station from `min` to `max` after each one of `from` has arrived."""

    from_: Id = Field(alias="from")
    to: Id
    station: Id
    min: Duration = 0
    max: Duration


class Band(Model):
    """How many trains of each group run in each cycle that starts within the hours."""

    hours: Window
    trains: dict[Id, Annotated[int, Field(ge=0)]]

    def covers(self, start: int) -> bool:
        begins, ends = self.hours
        return begins <= start < ends

    def overlaps(self, other: "Band") -> bool:
        begins, ends = self.hours
        other_begins, other_ends = other.hours
        return other_begins < ends and begins < other_ends


class Day(Model):
    """The `hours` in which trains may leave, the `maintenance` in which none may run, and how many run when."""

    hours: Window = (6 * 3600, 24 * 3600)
    maintenance: Window | None = None
    bands: list[Band] = Field(default_factory=list)


class CyclicRequest(LineRequest):
    """A line, and the services that each run once in every `cycle`."""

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
        bands = [band for band in self.day.bands if band.covers(start)]
        return {group: count for band in bands for group, count in band.trains.items()}

    def run_margin_of(self, service: CyclicService) -> int:
        """How much longer than its least it may take in each section."""
        if service.run_margin is None:
            return self.run_margin
        return service.run_margin

    def max_wait_of(self, service: CyclicService) -> int:
        """How much longer than its least it may stand at each station."""
        if service.max_wait is None:
            return self.max_wait
        return service.max_wait

    def slack_of(self, service: CyclicService) -> int:
        return (service.max_slack or self.max_slack).of(shortest_journey(self.patterns[service.id]))

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        opens, closes = self.day.hours
        if self.cycle % self.step or not 0 < closes - opens <= DAY:
            raise ValueError("the cycle must be a whole number of steps, and the day's hours must span up to 24 h")
        # Building the patterns refuses a service that cannot run on the line.
        _ = self.patterns
        for service in self.services:
            earliest, latest = service.offset or (0, 0)
            if not earliest <= latest < self.cycle:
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
        for name in (connection.from_, connection.to):
            if name not in self.patterns:
                raise ValueError(f"{where}: {unknown('service', name, self.patterns)}")
        if all(call.station != connection.station for call in self.patterns[connection.from_].calls[1:]):
            raise ValueError(f"{where}: {connection.from_} does not reach {connection.station}")
        if all(call.station != connection.station for call in self.patterns[connection.to].calls[:-1]):
            raise ValueError(f"{where}: {connection.to} does not leave {connection.station}")

    def _require_band(self, band: Band, earlier: list[Band]) -> None:
        where = f"the band {window_text(band.hours)}"
        if not any(band.covers(start) for start in self.starts):
            raise ValueError(f"{where}: no cycle starts in it")
        for group, count in band.trains.items():
            members = [service for service in self.services if service.group == group]
            if not members:
                groups = dict.fromkeys(service.group for service in self.services)
                raise ValueError(f"{where}: {unknown('group', group, groups)}")
            always = [service for service in members if service.always]
            if not len(always) <= count <= len(members):
                raise ValueError(f"{where}: {group} can have {len(always)} to {len(members)} trains, not {count}")
            if any(group in other.trains and band.overlaps(other) for other in earlier):
                raise ValueError(f"{where}: another band sets {group} for some of those hours")
