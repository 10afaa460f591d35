"""The ids of trips and stops: the source's where the map has them. Both exports use these, so they fit each other."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from models.railway.map.clock import clock_text
from models.railway.map.journey import Journey, Run
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Call, Train, number_of


class StopTime(NamedTuple):
    """A call as GTFS names it."""

    # The call's place in the whole train.
    call: int
    stop_id: str
    sequence: int


def trip_id(journey: Journey) -> str:
    """The second part of a train is a trip of its own, since nobody can ride through from the first."""
    if journey.of is not None:
        return journey.train.number
    return journey.train.source.trip_id or journey.train.number


def short_name(journey: Journey) -> str:
    """The number by which passengers know a train, and each of its parts."""
    if journey.of is not None:
        return journey.train.source.number or number_of(journey.of)
    return journey.train.source.number or journey.train.number


def stop_times(whole: Journey) -> Iterator[StopTime]:
    """The calls that a passenger timetable has: those of the GTFS source, or else the stops and the two ends."""
    is_from_gtfs = any(call.stop_sequence is not None for call in whole.calls)
    for index, call in enumerate(whole.calls):
        stop_id = call.stop_id or call.station
        if call.stop_sequence is not None:
            yield StopTime(index, stop_id, call.stop_sequence)
        elif not is_from_gtfs and (call.stop or index in (0, whole.last_call)):
            yield StopTime(index, stop_id, index + 1)


class Identifiers:
    """Names what a timetable does not have, such as an extra stop or a shuttle, by ids that it does have."""

    def __init__(self, running_map: RunningMap) -> None:
        self.map = running_map

    def route_id(self, train: Train) -> str:
        """An extra train goes on the route of its kind."""
        if train.source.route_id is None and train.id not in self.map.journeys and train.kind in self._routes:
            return self._routes[train.kind]
        return _own_route_id(train)

    def trip(self, whole: Journey) -> dict[str, str]:
        """The fields of a GTFS-Realtime TripDescriptor that tell one run of a trip."""
        train = whole.train
        fields = {
            "trip_id": self._realtime_trip_id(whole),
            "route_id": self._realtime_route_id(whole),
            "start_date": f"{train.service_date or self.map.service_date:%Y%m%d}",
        }
        if train.source.start_time is not None and whole.of is None:
            fields["start_time"] = clock_text(train.source.start_time)
        return fields

    def has_stop_at(self, station: str) -> bool:
        """Whether the static feed has one. It lacks the places at which no timetabled train stops."""
        return station in self._stations

    def _realtime_trip_id(self, whole: Journey) -> str:
        """A new trip must not have the id of a timetabled one, as a copy of that would."""
        name = trip_id(whole)
        if whole.train.id not in self.map.journeys and name in self._trip_ids:
            return f"{whole.train.number}-extra"
        return name

    def _realtime_route_id(self, whole: Journey) -> str:
        """A new trip cannot bring a route. Failing its own, it takes that of the train whose way is most like its."""
        route = self.route_id(whole.train)
        if whole.train.id in self.map.journeys or route in self._route_ids or not self.map.trains:
            return route
        likest = max(self.map.journeys.values(), key=lambda other: self._likeness(whole, other))
        return _own_route_id(likest.train)

    def _likeness(self, whole: Journey, other: Journey) -> tuple[bool, int, int]:
        shared = len(whole.visited & other.visited)
        return self.map.has_passengers(other), shared, -len(other.visited)

    def served_stop_times(self, whole: Journey, journey: Journey, run: Run) -> list[StopTime]:
        """Those that a working makes. It can begin, end, or be told to stop, where the source has no stop."""
        sequences = {each.call: each.sequence for each in stop_times(whole) if journey.first <= each.call < journey.end}
        needed = {journey.first, journey.end - 1, *journey.added}
        for index, call in enumerate(journey.calls, journey.first):
            if call.stop and call.station in journey.via:
                needed.add(index)
        is_rising = all(one < other for one, other in pairwise(sequences.values()))
        if not is_rising or not needed <= sequences.keys():
            # The source's sequence numbers may leave no room for another, so all are numbered anew.
            sequences = {index: index - journey.first + 1 for index in sorted(needed | sequences.keys())}
        return [
            StopTime(index, self._stop_id(whole.calls[index], run.tracks[index - journey.first]), sequence)
            for index, sequence in sequences.items()
        ]

    def _stop_id(self, call: Call, track: str) -> str:
        """Where a timetable names platforms, GTFS does not let a trip call at their station as a whole."""
        if call.stop_id or call.station not in self._platforms:
            return call.stop_id or call.station
        tracks = self.map.station[call.station].tracks
        own = next(each.stop_id for each in tracks if each.id == track)
        return own or self._platforms[call.station]

    @cached_property
    def _platforms(self) -> dict[str, str]:
        """By station: one of the stops that the timetable uses there, if it names any."""
        return {call.station: call.stop_id for train in self.map.trains for call in train.calls if call.stop_id}

    @cached_property
    def _stations(self) -> set[str]:
        return {whole.stations[stop.call] for whole in self.map.journeys.values() for stop in stop_times(whole)}

    @cached_property
    def _trip_ids(self) -> set[str]:
        return set(map(trip_id, self.map.journeys.values()))

    @cached_property
    def _route_ids(self) -> set[str]:
        return set(map(_own_route_id, self.map.trains))

    @cached_property
    def _routes(self) -> dict[str | None, str]:
        """By kind of train."""
        return {train.kind: _own_route_id(train) for train in reversed(self.map.trains)}


def _own_route_id(train: Train) -> str:
    return train.source.route_id or train.kind or "trains"
