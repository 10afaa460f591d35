"""All that a recovery plan starts from: the trips, what they have done, what was announced, and where the units are."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from models.railway.map.running_map import RunningMap
from models.recovery.blockages import Blockage
from models.recovery.connections import NEVER
from models.recovery.service.fleet import Fleet, Pool
from models.recovery.service.rough_times import RoughTimer
from models.recovery.service.trips import End, Service, Shape, Trip, Working, by_trip

# By the start of a working: the end of the one whose unit forms it.
Links = Mapping[End, End]


class Unit(NamedTuple):
    """A unit that can leave from `ready` on. It is a spare one if no working brings it."""

    ready: int
    brought_by: Working | None = None

    @property
    def source(self) -> End | None:
        return self.brought_by.end if self.brought_by else None


@dataclass(frozen=True, eq=False)
class Scene:
    """`told` and `links` are the service as it stands, with any option that was applied.

    `in_berths` are the ends of its workings whose unit holds a track until its next train.
    """

    map: RunningMap
    # The present, and the time until which trains are left to run as planned.
    known_at: int
    now: int
    # All that hold trains up, and those of them that call for options.
    blockages: list[Blockage]
    long_blockages: list[Blockage]
    trips: dict[str, Trip]
    fleet: Fleet
    told: Service
    links: Links
    in_berths: frozenset[End]
    # The links that hold without any option, and those of them whose unit holds a track.
    timetabled_links: Links
    on_the_map: frozenset[End]
    # The trips that would have no stock without an option.
    stockless: frozenset[str] = frozenset()
    # Whether `told` is only supposed, so that nobody would be told something else if it changed.
    is_provisional: bool = False
    # The units that left with trains which have since failed or been taken off, or that another line does not bring.
    lost_units: tuple[Pool, ...] = ()

    @cached_property
    def timer(self) -> RoughTimer:
        return RoughTimer(self.map, self.blockages, self.now)

    @cached_property
    def told_by_trip(self) -> dict[str, list[Working]]:
        return by_trip(self.told)

    @cached_property
    def announced(self) -> dict[str, frozenset[Shape]]:
        """The trips that an option has changed, each with the workings that it gave them."""
        told = self.told_by_trip
        changed = (trip for trip in self.trips.values() if is_changed(trip, told.get(trip.name, [])))
        return {trip.name: frozenset(working.shape for working in told.get(trip.name, [])) for trip in changed}

    @cached_property
    def is_revision(self) -> bool:
        """Whether an option has changed a trip that is not yet over."""
        return any(self.trips[name].journey.timetable[-1] > self.now for name in self.announced)

    @cached_property
    def ended(self) -> Service:
        return [working for working in self.told if working.has_ended]

    @cached_property
    def units(self) -> dict[Pool, list[Unit]]:
        """Those that stand at stations now, the first to be ready first."""
        units, _ = self._count_of_units
        return units

    @cached_property
    def due_at_night(self) -> Counter[Pool]:
        """A train that left when its station had no unit has found one that the map does not know of. It goes back."""
        _, found = self._count_of_units
        return self.fleet.at_night + found

    @cached_property
    def _count_of_units(self) -> tuple[dict[Pool, list[Unit]], Counter[Pool]]:
        found = Counter[Pool]()
        units = defaultdict(list, {pool: [Unit(-NEVER)] * count for pool, count in self.fleet.at_dawn.items()})
        gone = [working for working in self.told if working.has_left and working.needs_a_unit]
        passed_on = {self.links.get(working.start) for working in gone}
        for working in sorted(self.ended, key=self.fleet.ready):
            if working.frees_a_unit and working.end not in passed_on:
                units[end_pool(working)].append(Unit(self.fleet.ready(working), working))
        promised = set(self.links.values())
        for pool in [*(start_pool(working) for working in gone if working.start not in self.links), *self.lost_units]:
            if taken := min(units[pool], key=lambda unit: unit.source in promised, default=None):
                units[pool].remove(taken)
            else:
                found[pool] += 1
        return dict(units), found

    def later(self, service: Service, links: Links, now: int, blockages: list[Blockage]) -> "Scene":
        """As it would be if that service ran by its rough times until then, and these blockages were then known."""
        told = [replace(own, passed=max(own.passed, sum(time < now for time in own.times))) for own in service]
        trips = self.trips | {working.trip.name: working.trip for working in service}
        long_ones = [blockage for blockage in blockages if blockage.events in self._long_events]
        return replace(
            self,
            known_at=now,
            now=now,
            blockages=blockages,
            long_blockages=long_ones,
            trips=trips,
            told=told,
            links=links,
        )

    @property
    def _long_events(self) -> set[tuple[str, ...]]:
        return {blockage.events for blockage in self.long_blockages}


def start_pool(working: Working) -> Pool:
    return Pool(working.start.station, working.trip.stock)


def end_pool(working: Working) -> Pool:
    return Pool(working.end.station, working.trip.stock)


def is_changed(trip: Trip, workings: list[Working]) -> bool:
    """Whether these workings of a trip serve other calls than the timetable has."""
    if trip.is_extra:
        return bool(workings)
    return len(workings) != 1 or workings[0].starts_late or workings[0].ends_short
