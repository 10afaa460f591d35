"""Trains as a planner asks for them: a type, two ends and stops. Each becomes a pattern, a train without times."""

import math
from collections import deque
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from models.planning.fields import Duration, Lasting, MaxSlack, Priority
from models.planning.maps import origin
from models.railway.fields import LONGEST_DURATION, Id, Model, Positive, unknown
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Call, Train


class TrainType(Model):
    speed: Positive | None = Field(default=None, description="Mean speed in km/h.")
    runs: dict[Id, Lasting] = Field(default_factory=dict, description="Running times by section; they win over speed.")
    dwell: Duration = 0
    length: Positive | None = None


class Service(Model):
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
        is_list = isinstance(value, list) and all(isinstance(station, str | int) for station in value)
        return dict.fromkeys(value) if is_list else value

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
            train = self._copy(network) if self.like else self._build(types, network)
        except ValueError as error:
            raise ValueError(f"{self.id}: {error}") from None
        network.require_route(train)
        return train

    def _copy(self, network: RunningMap) -> Train:
        if self.like not in network.journeys:
            raise ValueError(unknown("train", self.like or "", network.journeys))
        model = network.journeys[self.like].train
        first, *rest = model.calls
        calls = [Call(station=call.station, run=call.run, dwell=call.dwell, stop=call.stop) for call in rest]
        calls.insert(0, origin(first.station, first.dwell, stop=first.stop))
        return Train(id=self.id, kind=model.kind, weight=self.priority, length=model.length, calls=calls)

    def _build(self, types: dict[str, TrainType], network: RunningMap) -> Train:
        if self.type is not None and self.type not in types:
            raise ValueError(unknown("type", self.type, types))
        kind = types[self.type] if self.type else TrainType()
        route = _route(network, [self.from_ or "", *self.via, self.to or ""])
        for station in self.stops.keys() - set(route):
            raise ValueError(f"it stops at {station}, which is not on its route")
        runs = self.runs or [_run(kind, network, *ends) for ends in pairwise(route)]
        if len(runs) != len(route) - 1:
            raise ValueError(f"it has {len(runs)} runs for the {len(route) - 1} sections of {', '.join(route)}")
        stops = dict.fromkeys(route[1:-1] if self.stops_everywhere else []) | self.stops
        dwells = {station: kind.dwell if dwell is None else dwell for station, dwell in stops.items()}
        # A train with stops carries passengers, so it needs a platform at its ends too.
        served = {*stops, route[0], route[-1]} if stops or self.stops_everywhere else set()
        calls = [
            Call(station=station, run=run, dwell=dwells.get(station, 0), stop=station in served)
            for station, run in zip(route[1:], runs, strict=True)
        ]
        calls.insert(0, origin(route[0], dwells.get(route[0], 0), stop=route[0] in served))
        return Train(id=self.id, kind=self.type, weight=self.priority, length=kind.length, calls=calls)


def require_known_sections(types: dict[str, TrainType], network: RunningMap) -> None:
    names = {name for (a, b), section in network.between.items() for name in (f"{a}-{b}", section.id)}
    for type_name, kind in types.items():
        for name in kind.runs.keys() - names:
            raise ValueError(f"type {type_name}: {unknown('section', name, names)}")


def _route(network: RunningMap, points: list[str]) -> list[str]:
    for point in points:
        if point not in network.station:
            raise ValueError(unknown("station", point, network.station))
    route = points[:1] + [station for ends in pairwise(points) for station in _fewest_sections(network, *ends)]
    if len(route) < 2 or len(set(route)) < len(route):
        raise ValueError(f"its route, {', '.join(route)}, must join two stations and pass none twice")
    return route


def _fewest_sections(network: RunningMap, start: str, end: str) -> list[str]:
    """The stations after the start."""
    routes: dict[str, list[str]] = {start: []}
    queue = deque([start])
    while queue and end not in routes:
        here = queue.popleft()
        for there in [b for a, b in network.between if a == here and b not in routes]:
            routes[there] = [*routes[here], there]
            queue.append(there)
    if end not in routes:
        raise ValueError(f"no sections lead from {start} to {end}")
    return routes[end]


def _run(kind: TrainType, network: RunningMap, here: str, there: str) -> int:
    for name in (f"{here}-{there}", f"{there}-{here}", network.between[here, there].id):
        if name in kind.runs:
            return kind.runs[name]
    start, end = network.station[here].km, network.station[there].km
    if kind.speed is None or start is None or end is None:
        raise ValueError(f"no running time from {here} to {there}; give runs, or a speed and both stations' km")
    run = math.ceil(round(3600 * abs(end - start) / kind.speed, 6))
    if not 0 < run <= LONGEST_DURATION:
        raise ValueError(f"by km and speed it would take {run} s from {here} to {there}")
    return run
