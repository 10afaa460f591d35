"""A line as a planner writes it: its stations in order, with the sections left implied."""

from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Any

from pydantic import Field, model_validator

from models.planning.fields import Duration, Lasting, MapRequest
from models.planning.maps import running_map
from models.planning.services import Service, TrainType, require_known_sections
from models.railway.fields import Id, Model, Seconds, refuse_repeats, unknown
from models.railway.map.network import Section, Station, Tracks
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Train

# Fields of a running map that these planners cannot keep to. They would otherwise pass as the user's own.
_OF_A_STATION = ("by_kind", "conflicting_moves", "crossover", "sidings", "shunting")
_OF_A_SECTION = ("blocks", "both_ways", "wrong_way_extra")
_OF_A_MAP = ("train_kinds", "longest_standing")


def route_between(stations: list[str], who: str, start: str, end: str, runs: int | None = None) -> list[str]:
    """On a line with no branches. Raises ValueError, also if there is not one of the `runs` for each section."""
    for station in (start, end):
        if station not in stations:
            raise ValueError(f"{who}: {unknown('station', station, stations)}")
    first = stations.index(start)
    last = stations.index(end)
    sections = abs(last - first)
    if sections == 0:
        raise ValueError(f"{who}: it starts and ends at {start}")
    if runs not in (None, sections):
        raise ValueError(f"{who}: it has {runs} runs for the {sections} sections from {start} to {end}")
    if first < last:
        return stations[first : last + 1]
    return list(reversed(stations[last : first + 1]))


def _refuse_map_fields(data: Any) -> Any:
    if isinstance(data, dict):
        for name in (*_OF_A_STATION, *_OF_A_SECTION, *_OF_A_MAP):
            if data.get(name) is not None:
                raise ValueError(f"this planner cannot keep to {name}; leave it out, and add it to the map afterwards")
    return data


class LineStation(Model):
    """A station of a line, with the section that leads to it: from the station before, or from `after`."""

    id: Annotated[Id, Field(max_length=99)]
    name: str | None = None
    km: float | None = None
    tracks: Tracks = Field(default=2, validate_default=True)
    reception: Duration | None = None
    expedition: Duration | None = None
    # These two only go into the map, for its recovery plans.
    can_turn: bool | None = None
    turning_seconds: Seconds | None = None
    after: Id | None = None
    # These two are the section's.
    double: bool | None = None
    headway: Lasting | None = None

    _has_no_map_fields = model_validator(mode="before")(_refuse_map_fields)


class LineRequest(MapRequest):
    """A request that describes its own line. A station's own fields win over those of the same name here."""

    stations: Annotated[list[LineStation], Field(min_length=2)]
    clearance: Duration = 0
    reception: Duration = 0
    expedition: Duration = 0
    double: bool = False
    headway: Lasting | None = None
    types: dict[Id, TrainType] = Field(default_factory=dict)

    _has_no_map_fields = model_validator(mode="before")(_refuse_map_fields)

    @cached_property
    def network(self) -> RunningMap:
        """The line with no trains."""
        refuse_repeats("station", (station.id for station in self.stations))
        sections = [self._section_to(index) for index in range(1, len(self.stations))]
        refuse_repeats("section", (section.id for section in sections))
        stations = [self._station(own) for own in self.stations]
        return running_map(self, stations, sections, [], self.clearance)

    def patterns_of(self, services: Sequence[Service]) -> dict[str, Train]:
        refuse_repeats("service", (service.id for service in services))
        require_known_sections(self.types, self.network)
        return {service.id: service.pattern(self.types, self.network) for service in services}

    def _station(self, own: LineStation) -> Station:
        fields = {"reception": self.reception, "expedition": self.expedition}
        fields |= own.model_dump(exclude={"after", "double", "headway"}, exclude_none=True)
        return Station.model_validate(fields)

    def _section_to(self, index: int) -> Section:
        own = self.stations[index]
        earlier = [station.id for station in self.stations[:index]]
        start = own.after or earlier[-1]
        if start not in earlier:
            raise ValueError(
                f"station {own.id}: after must name one listed before it: {unknown('station', start, earlier)}"
            )
        is_double = self.double if own.double is None else own.double
        tracks = 2 if is_double else 1
        return Section(
            id=f"{start}-{own.id}", from_=start, to=own.id, tracks=tracks, headway=own.headway or self.headway
        )
