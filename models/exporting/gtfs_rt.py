"""A plan as GTFS-Realtime trip updates."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from google.transit import gtfs_realtime_pb2 as realtime

from models.exporting.identifiers import Identifiers, StopTime, short_name, stop_times
from models.feeds.matching import same_call
from models.formats.gtfs_rt_mark import mark
from models.railway.map.journey import Journey, Run
from models.railway.plans.plan import PlannedCall, PlannedTrain, Revision
from models.railway.state.situation import Situation

# A past time that nobody reported is the plan's guess. With no uncertainty it would read as measured.
_GUESSED = 60
# A train stays in the feed this long after it has ended.
_LINGER = 600
_TRIP = realtime.TripDescriptor


class _Entity(NamedTuple):
    made_from: object
    encoded: bytes


class TripUpdates:
    """Writes one plan after another. It remembers each train's bytes, since protobuf messages can be joined."""

    def __init__(self) -> None:
        self._entities: dict[str, _Entity] = {}
        self._identifiers: Identifiers | None = None

    def feed(self, situation: Situation, revision: Revision, timestamp: int) -> bytes:
        """A whole FeedMessage. `timestamp` is in seconds since 1970."""
        if self._identifiers is None or self._identifiers.map is not situation.map:
            self._identifiers = Identifiers(situation.map)
        entities = {}
        for name, whole in situation.routes.items():
            run = revision.runs.get(name)
            if not is_listed(situation, whole, run):
                continue
            planned = revision.trains.get(name)
            made_from = whole, run, planned, situation.journeys.get(name), situation.reports.get(name)
            entity = self._entities.get(name)
            if entity is None or entity.made_from != made_from:
                entity = _Entity(made_from, _encode(self._identifiers, situation, whole, run, planned))
            entities[name] = entity
        self._entities = entities
        header = _header(situation.map.feed_version, revision, timestamp)
        return b"".join([header, *(entity.encoded for entity in entities.values())])


def is_listed(situation: Situation, whole: Journey, run: Run | None) -> bool:
    """A train with no run is cancelled, or has no stock. An extra one or a part is in no timetable, and is left out."""
    name = whole.train.id
    if run is None and name not in situation.map.journeys:
        return False
    if situation.now is None:
        return True
    end = whole.timetable[-1] if run is None else _end_of(situation.journeys[name], run.times[-2], run.times[-1])
    # Those who wait for it at a stop that it no longer reaches must be told until it would have come.
    if run and name in situation.map.journeys and situation.journeys[name].end < len(whole.calls):
        end = max(end, whole.timetable[-1])
    return situation.now <= end + _LINGER


def _end_of(journey: Journey, arrival: int, departure: int) -> int:
    """When a train is over for passengers. Its unit may stand on for hours, which its last departure then shows."""
    return min(departure, arrival + journey.timetable[-1] - journey.timetable[-2])


def _header(feed_version: str | None, revision: Revision, timestamp: int) -> bytes:
    header = realtime.FeedHeader(
        gtfs_realtime_version="2.0",
        incrementality=realtime.FeedHeader.FULL_DATASET,
        timestamp=max(0, timestamp),
        feed_version=feed_version,
    )
    mark(header, revision.plan.revision)
    return bytes(realtime.FeedMessage(header=header).SerializeToString())


def _encode(
    identifiers: Identifiers, situation: Situation, whole: Journey, run: Run | None, planned: PlannedTrain | None
) -> bytes:
    """A FeedMessage with this one train, and no header."""
    relationship = _relationship(situation, whole)
    trip = {**identifiers.trip(whole), "schedule_relationship": relationship}
    message = realtime.FeedMessage()
    update = message.entity.add(id=whole.train.id, trip_update={"trip": trip}).trip_update
    if run is None or planned is None:
        return bytes(message.SerializePartialToString())

    journey = situation.journeys[whole.train.id]
    is_timetabled = relationship in (_TRIP.SCHEDULED, _TRIP.UNSCHEDULED)
    if is_timetabled:
        stops = list(_timetabled_stops(situation, whole))
    else:
        served = identifiers.served_stop_times(whole, journey, run)
        stops = [(listed, listed.call) for listed in served if identifiers.has_stop_at(whole.stations[listed.call])]
        if len(stops) < 2 and relationship == _TRIP.NEW:
            # Nobody could plan a journey on it.
            return b""
        update.trip_properties.trip_short_name = short_name(journey)
    if not is_timetabled or journey.end < len(whole.calls):
        update.trip_properties.trip_headsign = situation.map.station[journey.stations[-1]].label
    left = 0
    for listed, index in stops:
        stop = update.stop_time_update.add(stop_sequence=listed.sequence, stop_id=listed.stop_id)
        if index is None or index in journey.skipped:
            stop.schedule_relationship = stop.SKIPPED
            continue
        _fill_times(stop, situation, whole, run, planned, index)
        # Forecasts and reports need not agree with each other, but a trip's times must rise.
        stop.arrival.time = max(stop.arrival.time, left + 1)
        stop.departure.time = max(stop.departure.time, stop.arrival.time)
        left = stop.departure.time
        if relationship == _TRIP.UNSCHEDULED:
            stop.schedule_relationship = stop.UNSCHEDULED
        else:
            _fill_timetable(stop, situation, whole, index, is_timetabled=is_timetabled)
        _fill_platform(stop, situation, whole, run, index)
        _fill_boarding(stop, journey, index)
    return bytes(message.SerializePartialToString())


def _relationship(situation: Situation, whole: Journey) -> int:
    """A timetabled trip can have only the timetable's stops, so one with an extra stop has to be replaced."""
    name = whole.train.id
    journey = situation.journeys.get(name)
    if journey is None:
        return int(_TRIP.CANCELED)
    if name not in situation.map.journeys:
        return int(_TRIP.NEW)
    if journey.added and not journey.added <= {index for _, index in _timetabled_stops(situation, whole)}:
        return int(_TRIP.REPLACEMENT)
    source = whole.train.source
    if source.start_time is not None and not source.exact_times:
        return int(_TRIP.UNSCHEDULED)
    return int(_TRIP.SCHEDULED)


def _timetabled_stops(situation: Situation, whole: Journey) -> Iterator[tuple[StopTime, int | None]]:
    """Each stop of the trip, and its call on the route that the train now takes; None if it does not get there."""
    journey = situation.journeys[whole.train.id]
    timetabled = situation.map.journeys[whole.train.id]
    for listed in stop_times(timetabled):
        index: int | None = listed.call
        if whole.via != timetabled.via:
            index = same_call(timetabled, listed.call, whole.stations)
        is_reached = index is not None and journey.first <= index < journey.end
        yield listed, index if is_reached else None


def _fill_times(stop: Any, situation: Situation, whole: Journey, run: Run, planned: PlannedTrain, index: int) -> None:
    """`index` counts the calls of the whole train, while the run and the plan begin where the train now starts."""
    name = whole.train.id
    day = situation.map.day
    call = index - run.first
    own = planned.calls[call]
    sides = ((stop.arrival, own.expected_arrival), (stop.departure, own.expected_departure))
    times = _told_times(situation, name, run, own, call)
    for side, (event, forecast) in enumerate(sides):
        move = 2 * call + side
        time = times[side]
        event.time = day.epoch + time
        if forecast and own.arrival_range:
            low, high = map(day.seconds, own.arrival_range)
            event.uncertainty = max(1, (high - low) // 2)
        elif move < run.passed:
            is_reported = move in situation.reports.get(name, ())
            event.uncertainty = 0 if is_reported else _GUESSED


def _fill_timetable(stop: Any, situation: Situation, whole: Journey, index: int, *, is_timetabled: bool) -> None:
    """A delay counts from the static timetable. A trip that does not go by that brings its own times."""
    for move, event in enumerate((stop.arrival, stop.departure), 2 * index):
        due = situation.map.day.epoch + whole.timetable[move]
        if not is_timetabled:
            event.scheduled_time = due
        # The map does not keep the static feed's arrival at the first stop, or its departure from the last.
        elif 0 < move < len(whole.timetable) - 1:
            event.delay = event.time - due


def _fill_boarding(stop: Any, journey: Journey, index: int) -> None:
    """Nobody gets on where a train is turned short, although that stop still has a departure."""
    properties = stop.stop_time_properties
    if index in journey.added:
        properties.pickup_type = properties.REGULAR
        properties.drop_off_type = properties.REGULAR
    if index == journey.end - 1 and journey.end < len(journey.train.calls):
        properties.pickup_type = properties.NONE
    if index == journey.first and journey.first > 0:
        properties.drop_off_type = properties.NONE


def _told_times(situation: Situation, name: str, run: Run, own: PlannedCall, call: int) -> tuple[int, int]:
    """The arrival and the departure at a call of the run: as forecast, or else as planned."""
    day = situation.map.day
    arrival = day.seconds(own.expected_arrival) if own.expected_arrival else run.times[2 * call]
    departure = day.seconds(own.expected_departure) if own.expected_departure else run.times[2 * call + 1]
    if call == len(run.tracks) - 1:
        departure = _end_of(situation.journeys[name], arrival, departure)
    # A forecast can have a train leave before the plan has it formed, and the reference allows no such thing.
    return min(arrival, departure), departure


def _fill_platform(stop: Any, situation: Situation, whole: Journey, run: Run, index: int) -> None:
    call = whole.calls[index]
    planned_track = run.tracks[index - run.first]
    if call.track in (None, planned_track):
        return
    tracks = situation.map.station[call.station].tracks
    platform = next(track.stop_id for track in tracks if track.id == planned_track)
    if platform:
        stop.stop_time_properties.assigned_stop_id = platform
        # The specification wants stop_id left out, or the same, once another stop is assigned.
        stop.stop_id = platform
