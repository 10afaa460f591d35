"""Cancelled trains and calls, and added trains, as the fields of events."""

from itertools import pairwise
from typing import Any

from models.feeds.matching import Match, Matcher
from models.feeds.updates import CallUpdate, JourneyUpdate, Moment
from models.importing.paths import Path
from models.importing.schedule import Stop, Trip, tidy
from models.railway.map.journey import Journey
from models.railway.map.routes import Graph
from models.railway.map.running_map import RunningMap

# An event without its id, time and source.
Fields = dict[str, Any]

# The share of its running times that an added train can make up.
_MARGIN = 0.05
# The seconds that a section is taken to need if no train runs there.
_UNKNOWN_RUN = 180


def at_call(journey: Journey, index: int) -> Fields:
    """The fields by which an event names a call."""
    station = journey.stations[index]
    return {"train": journey.train.id, "station": station, "visit": journey.stations[: index + 1].count(station)}


def at_move(journey: Journey, move: int) -> Fields:
    """The fields by which an event names an arrival or a departure."""
    return {**at_call(journey, move // 2), "kind": "departure" if move % 2 else "arrival"}


def cancellations(match: Match) -> list[Fields]:
    """The events that take out of the journey all that the update says is cancelled.

    A feed says itself which trains run, and never when a unit is moved. So the stock is taken to be seen to.
    """
    journey = match.journey
    last = journey.last_call
    gone = gone_calls(match)
    start, end = _served_stretch(match, gone)
    if match.update.cancelled or end <= start:
        return [{"type": "cancel", "train": journey.train.id, "stock_arranged": True}]
    changes = []
    if start > 0:
        changes.append({"type": "late_start", **at_call(journey, start)})
    if end < last:
        changes.append({"type": "short_turn", **at_call(journey, end), "stock_arranged": True})
    for index in sorted(gone):
        if start < index < end and journey.calls[index].stop:
            changes.append({"type": "skip_stop", **at_call(journey, index)})
    return changes


def gone_calls(match: Match) -> set[int]:
    """The calls that an update cancels one by one."""
    return {index for index, call in match.calls if _is_gone(call, index, match.journey.last_call)}


def _is_gone(call: CallUpdate, index: int, last: int) -> bool:
    """Whether the whole call is cancelled. The first has only a departure, and the last only an arrival."""
    arrives = index > 0 and not call.arrival.cancelled
    leaves = index < last and not call.departure.cancelled
    return not arrives and not leaves


def _served_stretch(match: Match, gone: set[int]) -> tuple[int, int]:
    """The first and the last call that the train still serves."""
    last = match.journey.last_call
    stops = [index for index, call in enumerate(match.journey.calls) if call.stop or index in (0, last)]
    served = [index for index in stops if index not in gone]
    starts = served[:1]
    ends = served[-1:]
    # A feed marks a new first stop by cancelling its arrival, and a new last stop by cancelling its departure.
    remaining = [index for index, _ in match.calls if index not in gone]
    for index, call in match.calls:
        if call.arrival.cancelled and index in remaining[:1]:
            starts.append(index)
        if call.departure.cancelled and index in remaining[-1:]:
            ends.append(index)
    return max(starts, default=last), min(ends, default=0)


def added_train(matcher: Matcher, update: JourneyUpdate, name: str) -> Fields:
    """An `extra_train` for the part of an added train that is on the map. Raises ValueError if there is none."""
    epoch = matcher.map.day.epoch
    stops = []
    for call in update.calls:
        station = matcher.station(call)
        is_cancelled = call.arrival.cancelled and call.departure.cancelled
        if station and call.time is not None and not is_cancelled:
            arrival = _seconds(call.arrival, epoch)
            departure = _seconds(call.departure, epoch)
            stops.append(Stop(station, arrival, departure, serves=not call.passes, fields={"stop_id": call.stop}))
    path = Path(Trip(name, tidy(stops)), _running_times(matcher.map), {})
    source = {"trip_id": update.trip_id, "number": update.number}
    return {"type": "extra_train", "train": {"id": name, "source": source, "calls": path.calls(_MARGIN)}}


def _seconds(moment: Moment, epoch: int) -> int | None:
    if moment.time is None:
        return None
    return moment.time - epoch


def _running_times(running_map: RunningMap) -> Graph:
    """The network with running times as lengths, so that an added train takes the quickest route."""
    graph = Graph()
    for section in running_map.sections:
        graph.join(section.from_, section.to, _UNKNOWN_RUN)
    for journey in running_map.journeys.values():
        for here, there in pairwise(journey.calls):
            graph.join(here.station, there.station, max(1, there.run or 0))
    return graph
