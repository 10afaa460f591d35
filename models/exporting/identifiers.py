"""The ids of trips and stops: the source's where the map has them. Both exports use these, so they fit each other."""

from collections.abc import Iterator
from typing import NamedTuple

from models.railway.map.journey import Journey
from models.railway.map.trains import Train


class StopTime(NamedTuple):
    # The call's place in the whole train.
    call: int
    stop_id: str
    sequence: int


def trip_id(train: Train) -> str:
    return train.source.trip_id or train.number


def route_id(train: Train) -> str:
    return train.source.route_id or train.kind or "trains"


def stop_times(whole: Journey) -> Iterator[StopTime]:
    """The calls that a passenger timetable has."""
    from_gtfs = any(call.stop_sequence is not None for call in whole.calls)
    for index, call in enumerate(whole.calls):
        if call.stop_sequence is not None if from_gtfs else call.stop or index in (0, len(whole.calls) - 1):
            yield StopTime(
                index, call.stop_id or call.station, index + 1 if call.stop_sequence is None else call.stop_sequence
            )
