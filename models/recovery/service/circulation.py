"""Gives each chosen working a unit, and the rough times that follow from waiting for it."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from models.recovery.connections import Whole
from models.recovery.passengers import Passengers
from models.recovery.service.fleet import Pool
from models.recovery.service.scene import Scene, Unit, end_pool, start_pool
from models.recovery.service.trips import End, Service, Working


@dataclass
class Circulation:
    """A service in which every working has a unit."""

    service: Service = field(default_factory=list)
    # By the start of each working that another forms: the end of that one.
    links: dict[End, End] = field(default_factory=dict)
    # The units that are left when all have run.
    at_night: dict[Pool, list[Unit]] = field(default_factory=dict)

    def out_of_place(self, scene: Scene) -> dict[Pool, int]:
        """How many units too many each pool ends the day with, or too few."""
        pools = sorted({*self.at_night, *scene.due_at_night})
        surplus = {pool: len(self.at_night.get(pool, [])) - scene.due_at_night[pool] for pool in pools}
        return {pool: count for pool, count in surplus.items() if count}


def rough_delays(passengers: Passengers, circulation: Circulation) -> Whole:
    return passengers.delays(working.stops(passengers.station_numbers) for working in circulation.service)


def circulate(scene: Scene, service: Service, *, keeps_links: bool = False) -> Circulation:
    """At each station, trains leave in the order of their times in `service`. One that never gets a unit is left out.

    With `keeps_links`, a train waits for the unit that it was to have, however late that comes.
    """
    return _Circulator(scene, service, keeps_links=keeps_links).circulation()


class _Departure(NamedTuple):
    leaves: int
    working: Working
    unit: Unit


class _Circulator:
    """A simulation of the pools, one departure at a time."""

    def __init__(self, scene: Scene, service: Service, *, keeps_links: bool) -> None:
        self._scene = scene
        self._keeps_links = keeps_links
        self._units = defaultdict(list, {pool: list(units) for pool, units in scene.units.items()})
        self._result = Circulation(at_night=self._units)
        self._queues: dict[Pool, list[Working]] = defaultdict(list)
        ends = {working.end for working in service}
        known = {**scene.timetabled_links, **scene.links}
        waiting = [working for working in service if working.needs_a_unit and not working.has_left]
        # By the start of each working that is yet to leave: whose unit it was to have.
        self._promised = {own.start: known[own.start] for own in waiting if known.get(own.start) in ends}
        self._spoken_for = set(self._promised.values())
        # The next departure from each pool, for as long as nothing changes there.
        self._next: dict[Pool, _Departure | None] = {}
        for working in sorted(service, key=lambda own: (own.leaves, own.due, own.trip.name)):
            if working.needs_a_unit and not working.has_left:
                self._queues[start_pool(working)].append(working)
                continue
            if working.has_left and working.start in scene.links:
                self._result.links[working.start] = scene.links[working.start]
            self._run(working)

    def circulation(self) -> Circulation:
        while departure := self._first_to_leave():
            _, working, unit = departure
            del self._next[start_pool(working)]
            self._next.pop(end_pool(working), None)
            self._queues[start_pool(working)].remove(working)
            self._units[start_pool(working)].remove(unit)
            if source := self._promised.pop(working.start, None):
                self._spoken_for.discard(source)
            if unit.source:
                self._result.links[working.start] = unit.source
            self._run(self._scene.timer.timed(working, unit.ready))
        return self._result

    def _first_to_leave(self) -> _Departure | None:
        for pool in self._queues.keys() - self._next.keys():
            self._next[pool] = self._next_from(pool)
        departures = (found for pool in self._queues if (found := self._next[pool]))
        return min(departures, key=lambda departure: departure.leaves, default=None)

    def _run(self, working: Working) -> None:
        self._result.service.append(working)
        if working.frees_a_unit and not working.has_ended:
            self._units[end_pool(working)].append(Unit(self._scene.fleet.ready(working), working))

    def _next_from(self, pool: Pool) -> _Departure | None:
        """The next departure that has a unit, and its time."""
        units = self._units[pool]
        if not units:
            return None
        if self._keeps_links and pool.stock not in self._scene.fleet.inferred:
            return self._next_with_its_own(pool)
        for working in self._queues[pool][:1]:
            leaves = max(working.leaves, min(unit.ready for unit in units))
            ready = [unit for unit in units if unit.ready <= leaves]
            return _Departure(leaves, working, self._best_unit(working, ready))
        return None

    def _next_with_its_own(self, pool: Pool) -> _Departure | None:
        departures = []
        for working in self._queues[pool]:
            source = self._promised.get(working.start)
            usable = [
                own
                for own in self._units[pool]
                if (own.source == source if source else own.source not in self._spoken_for)
            ]
            if usable:
                unit = min(usable, key=lambda own: own.ready)
                departures.append(_Departure(max(working.leaves, unit.ready), working, unit))
        return min(departures, key=lambda departure: departure.leaves, default=None)

    def _best_unit(self, working: Working, ready: list[Unit]) -> Unit:
        """Its own; else one that no other train counts on; and a turned train for a turned train. Then the first in."""
        own = self._promised.get(working.start)
        is_turned = working.starts_late or working.trip.is_extra

        def rank(unit: Unit) -> tuple[bool, bool, bool, int]:
            inward = unit.brought_by
            is_from_a_turn = inward is not None and (inward.ends_short or inward.trip.is_extra)
            return (
                own is None or unit.source != own,
                unit.source in self._spoken_for,
                is_from_a_turn != is_turned,
                unit.ready,
            )

        return min(ready, key=rank)
