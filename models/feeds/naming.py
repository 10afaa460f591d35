"""The ways in which a feed may name a train, and the trains that each may mean."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from models.feeds.updates import JourneyUpdate
from models.railway.map.clock import DAY
from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap

# How far the start of a run at a frequency may be from a train's: if the feed says that it is inexact, and if not.
_INEXACT_START = 1800
_UNDECLARED_START = 300


class Candidates(NamedTuple):
    """The trains that an update may be about, on any day."""

    names: list[str]
    is_by_trip: bool


class TrainIndex:
    """A map's trains and its extra ones, by trip id, number, route and origin."""

    def __init__(self, running_map: RunningMap, stations: Mapping[str, str]) -> None:
        """`stations` has the station that each of a feed's stop ids means."""
        self._map = running_map
        self._stations = stations
        self._by_trip: dict[str, list[Journey]] = defaultdict(list)
        self._by_number: dict[str, list[Journey]] = defaultdict(list)
        self._by_route: dict[str | None, list[Journey]] = defaultdict(list)
        self._by_origin: dict[str, list[Journey]] = defaultdict(list)

    def add(self, journey: Journey) -> None:
        train = journey.train
        self._by_trip[train.source.trip_id or train.number].append(journey)
        self._by_number[(train.source.number or train.number).lstrip("0")].append(journey)
        self._by_route[train.source.route_id].append(journey)
        self._by_origin[journey.stations[0]].append(journey)

    def timetabled(self, trip_id: str | None) -> list[Journey]:
        return [journey for journey in self._by_trip.get(trip_id or "", []) if self._is_timetabled(journey)]

    def candidates(self, update: JourneyUpdate) -> Candidates:
        for trip_id in (update.trip_id, *update.other_ids):
            if journeys := self._by_trip.get(trip_id or ""):
                return Candidates(_names(self._runs_of_trip(update, journeys)), is_by_trip=True)
        journeys = []
        if update.number:
            journeys = self._by_number.get(update.number.lstrip("0"), [])
        if not journeys and not update.trip_id:
            journeys = self._on_route(update) or self._from_origin(update)
        return Candidates(_names(journeys), is_by_trip=False)

    def _is_timetabled(self, journey: Journey) -> bool:
        return journey.train.id in self._map.journeys

    def _runs_of_trip(self, update: JourneyUpdate, journeys: list[Journey]) -> list[Journey]:
        """A trip has several runs if it is at a frequency, or has been copied. Their starts tell them apart."""
        timetabled = [journey for journey in journeys if self._is_timetabled(journey)]
        start = update.start_time
        if start is None:
            return journeys if update.added else timetabled or journeys
        if exact := [journey for journey in journeys if _own_start_off(journey, start) == 0]:
            return exact
        if plain := [journey for journey in journeys if journey.train.source.start_time is None]:
            return plain
        return _nearest_runs(update, timetabled, start)

    def _on_route(self, update: JourneyUpdate) -> list[Journey]:
        start = update.start_time
        if update.route_id is None or start is None:
            return []
        journeys = self._by_route.get(update.route_id, [])
        if update.direction_id is not None:
            journeys = [each for each in journeys if each.train.source.direction_id in (None, update.direction_id)]
        exact = [each for each in journeys if _apart(self._start_of(each), start) == 0]
        return exact or _nearest_runs(update, journeys, start)

    def _start_of(self, journey: Journey) -> int:
        own_start = journey.train.source.start_time
        return journey.timetable[1] if own_start is None else own_start

    def _from_origin(self, update: JourneyUpdate) -> list[Journey]:
        if update.origin is None:
            return []
        journeys = self._by_origin.get(self._stations.get(update.origin.stop, ""), [])
        return [each for each in journeys if self._map.day.epoch + each.timetable[1] == update.origin.departure]


def _names(journeys: list[Journey]) -> list[str]:
    return [journey.train.id for journey in journeys]


def _apart(one: int, other: int) -> int:
    """The seconds between two times of day."""
    seconds = (one - other) % DAY
    return min(seconds, DAY - seconds)


def _own_start_off(journey: Journey, start: int) -> int:
    """A day, for a train that is not one of several runs of its trip."""
    own_start = journey.train.source.start_time
    return DAY if own_start is None else _apart(own_start, start)


def _nearest_runs(update: JourneyUpdate, journeys: list[Journey], start: int) -> list[Journey]:
    """A run at an inexact frequency gives the time at which it really starts."""
    limit = _INEXACT_START if update.unscheduled else _UNDECLARED_START
    least = min((_own_start_off(journey, start) for journey in journeys), default=DAY)
    return [journey for journey in journeys if _own_start_off(journey, start) == least <= limit]
