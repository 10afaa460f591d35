"""Rolls a cycle out to a day."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from models.errors import NoPlanError
from models.planning.cyclic.request import CyclicConnection, CyclicRequest, CyclicService
from models.planning.maps import running_map, timed
from models.planning.pathing.path import Timing
from models.railway.map.running_map import RunningMap
from models.railway.map.ties import Connection
from models.solvers import cpsat
from models.solvers.limits import Limits

_CHOOSING_SECONDS = 1


class _Trip(NamedTuple):
    """A service in one cycle of the day, counted from 0."""

    service: str
    cycle: int

    @property
    def name(self) -> str:
        return f"{self.service}-{self.cycle + 1}"


def roll_out(request: CyclicRequest, timings: dict[str, Timing], limits: Limits) -> RunningMap:
    """The day's map, from each service's times in the first cycle."""
    trips = _Selection(request, timings).best(limits.seed)
    trains = [
        timed(request.patterns[trip.service], trip.name, timings[trip.service], trip.cycle * request.cycle)
        for trip in trips
    ]
    connections = [
        Connection(from_=feeder.name, to=onward.name, station=wanted.station, seconds=wanted.min)
        for wanted, feeder, onward in _connections(request, timings)
        if feeder in trips and onward in trips
    ]
    network = request.network
    return running_map(request, network.stations, network.sections, trains, network.clearance, connections)


def service_frequency(day: RunningMap) -> dict[str, int]:
    """How many trains serve each station: those that stop, start or end there."""
    served: Counter[str] = Counter()
    for train in day.trains:
        first, *between, last = train.calls
        served.update([first.station, last.station])
        served.update(call.station for call in between if call.stop)
    return {station.id: served[station.id] for station in day.stations}


class _Selection:
    """Which trips run. Off-peak it prefers to leave no station unserved, then connections, then high priorities."""

    def __init__(self, request: CyclicRequest, timings: dict[str, Timing]) -> None:
        self._request = request
        self._timings = timings
        self._model = CpModel()
        trips = [_Trip(service, cycle) for cycle in range(len(request.starts)) for service in timings]
        self._runs = {trip: self._model.new_bool_var("") for trip in trips if self._fits(trip)}
        served: list[IntVar] = []
        for cycle, start in enumerate(request.starts):
            self._add_band(cycle, start)
            served += [self._is_served(cycle, station) for station in request.network.station]
        # Each aim outweighs all that the next can gain in a cycle.
        connection_worth = len(request.services) ** 2
        station_worth = connection_worth * (len(request.connections) + 1)
        kept = self._kept_connections()
        self._model.minimize(-(station_worth * sum(served) + connection_worth * sum(kept) + self._ranks()))

    def best(self, seed: int) -> list[_Trip]:
        answer = cpsat.solve(self._model, Limits.of(_CHOOSING_SECONDS, 1, seed))
        if not answer.feasible:
            raise NoPlanError("the cycle was planned, but no choice of trains for the day was found in time")
        return [trip for trip, runs in self._runs.items() if answer[runs]]

    def _fits(self, trip: _Trip) -> bool:
        """Whether it leaves within the day's hours, and keeps clear of the maintenance."""
        day = self._request.day
        timing = self._timings[trip.service]
        shift = trip.cycle * self._request.cycle
        _, day_ends = day.hours
        if timing.departure + shift >= day_ends:
            return False
        if day.maintenance is None:
            return True
        closes, reopens = day.maintenance
        return timing.times[-1] + shift <= closes or timing.times[0] + shift >= reopens

    def _candidates(self, cycle: int) -> Iterator[tuple[CyclicService, IntVar]]:
        for service in self._request.services:
            trip = _Trip(service.id, cycle)
            if trip in self._runs:
                yield service, self._runs[trip]

    def _add_band(self, cycle: int, start: int) -> None:
        """A group has the number of trains that its band sets, or else all that fit."""
        wanted = self._request.wanted(start)
        candidates = list(self._candidates(cycle))
        self._model.add_bool_and(
            [runs for service, runs in candidates if service.always or service.group not in wanted]
        )
        for group, count in wanted.items():
            self._model.add(sum(runs for service, runs in candidates if service.group == group) == count)

    def _is_served(self, cycle: int, station: str) -> IntVar:
        served = self._model.new_bool_var("")
        stopping = [
            runs
            for service, runs in self._candidates(cycle)
            if any(call.stop and call.station == station for call in self._request.patterns[service.id].calls)
        ]
        self._model.add_bool_or([~served, *stopping])
        return served

    def _kept_connections(self) -> list[IntVar]:
        kept = []
        for _, feeder, onward in _connections(self._request, self._timings):
            if feeder in self._runs and onward in self._runs:
                both = self._model.new_bool_var("")
                self._model.add_bool_and([self._runs[feeder], self._runs[onward]]).only_enforce_if(both)
                kept.append(both)
        return kept

    def _ranks(self) -> LinearExpr:
        """Each train that runs counts for as many services as have a lower priority."""
        services = self._request.services
        rank = {own.id: len([other for other in services if other.priority < own.priority]) for own in services}
        return LinearExpr.sum([rank[trip.service] * runs for trip, runs in self._runs.items()])


def _connections(request: CyclicRequest, timings: dict[str, Timing]) -> Iterator[tuple[CyclicConnection, _Trip, _Trip]]:
    """Each connection in each cycle, with its feeder and the onward train, whether they run or not."""

    def call_at(service: str, station: str) -> int:
        return [call.station for call in request.patterns[service].calls].index(station)

    for wanted in request.connections:
        arrives = timings[wanted.from_].times[2 * call_at(wanted.from_, wanted.station)]
        leaves = timings[wanted.to].times[2 * call_at(wanted.to, wanted.station) + 1]
        spare_cycles = (leaves - arrives - wanted.min) // request.cycle
        for cycle in range(len(request.starts)):
            yield wanted, _Trip(wanted.from_, cycle), _Trip(wanted.to, cycle - spare_cycles)
