"""Passenger trains as a recovery plan sees them: a trip can be run whole, in parts or not at all."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from models.railway.map.journey import Journey, Via
from models.recovery.connections import Stop

# A stop that is not in the timetable takes so long.
EXTRA_STOP_SECONDS = 60


@dataclass(frozen=True, eq=False)
class Route:
    """One way that a trip may go, with the earliest time of each move whatever is blocked."""

    journey: Journey
    floors: list[int]


class Coupling(NamedTuple):
    """A portion leaves or joins the trip `main`, which goes on through the station. That takes so many `seconds`."""

    main: str
    station: str
    seconds: int


@dataclass(frozen=True, eq=False)
class Trip:
    """A train that recovery plans decide on. The first of its routes is the one that needs no diversion."""

    name: str
    routes: tuple[Route, ...]
    # Units of one stock can work each other's trains.
    stock: str
    # It is not, if a person has changed which calls it serves.
    is_divisible: bool = True
    # At such an end a person has said where its stock comes from or goes to, or it is shared with other trains.
    is_start_pinned: bool = False
    is_end_pinned: bool = False
    splits_from: Coupling | None = None
    joins: Coupling | None = None
    # An extra train of an option, applied or not.
    is_extra: bool = False

    @property
    def journey(self) -> Journey:
        return self.routes[0].journey


class End(NamedTuple):
    """Where a working of a trip starts, or where it ends."""

    trip: str
    station: str


class Shape(NamedTuple):
    """What passengers are told of a working, apart from its times."""

    origin: str
    destination: str
    via: Via


@dataclass(frozen=True, eq=False)
class Working:
    """A trip, or a part of one, with rough times for its moves. `first` and `last` are calls of its route."""

    trip: Trip
    route: Route
    first: int
    last: int
    times: list[int] = field(default_factory=list)
    # How many of its moves have happened.
    passed: int = 0
    # The calls between its ends at which it stops against its timetable.
    extra_stops: frozenset[int] = frozenset()
    # The call at which it waits for a blockage to end, if it does.
    waits_at: int | None = None
    # Whether it gets its unit from its main train, and gives it to one.
    is_split_off: bool = False
    is_joining: bool = False

    @cached_property
    def start(self) -> End:
        return End(self.trip.name, self.route.journey.stations[self.first])

    @cached_property
    def end(self) -> End:
        return End(self.trip.name, self.route.journey.stations[self.last])

    @cached_property
    def shape(self) -> Shape:
        return Shape(self.start.station, self.end.station, self.route.journey.via)

    @property
    def starts_late(self) -> bool:
        """Whether it leaves calls out at the trip's start."""
        return self.first > 0

    @property
    def ends_short(self) -> bool:
        return self.last < self.route.journey.last_call

    @property
    def needs_a_unit(self) -> bool:
        return self.starts_late or not (self.trip.is_start_pinned or self.is_split_off)

    @property
    def frees_a_unit(self) -> bool:
        return self.ends_short or not (self.trip.is_end_pinned or self.is_joining)

    @property
    def has_left(self) -> bool:
        return self.passed > 1

    @property
    def has_ended(self) -> bool:
        return self.passed == 2 * (self.last - self.first + 1)

    @property
    def due(self) -> int:
        """Its timetabled departure."""
        return self.route.journey.timetable[2 * self.first + 1]

    @property
    def leaves(self) -> int:
        return self.times[1]

    @property
    def arrives(self) -> int:
        return self.times[-2]

    @property
    def delay(self) -> int:
        return max(0, self.arrives - self.route.journey.timetable[2 * self.last])

    def arrival_at(self, call: int) -> int:
        return self.times[2 * (call - self.first)]

    def departure_from(self, call: int) -> int:
        return self.times[2 * (call - self.first) + 1]

    def stops_at(self, call: int) -> bool:
        """Passengers get on and off wherever it is turned."""
        is_turned_there = (call == self.first and self.starts_late) or (call == self.last and self.ends_short)
        return self.route.journey.calls[call].stop or is_turned_there or call in self.extra_stops

    def stops(self, station_numbers: Mapping[str, int]) -> list[Stop]:
        stations = self.route.journey.stations
        return [
            Stop(station_numbers[stations[call]], self.arrival_at(call), self.departure_from(call))
            for call in range(self.first, self.last + 1)
            if self.stops_at(call)
        ]


# The workings that are to run, with those that have.
Service = list[Working]


# The same without its times: the trip and the shape of each working.
Shapes = frozenset[tuple[str, Shape]]


def shapes_of(service: Service) -> Shapes:
    return frozenset((working.trip.name, working.shape) for working in service)


def by_trip(service: Service) -> dict[str, list[Working]]:
    """Each trip's in the order of its calls."""
    workings: dict[str, list[Working]] = {}
    for working in sorted(service, key=lambda own: own.first):
        workings.setdefault(working.trip.name, []).append(working)
    return workings
