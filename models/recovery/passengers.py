"""Who was to travel on which train, and how late a plan makes them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.errors import InputError
from models.railway.map.clock import DAY, HOUR, ServiceDay, clock_text
from models.railway.map.journey import Journey, Runs
from models.railway.map.running_map import RunningMap
from models.railway.state.situation import Situation
from models.recovery.connections import NEVER, Connections, Stop, Whole
from models.recovery.demand import Demand, Flow

# A passenger who would be later than this goes by road, or not at all, and counts as this late.
LONGEST_DELAY = HOUR
# In place of a train's number, for those who have to change on the way.
SEVERAL_TRAINS = -1

Real = NDArray[np.float64]


class _Party(NamedTuple):
    """Passengers who come for the same departure, and are bound for the same station."""

    origin: int
    destination: int
    ready: int
    due: int
    train: int
    size: float


@dataclass(frozen=True, eq=False)
class Passengers:
    """A row for each party. Stations and trains are numbered as the map lists them."""

    map: RunningMap
    origin: Whole
    destination: Whole
    ready: Whole
    due: Whole
    train: Whole
    size: Real

    @classmethod
    def of(cls, running_map: RunningMap, demand: Demand | None, since: int = -NEVER) -> "Passengers":
        """With no demand, one comes for each pair of stops of each train. Those due before `since` are left out."""
        parties: Iterable[_Party] = _even_parties(running_map, since)
        if demand is not None:
            parties = _parties_by_table(running_map, demand)
        table = np.array([party for party in parties if party.due >= since], np.float64).reshape(-1, 6)
        origin, destination, ready, due, train = table[:, :5].T.astype(np.int64)
        return cls(running_map, origin, destination, ready, due, train, table[:, 5].copy())

    @cached_property
    def station_numbers(self) -> dict[str, int]:
        return _numbered(self.map)

    @cached_property
    def of_train(self) -> dict[str, Whole]:
        """The rows of those who were to ride each train all the way."""
        trains = self.map.trains
        return {trains[number].id: rows for number, rows in _rows_by(self.train) if number != SEVERAL_TRAINS}

    @cached_property
    def trainload(self) -> float:
        """How many a train carries on average."""
        return float(self.size.sum()) / max(1, len(self.of_train)) or 1

    def delays(self, trains: Iterable[list[Stop]]) -> Whole:
        """Of each party in seconds, if it takes the earliest way that these trains offer."""
        connections = Connections(trains, len(self.map.stations), int(self.ready.min(initial=NEVER)))
        arrivals = np.zeros_like(self.due)
        for origin, rows in self._by_origin:
            arrivals[rows] = connections.arrivals(origin, self.destination[rows], self.ready[rows])
        delays: Whole = np.clip(arrivals - self.due, 0, LONGEST_DELAY)
        return delays

    def minutes(self, delays: Whole) -> float:
        return float(self.size @ delays) / 60

    def stops_in(self, situation: Situation, runs: Runs) -> list[list[Stop]]:
        """Of each train of a plan that takes passengers."""
        journeys = situation.journeys
        carrying = (name for name in runs if self.map.has_passengers(journeys[name]))
        return [_stops(journeys[name], runs[name].times, self.station_numbers) for name in carrying]

    @cached_property
    def _by_origin(self) -> list[tuple[int, Whole]]:
        return _rows_by(self.origin)


def passenger_minutes(situation: Situation, runs: Runs, demand: Demand | None = None) -> float:
    """The delay of all the map's passengers, if its trains run like this."""
    passengers = Passengers.of(situation.map, demand)
    return passengers.minutes(passengers.delays(passengers.stops_in(situation, runs)))


def require_demand(running_map: RunningMap, demand: Demand) -> None:
    """Raises InputError if the timetable has no way for some of the passengers."""
    _parties_by_table(running_map, demand)


def _numbered(running_map: RunningMap) -> dict[str, int]:
    return {station.id: number for number, station in enumerate(running_map.stations)}


def _rows_by(keys: Whole) -> list[tuple[int, Whole]]:
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    return list(zip(distinct.tolist(), np.split(order, starts[1:]), strict=False))


def _stops(journey: Journey, times: list[int], numbers: dict[str, int]) -> list[Stop]:
    calls = zip(journey.calls, times[::2], times[1::2], strict=False)
    return [Stop(numbers[call.station], arrives, leaves) for call, arrives, leaves in calls if call.stop]


def _timetabled_stops(running_map: RunningMap) -> dict[int, list[Stop]]:
    """By the number of each train that takes passengers."""
    numbers = _numbered(running_map)
    journeys = enumerate(running_map.journeys.values())
    return {train: _stops(own, own.timetable, numbers) for train, own in journeys if running_map.has_passengers(own)}


def _even_parties(running_map: RunningMap, since: int) -> Iterator[_Party]:
    for train, stops in _timetabled_stops(running_map).items():
        if not stops or stops[-1].arrives < since:
            continue
        for here, there in combinations(stops, 2):
            if here.station != there.station:
                yield _Party(here.station, there.station, here.leaves, there.arrives, train, 1)


def _parties_by_table(running_map: RunningMap, demand: Demand) -> list[_Party]:
    """Each flow is spread evenly over the trains that serve it, or else over the ways with changes."""
    numbers = _numbered(running_map)
    direct: dict[tuple[int, int], list[_Party]] = defaultdict(list)
    for party in _even_parties(running_map, -NEVER):
        direct[party.origin, party.destination].append(party)
    connections = Connections(_timetabled_stops(running_map).values(), len(numbers))
    parties: list[_Party] = []
    for flow in demand:
        if not flow.passengers:
            continue
        ends = numbers[flow.origin], numbers[flow.destination]
        ways = _in_period(running_map, flow, direct.get(ends, []))
        if not ways:
            with_changes = [_Party(*ends, *times, SEVERAL_TRAINS, 1) for times in connections.journeys(*ends)]
            ways = _in_period(running_map, flow, with_changes)
        # A stretch of a calendar may lack what the whole has.
        if not ways and not running_map.spans_days:
            raise InputError(f"{flow.where}: no train goes from {flow.origin} to {flow.destination}{_period(flow)}")
        in_a_day = len({way.ready % DAY for way in ways}) if running_map.spans_days else len(ways)
        parties += (way._replace(size=flow.passengers / in_a_day) for way in ways)
    return parties


def _in_period(running_map: RunningMap, flow: Flow, ways: list[_Party]) -> list[_Party]:
    start = -NEVER if flow.start is None else flow.start
    until = NEVER if flow.until is None else flow.until
    return [way for way in ways if start <= _time_of_its_day(running_map, way) < until]


def _time_of_its_day(running_map: RunningMap, way: _Party) -> int:
    if not running_map.spans_days:
        return way.ready
    day = None if way.train == SEVERAL_TRAINS else running_map.trains[way.train].service_date
    if day is None:
        return way.ready % DAY
    return way.ready + running_map.day.epoch - ServiceDay(day, running_map.timezone).epoch


def _period(flow: Flow) -> str:
    start = "" if flow.start is None else f" from {clock_text(flow.start)}"
    until = "" if flow.until is None else f" before {clock_text(flow.until)}"
    return start + until
