"""Cancelled trains and calls, and added trains, as the fields of events."""

from itertools import dropwhile, pairwise
from typing import Any

from models.feeds.matching import Match, Matcher
from models.feeds.updates import CallUpdate, JourneyUpdate, Moment
from models.importing.paths import Path
from models.importing.schedule import Stop, Trip, tidy
from models.railway.map.clock import clock_text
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
    if end <= start and not match.update.cancelled and _goes_elsewhere(match):
        raise ValueError("its calls are cancelled, but it runs to a station that is not on its route")
    if match.update.cancelled or end <= start:
        return [{"type": "cancel", "train": journey.train.id, "stock_arranged": True}]
    changes = []
    if start > 0:
        changes.append({"type": "late_start", **at_call(journey, start)})
    if end < last:
        changes.append({"type": "short_turn", **at_call(journey, end), "stock_arranged": True})
    gaps = _gaps(match, gone, start, end)
    if len(gaps) > 1:
        raise ValueError("it is cancelled in more than one stretch, and a train can run in only two parts")
    for ends, resumes in gaps:
        changes.append(
            {"type": "cut", **at_call(journey, ends), "to": journey.stations[resumes], "stock_arranged": True}
        )
    running = [index for index in range(start + 1, end) if not any(one <= index <= other for one, other in gaps)]
    return changes + _changed_stops(match, gone, running)


def _changed_stops(match: Match, gone: set[int], running: list[int]) -> list[Fields]:
    """The stops that it drops or gains, among the calls that it runs through."""
    journey = match.journey
    stops = {index: call.stops for index, call in match.calls}
    changes = []
    for index in running:
        is_timetabled = journey.calls[index].stop
        if is_timetabled and (index in gone or stops.get(index) is False):
            changes.append({"type": "skip_stop", **at_call(journey, index)})
        elif not is_timetabled and index not in gone and stops.get(index):
            changes.append({"type": "extra_stop", **at_call(journey, index)})
    return changes


def _gaps(match: Match, gone: set[int], start: int, end: int) -> list[tuple[int, int]]:
    """Where it ends and starts anew. Cancelled calls alone are only passed: a cancelled half of a call shows a gap."""
    calls = dict(match.calls)
    stops = (index for index, call in enumerate(match.journey.calls) if call.stop)
    served = sorted(index for index in {start, end, *stops, *calls} - gone if start <= index <= end)
    gaps = []
    for here, there in pairwise(served):
        never_leaves = here in calls and calls[here].departure.cancelled
        never_arrives = there in calls and calls[there].arrival.cancelled
        misses_calls = any(here < index < there for index in gone)
        if never_leaves + never_arrives + misses_calls >= 2 and start < here and there < end:
            gaps.append((here, there))
    return gaps


def _goes_elsewhere(match: Match) -> bool:
    """Whether it leaves a station of its route for an extra call that is not on it."""
    if not any(call.departure.is_timed and not call.departure.cancelled for _, call in match.calls):
        return False
    placed = [call for _, call in match.calls]
    calls = list(dropwhile(lambda call: call not in placed, match.update.calls))
    return any(call.stops and not call.is_cancelled and call not in placed for call in calls)


def gone_calls(match: Match) -> set[int]:
    """The calls that an update cancels one by one, or that a replacement leaves out."""
    journey = match.journey
    gone = {index for index, call in match.calls if _is_gone(call, index, journey.last_call)}
    if match.update.replaces and match.calls:
        listed = {index for index, _ in match.calls}
        gone |= set(range(min(listed) if match.is_under_way else 0, len(journey.calls))) - listed
    return gone


def _is_gone(call: CallUpdate, index: int, last: int) -> bool:
    """Whether the whole call is cancelled. The first has only a departure, and the last only an arrival."""
    arrives = index > 0 and not call.arrival.cancelled
    leaves = index < last and not call.departure.cancelled
    return not arrives and not leaves


def _served_stretch(match: Match, gone: set[int]) -> tuple[int, int]:
    """The first and the last call that the train still serves."""
    last = match.journey.last_call
    stops = [index for index, call in enumerate(match.journey.calls) if call.stop or index in (0, last)]
    # It can also begin or end at an extra call, or where it was only to pass.
    stops += [index for index, call in match.calls if call.stops or call.arrival.cancelled or call.departure.cancelled]
    served = sorted(set(stops) - gone)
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
        if station and call.time is not None and not call.is_cancelled:
            require_within_the_day(call.time - epoch)
            arrival = _seconds(call.arrival, epoch)
            departure = _seconds(call.departure, epoch)
            stops.append(Stop(station, arrival, departure, serves=not call.passes, fields={"stop_id": call.stop}))
    path = Path(Trip(name, tidy(stops)), running_times(matcher.map), {})
    source = source_of_added(matcher, update)
    return {"type": "extra_train", "train": {"id": name, "source": source, "calls": path.calls(_MARGIN)}}


def source_of_added(matcher: Matcher, update: JourneyUpdate) -> Fields:
    """Its start tells it from a timetabled train that has the same trip id."""
    source = {"trip_id": update.trip_id, "number": update.number}
    if update.route_id:
        source["route_id"] = update.route_id
    if update.start_time is not None and matcher.timetabled_trip(update.trip_id):
        source["start_time"] = clock_text(update.start_time)
    return source


def require_within_the_day(time: int) -> None:
    if time < 0:
        raise ValueError("it leaves before the map's service day starts")


def _seconds(moment: Moment, epoch: int) -> int | None:
    if moment.time is None:
        return None
    return moment.time - epoch


def running_times(running_map: RunningMap) -> Graph:
    """The network with running times as lengths, so that an added train takes the quickest route."""
    graph = Graph()
    for section in running_map.sections:
        graph.join(section.from_, section.to, _UNKNOWN_RUN)
    for journey in running_map.journeys.values():
        for here, there in pairwise(journey.calls):
            graph.join(here.station, there.station, max(1, there.run or 0))
    return graph
