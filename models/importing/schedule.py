"""A timetable as its source gives it: times at some stations, and nothing of the line between them."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from math import asin, cos, radians, sin, sqrt
from typing import Any

from models.railway.map.ties import Connection, Turnaround

# The names of a stop's two times.
SIDES = ("arrival", "departure")
_EARTH_KM = 6371.0


@dataclass
class Place:
    """A station, with what the source says of it."""

    id: str
    name: str | None = None
    lat: float | None = None
    lon: float | None = None
    km: float | None = None
    # Each platform's name, and the id by which feeds know it.
    platforms: dict[str, str | None] = field(default_factory=dict)
    # Other ids by which feeds know the station.
    codes: list[str] = field(default_factory=list)


@dataclass
class Stop:
    """A train at a station. Times that are left out are estimated. It `serves` if passengers get on or off."""

    station: str
    arrival: int | None = None
    departure: int | None = None
    serves: bool = True
    # More fields for its call in the map.
    fields: dict[str, Any] = field(default_factory=dict)


@dataclass
class Trip:
    """A train, with only the stations that the source lists for it."""

    id: str
    stops: list[Stop]
    # More fields for its train in the map.
    fields: dict[str, Any] = field(default_factory=dict)

    @property
    def start(self) -> int:
        return self.stops[0].departure or 0

    @property
    def end(self) -> int:
        return self.stops[-1].arrival or 0


@dataclass
class Schedule:
    """One day's trips and their stations: what each timetable reader gives."""

    line: str
    day: date
    timezone: str
    note: str
    places: dict[str, Place]
    trips: list[Trip]
    connections: list[Connection] = field(default_factory=list)
    turnarounds: list[Turnaround] = field(default_factory=list)
    feed_version: str | None = None
    # What the user should know about how the source was read.
    remarks: list[str] = field(default_factory=list)


def crow_flies(one: Place, other: Place) -> float | None:
    """The great-circle distance in km, by the haversine formula."""
    if one.lat is None or one.lon is None or other.lat is None or other.lon is None:
        return None
    north = radians(other.lat - one.lat)
    east = radians(other.lon - one.lon)
    half_chord = sin(north / 2) ** 2 + cos(radians(one.lat)) * cos(radians(other.lat)) * sin(east / 2) ** 2
    return 2 * _EARTH_KM * asin(min(1, sqrt(half_chord)))


def tidy(stops: list[Stop]) -> list[Stop]:
    """Joins stops in a row at one station, and fills in a missing half. Raises ValueError if no train can run so."""
    joined: list[Stop] = []
    for stop in stops:
        if stop.arrival is None:
            stop.arrival = stop.departure
        if stop.departure is None:
            stop.departure = stop.arrival
        if not joined or joined[-1].station != stop.station:
            joined.append(stop)
            continue
        if joined[-1].arrival is None:
            joined[-1].arrival = stop.arrival
        if stop.departure is not None:
            joined[-1].departure = stop.departure
    if len(joined) < 2:
        raise ValueError("it has fewer than two stations")
    if joined[0].departure is None or joined[-1].arrival is None:
        raise ValueError("its first and its last station need a time")
    times = [time for stop in joined for time in (stop.arrival, stop.departure) if time is not None]
    if any(later < earlier for earlier, later in pairwise(times)):
        raise ValueError("its times run backwards")
    return joined


def number_apart(trips: list[Trip]) -> list[str]:
    """Gives the second train of a day with the number 165 the id 165-2. Returns a remark if it does."""
    taken = {trip.id for trip in trips}
    seen = Counter[str]()
    for trip in sorted(trips, key=lambda trip: trip.start):
        number = trip.id
        seen[number] += 1
        suffix = seen[number]
        while suffix > 1 and trip.id in taken:
            trip.id = f"{number}-{suffix}"
            suffix += 1
        taken.add(trip.id)
    shared = [number for number, count in seen.items() if count > 1]
    if not shared:
        return []
    return [f"Train numbers that run more than once got -2, -3 and so on: {some(shared)}."]


def some(names: list[str], most: int = 5) -> str:
    """The first few names for a message, and how many more there are."""
    text = ", ".join(names[:most])
    if len(names) > most:
        text += f" and {len(names) - most} more"
    return text
