"""Checks a train against the service that it was planned for: route, stops, running times, dwells and slack."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from models.planning.checking.line import own_or
from models.planning.checking.timetable import journey_time, running_times_of, stands_of, stations_of
from models.planning.fields import Slack
from models.planning.services import Service, TrainType
from models.railway.map.journey import Journey
from models.railway.map.kinds import PASSING_SECONDS
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Train


class Margins(NamedTuple):
    """How much longer than its least a train may take in each section, and stand at each station on its way."""

    run: float = 0
    wait: float = math.inf


class Asked(NamedTuple):
    """What a service asks of its trains: a running time for each section, and the rest for each call."""

    runs: list[int]
    dwells: list[int]
    stops: list[bool]
    length: float | None


_EXACT_RUNS = Margins()


class ServiceChecker:
    """Works out from the types and the network what each service asks for, with no help from the solver's patterns."""

    def __init__(self, types: Mapping[str, TrainType], network: RunningMap, max_slack: Slack) -> None:
        self._types = types
        self._network = network
        self._max_slack = max_slack
        self._neighbours: dict[str, set[str]] = defaultdict(set)
        for here, there in network.between:
            self._neighbours[here].add(there)

    def faults(self, service: Service, train: Train, margins: Margins = _EXACT_RUNS) -> Iterator[str]:
        route = stations_of(train)
        if not self._is_route_of(service, route):
            yield f"{train.id} does not have its service's route"
            return
        asked = self._asked(service, route)
        if _as_mapped(train) != asked or train.weight != service.priority:
            yield f"{train.id} is not mapped with its service's running times, stops, length and priority"
        yield from _running_faults(train, self._with_stop_losses(train, asked.runs), margins)
        yield from self._dwell_faults(train, asked, margins)
        yield from _slack_faults(train, asked, own_or(service.max_slack, self._max_slack))

    def _is_route_of(self, service: Service, route: list[str]) -> bool:
        """It goes from each of the service's points to the next by the fewest sections."""
        if service.like:
            return route == self._network.journeys[service.like].stations
        if route[0] != service.from_:
            return False
        reached = 0
        for point in [*service.via, service.to]:
            if point not in route[reached:]:
                return False
            sections = route.index(point, reached) - reached
            if sections and point in self._within(route[reached], sections - 1):
                return False
            reached += sections
        return reached == len(route) - 1

    def _within(self, start: str, sections: int) -> set[str]:
        """The stations that are at most so many sections away."""
        near = {start}
        furthest = {start}
        for _ in range(sections):
            furthest = {there for here in furthest for there in self._neighbours[here]} - near
            near |= furthest
        return near

    def _asked(self, service: Service, route: list[str]) -> Asked:
        if service.like:
            return _as_mapped(self._network.journeys[service.like].train)
        kind = self._types[service.type] if service.type else TrainType()
        runs = service.runs or [self._running_time(kind, here, there) for here, there in pairwise(route)]
        carries_passengers = bool(service.stops) or service.stops_everywhere
        dwells = []
        stops = []
        for station in route:
            is_end = station in (service.from_, service.to)
            dwells_here = station in service.stops or (service.stops_everywhere and not is_end)
            dwells.append(own_or(service.stops.get(station), kind.dwell) if dwells_here else 0)
            stops.append(dwells_here or (is_end and carries_passengers))
        return Asked(runs, dwells, stops, kind.length)

    def _running_time(self, kind: TrainType, here: str, there: str) -> int:
        section = self._network.between[here, there]
        listed = kind.runs.get(f"{here}-{there}") or kind.runs.get(f"{there}-{here}") or kind.runs.get(section.id)
        if listed:
            return listed
        start = self._network.station[here].km
        end = self._network.station[there].km
        assert kind.speed is not None and start is not None and end is not None
        # Rounded up, once the noise of floating point is gone.
        return math.ceil(round(3600 * abs(end - start) / kind.speed, 6))

    def _with_stop_losses(self, train: Train, runs: list[int]) -> list[int]:
        """The running times, with what each unplanned stop adds before and after it."""
        journey = Journey.whole(train)
        longer = list(runs)
        for call, stood in enumerate(stands_of(train)[1:-1], 1):
            if stood > PASSING_SECONDS:
                stopping, starting = self._network.stop_losses(journey, call)
                longer[call - 1] += stopping
                longer[call] += starting
        return longer

    def _dwell_faults(self, train: Train, asked: Asked, margins: Margins) -> Iterator[str]:
        last = len(train.calls) - 1
        for index, (stood, dwell) in enumerate(zip(stands_of(train), asked.dwells, strict=True)):
            station = self._network.station[train.calls[index].station]
            longest: float = dwell
            if 0 < index < last and not station.is_halt:
                longest += margins.wait
            if not dwell <= stood <= longest:
                yield f"{train.id} stands {stood} s at {station.id}, not {dwell} s"


def _as_mapped(train: Train) -> Asked:
    return Asked(
        runs=[call.run or 0 for call in train.calls[1:]],
        dwells=[call.dwell for call in train.calls],
        stops=[call.stop for call in train.calls],
        length=train.length,
    )


def _running_faults(train: Train, runs: list[int], margins: Margins) -> Iterator[str]:
    for call, taken, run in zip(train.calls[1:], running_times_of(train), runs, strict=True):
        if not run <= taken <= run + margins.run:
            yield f"{train.id} does not take {run} s to {call.station}"


def _slack_faults(train: Train, asked: Asked, slack: Slack) -> Iterator[str]:
    shortest = sum(asked.runs) + sum(asked.dwells[1:-1])
    allowed = slack.seconds + shortest * slack.percent // 100
    lost = journey_time(train) - shortest
    if lost > allowed:
        yield f"{train.id} loses {lost} s, and may lose {allowed} s"
