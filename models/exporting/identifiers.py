"""The ids of trips and stops: the source's where the map has them. Both exports use these, so they fit each other."""

from collections.abc import Iterator
from typing import NamedTuple

from models.railway.map.journey import Journey
from models.railway.map.trains import Train, number_of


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


def route_id(train: Train) -> str:
    return train.source.route_id or train.kind or "trains"


def stop_times(whole: Journey) -> Iterator[StopTime]:
    """The calls that a passenger timetable has: those of the GTFS source, or else the stops and the two ends."""
    is_from_gtfs = any(call.stop_sequence is not None for call in whole.calls)
    for index, call in enumerate(whole.calls):
        stop_id = call.stop_id or call.station
        if call.stop_sequence is not None:
            yield StopTime(index, stop_id, call.stop_sequence)
        elif not is_from_gtfs and (call.stop or index in (0, whole.last_call)):
            yield StopTime(index, stop_id, index + 1)


def served_stop_times(whole: Journey, journey: Journey) -> list[StopTime]:
    """Those that a working still makes. It can begin, end, or stop on a diversion, where the source has no stop."""
    listed = [each for each in stop_times(whole) if journey.first <= each.call < journey.end]
    stop_ids = {each.call: each.stop_id for each in listed}
    needed = {
        index: call.station
        for index, call in enumerate(journey.calls, journey.first)
        if index in (journey.first, journey.end - 1) or (call.stop and call.station in journey.via)
    }
    if needed.keys() <= stop_ids.keys():
        return listed
    # The source's sequence numbers may leave no room for another, so all are numbered anew.
    return [StopTime(call, stop_id, call - journey.first + 1) for call, stop_id in sorted((needed | stop_ids).items())]
