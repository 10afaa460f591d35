"""Trains as a planner asks for them: a type, two ends and stops. Each becomes a pattern, a train without times."""

import math
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from models.planning.fields import Duration, Lasting, MaxSlack, Priority
from models.planning.maps import origin
from models.railway.fields import LONGEST_DURATION, Id, Model, Positive, unknown
from models.railway.map.routes import fewest_sections
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Call, Train

# What a train takes from each call of the one that it is like.
_COPIED = {"station", "run", "dwell", "stop", "section_track", "stopping", "starting"}


class TrainType(Model):
    """How fast trains of one kind run, how long they stop, and how long they are."""

    speed: Positive | None = Field(default=None, description="Mean speed in km/h.")
    runs: dict[Id, Lasting] = Field(default_factory=dict, description="Running times by section; they win over speed.")
    dwell: Duration = 0
    length: Positive | None = None


class Service(Model):
    """A route with its stops and running times: given here, or taken from the train of the map that it is `like`."""

    id: Annotated[Id, Field(max_length=190)]
    type: Id | None = None
    like: Id | None = None
    from_: Id | None = Field(default=None, alias="from")
    to: Id | None = None
    via: list[Id] = Field(default_factory=list)
    # With no duration, a stop takes the type's dwell.
    stops: dict[Id, Duration | None] = Field(default_factory=dict)
    stops_everywhere: bool = False
    runs: list[Lasting] | None = None
    priority: Priority = 1
    max_slack: MaxSlack | None = None

    @field_validator("stops", mode="before")
    @classmethod
    def _listed_stops(cls, value: Any) -> Any:
        if isinstance(value, list) and all(isinstance(station, str | int) for station in value):
            return dict.fromkeys(value)
        return value

    @model_validator(mode="after")
    def _has_a_route(self) -> Self:
        own = self.type or self.from_ or self.to or self.via or self.stops or self.stops_everywhere or self.runs
        if self.like and own:
            raise ValueError("like takes the route, stops and running times of that train; leave those out")
        if not self.like and not (self.from_ and self.to):
            raise ValueError("it needs from and to")
        return self

    def pattern(self, types: dict[str, TrainType], network: RunningMap) -> Train:
        """Raises ValueError if it cannot run on the network."""
        try:
            train = self._copy(self.like, network) if self.like else self._build(types, network)
        except ValueError as error:
            raise ValueError(f"{self.id}: {error}") from None
        network.require_route(train)
        return train

    def _copy(self, like: str, network: RunningMap) -> Train:
        if like not in network.journeys:
            raise ValueError(unknown("train", like, network.journeys))
        model = network.journeys[like].train
        first, *rest = model.calls
        calls = [origin(first.station, first.dwell, stop=first.stop)]
        calls += [Call.model_validate(call.model_dump(include=_COPIED)) for call in rest]
        for before, call in pairwise(calls):
            section = network.between[before.station, call.station]
            if call.section_track and section.is_wrong_way(before.station, call.section_track):
                wrong_way = f"the section_track of {like} in {section.id} is for the other direction"
                raise ValueError(f"{wrong_way}, and no new train is planned there; give from, to and runs instead")
        return Train(id=self.id, kind=model.kind, weight=self.priority, length=model.length, calls=calls)

    def _build(self, types: dict[str, TrainType], network: RunningMap) -> Train:
        kind = self._type(types)
        route = _route(network, [self.from_ or "", *self.via, self.to or ""])
        dwells = self._dwells(kind, route)
        runs = self.runs or [_running_time(kind, network, here, there) for here, there in pairwise(route)]
        if len(runs) != len(route) - 1:
            raise ValueError(f"it has {len(runs)} runs for the {len(route) - 1} sections of {', '.join(route)}")
        first, *rest = route
        served = set(dwells)
        if self.stops or self.stops_everywhere:
            # A train with stops carries passengers, so it needs a platform at its ends too.
            served |= {first, route[-1]}
        calls = [origin(first, dwells.get(first, 0), stop=first in served)]
        for station, run in zip(rest, runs, strict=True):
            calls.append(Call(station=station, run=run, dwell=dwells.get(station, 0), stop=station in served))
        return Train(id=self.id, kind=self.type, weight=self.priority, length=kind.length, calls=calls)

    def _type(self, types: dict[str, TrainType]) -> TrainType:
        if self.type is None:
            return TrainType()
        if self.type not in types:
            raise ValueError(unknown("type", self.type, types))
        return types[self.type]

    def _dwells(self, kind: TrainType, route: list[str]) -> dict[str, int]:
        """The dwell at each commercial stop."""
        dwells = {}
        if self.stops_everywhere:
            dwells = dict.fromkeys(route[1:-1], kind.dwell)
        for station, dwell in self.stops.items():
            if station not in route:
                raise ValueError(f"it stops at {station}, which is not on its route")
            dwells[station] = kind.dwell if dwell is None else dwell
        return dwells


def require_known_sections(types: dict[str, TrainType], network: RunningMap) -> None:
    """Raises ValueError if a type has a running time for a section that the network lacks."""
    names = {f"{here}-{there}" for here, there in network.between} | set(network.section)
    for type_name, kind in types.items():
        for name in kind.runs:
            if name not in names:
                raise ValueError(f"type {type_name}: {unknown('section', name, names)}")


def _route(network: RunningMap, points: list[str]) -> list[str]:
    for point in points:
        if point not in network.station:
            raise ValueError(unknown("station", point, network.station))
    route = points[:1]
    for start, end in pairwise(points):
        part = fewest_sections(network, start, end)
        if part is None:
            raise ValueError(f"no sections lead from {start} to {end}")
        route += part[1:]
    if len(route) < 2 or len(set(route)) < len(route):
        raise ValueError(f"its route, {', '.join(route)}, must join two stations and pass none twice")
    return route


def _running_time(kind: TrainType, network: RunningMap, here: str, there: str) -> int:
    for name in (f"{here}-{there}", f"{there}-{here}", network.between[here, there].id):
        if name in kind.runs:
            return kind.runs[name]
    start = network.station[here].km
    end = network.station[there].km
    if kind.speed is None or start is None or end is None:
        raise ValueError(f"no running time from {here} to {there}; give runs, or a speed and both stations' km")
    run = math.ceil(round(3600 * abs(end - start) / kind.speed, 6))
    if not 0 < run <= LONGEST_DURATION:
        raise ValueError(f"by km and speed it would take {run} s from {here} to {there}")
    return run
