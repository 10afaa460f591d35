"""Cancelled trains and calls, changed platforms and added trains, as the fields of events."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from models.feeds.matching import Aligned, Matcher
from models.feeds.updates import CallUpdate, JourneyUpdate
from models.importing.paths import Path
from models.importing.schedule import Stop, Trip, tidy
from models.railway.map.journey import Journey
from models.railway.map.routes import Graph

Fields = dict[str, Any]
_MARGIN = 0.05


def at_call(journey: Journey, index: int) -> Fields:
    station = journey.stations[index]
    return {"train": journey.train.id, "station": station, "visit": journey.stations[: index + 1].count(station)}


def cancellations(journey: Journey, calls: Aligned, update: JourneyUpdate) -> Iterator[Fields]:
    gone = {index for index, call in calls if _is_gone(call, index, len(journey.calls) - 1)}
    last = len(journey.calls) - 1
    served = [
        index for index, call in enumerate(journey.calls) if (call.stop or index in (0, last)) and index not in gone
    ]
    # A last served stop has its departure cancelled, and a first its arrival.
    ends = [
        i
        for i, call in calls
        if call.departure.cancelled and i not in gone and all(j in gone for j, _ in calls if j > i)
    ]
    starts = [
        i for i, call in calls if call.arrival.cancelled and i not in gone and all(j in gone for j, _ in calls if j < i)
    ]
    first, end = max([*served[:1], *starts], default=last), min([*served[-1:], *ends], default=0)
    if update.cancelled or end <= first:
        yield {"type": "cancel", "train": journey.train.id}
        return
    if first > 0:
        yield {"type": "late_start", **at_call(journey, first)}
    if end < last:
        yield {"type": "short_turn", **at_call(journey, end)}
    for index in sorted(gone):
        if first < index < end and journey.calls[index].stop:
            yield {"type": "skip_stop", **at_call(journey, index)}


def _is_gone(call: CallUpdate, index: int, last: int) -> bool:
    sides = [call.arrival.cancelled] * (index > 0) + [call.departure.cancelled] * (index < last)
    return all(sides)


def track_of(matcher: Matcher, station: str, call: CallUpdate) -> str | None:
    """The track that the feed names, if the map has it."""
    tracks = [track.id for track in matcher.map.station[station].tracks]
    assigned, usual = (matcher.tracks.get(stop or "", ("", None)) for stop in (call.assigned_stop, call.stop))
    named = call.platform if call.platform in tracks else None
    return (
        (assigned[1] if assigned[0] == station else None)
        or named
        or (usual[1] if usual[0] == station and not call.platform else None)
    )


def added_train(matcher: Matcher, update: JourneyUpdate, name: str) -> Fields:
    """The part of it that is on the map. Raises ValueError if there is none."""
    running_map, stops = matcher.map, []
    for call in update.calls:
        station = matcher.station(call)
        if station and call.time is not None and not (call.arrival.cancelled and call.departure.cancelled):
            arrival, departure = (
                None if m.time is None else m.time - running_map.day.epoch for m in (call.arrival, call.departure)
            )
            stops.append(Stop(station, arrival, departure, not call.passes, {"stop_id": call.stop}))
    graph = Graph()
    for journey in running_map.journeys.values():
        for here, there in pairwise(journey.calls):
            graph.join(here.station, there.station, max(1, there.run or 0))
    for section in running_map.sections:
        graph.join(section.from_, section.to, graph.neighbours[section.from_].get(section.to, 180))
    calls = Path(Trip(name, tidy(stops)), graph, {}).calls(_MARGIN)
    source = {"trip_id": update.trip_id, "number": update.number}
    return {"type": "extra_train", "train": {"id": name, "source": source, "calls": calls}}
