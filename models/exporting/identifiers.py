"""The ids of trips and stops: the source's where the map has them. Both exports use these, so they fit each other."""

from collections.abc import Iterator
from typing import NamedTuple

from models.railway.map.journey import Journey
from models.railway.map.trains import Train


class StopTime(NamedTuple):
    """A call as GTFS names it."""

    # The call's place in the whole train.
    call: int
    stop_id: str
    sequence: int


def trip_id(train: Train) -> str:
    return train.source.trip_id or train.number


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
