"""A line as a planner writes it: its stations in order, with the sections left implied."""

from collections.abc import Sequence
from functools import cached_property
from typing import Annotated

from pydantic import Field

from models.planning.fields import Duration, Lasting, MapRequest
from models.planning.maps import running_map
from models.planning.services import Service, TrainType, require_known_sections
from models.railway.fields import Id, Model, refuse_repeats, unknown
from models.railway.map.network import Section, Station, Tracks
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Train


def route_between(stations: list[str], who: str, start: str, end: str, runs: int | None = None) -> list[str]:
    """On a line with no branches. Raises ValueError, also if there is not one of the `runs` for each section."""
    for station in (start, end):
        if station not in stations:
            raise ValueError(f"{who}: {unknown('station', station, stations)}")
    first, last = stations.index(start), stations.index(end)
    if first == last:
        raise ValueError(f"{who}: it starts and ends at {start}")
    if runs not in (None, abs(last - first)):
        raise ValueError(f"{who}: it has {runs} runs for the {abs(last - first)} sections from {start} to {end}")
    return stations[min(first, last) : max(first, last) + 1][:: 1 if first < last else -1]


class LineStation(Model):
    """`double` and `headway` are those of the section that leads here, from the station before or from `after`."""

    id: Annotated[Id, Field(max_length=99)]
    name: str | None = None
    km: float | None = None
    tracks: Tracks = Field(default=2, validate_default=True)
    reception: Duration | None = None
    expedition: Duration | None = None
    after: Id | None = None
    double: bool | None = None
    headway: Lasting | None = None


class LineRequest(MapRequest):
    stations: Annotated[list[LineStation], Field(min_length=2)]
    clearance: Duration = 0
    reception: Duration = 0
    expedition: Duration = 0
    double: bool = False
    headway: Lasting | None = None
    types: dict[Id, TrainType] = Field(default_factory=dict)

    @cached_property
    def network(self) -> RunningMap:
        """The line with no trains."""
        refuse_repeats("station", (station.id for station in self.stations))
        sections = [self._section(index) for index in range(1, len(self.stations))]
        refuse_repeats("section", (section.id for section in sections))
        return running_map(self, [self._station(own) for own in self.stations], sections, [], self.clearance)

    def patterns_of(self, services: Sequence[Service]) -> dict[str, Train]:
        refuse_repeats("service", (service.id for service in services))
        require_known_sections(self.types, self.network)
        return {service.id: service.pattern(self.types, self.network) for service in services}

    def _station(self, own: LineStation) -> Station:
        return Station(
            **own.model_dump(include={"id", "name", "km", "tracks"}),
            reception=self.reception if own.reception is None else own.reception,
            expedition=self.expedition if own.expedition is None else own.expedition,
        )

    def _section(self, index: int) -> Section:
        own, earlier = self.stations[index], [station.id for station in self.stations[:index]]
        start = own.after or earlier[-1]
        if start not in earlier:
            raise ValueError(
                f"station {own.id}: after must name one listed before it: {unknown('station', start, earlier)}"
            )
        double = self.double if own.double is None else own.double
        return Section(
            id=f"{start}-{own.id}", from_=start, to=own.id, tracks=1 + double, headway=own.headway or self.headway
        )
