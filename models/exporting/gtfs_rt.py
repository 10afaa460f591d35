"""A plan as GTFS-Realtime trip updates."""

from typing import Any, NamedTuple

from google.transit import gtfs_realtime_pb2 as realtime

from models.exporting.identifiers import route_id, stop_times, trip_id
from models.feeds.readers.gtfs_rt import OWN_MARK
from models.railway.map.clock import clock_text
from models.railway.map.journey import Journey, Run
from models.railway.plans.plan import PlannedTrain, Revision
from models.railway.state.situation import Situation

# A past time that nobody reported is the plan's guess. With no uncertainty it would read as measured.
_GUESSED = 60
# A train stays in the feed this long after it has ended.
_LINGER = 600


class _Entity(NamedTuple):
    made_from: object
    encoded: bytes


class TripUpdates:
    """Writes one plan after another. It remembers each train's bytes, since protobuf messages can be joined."""

    def __init__(self) -> None:
        self._entities: dict[str, _Entity] = {}

    def feed(self, situation: Situation, revision: Revision, timestamp: int) -> bytes:
        """A whole FeedMessage. `timestamp` is in seconds since 1970."""
        entities = {}
        for name, whole in situation.routes.items():
            run = revision.runs.get(name)
            if not _is_listed(situation, whole, run):
                continue
            planned = revision.trains.get(name)
            made_from = whole, run, planned, situation.journeys.get(name), situation.reports.get(name)
            entity = self._entities.get(name)
            if entity is None or entity.made_from != made_from:
                entity = _Entity(made_from, _encode(situation, whole, run, planned))
            entities[name] = entity
        self._entities = entities
        return b"".join([_header(revision, timestamp), *(entity.encoded for entity in entities.values())])


def _is_listed(situation: Situation, whole: Journey, run: Run | None) -> bool:
    """A train with no run is cancelled. If it was an extra one, no timetable has it, and it is just left out."""
    if run is None and whole.train.id not in situation.map.journeys:
        return False
    times = run.times if run else whole.timetable
    return situation.now is None or situation.now <= times[-1] + _LINGER


def _header(revision: Revision, timestamp: int) -> bytes:
    header = realtime.FeedHeader(
        gtfs_realtime_version="2.0",
        incrementality=realtime.FeedHeader.FULL_DATASET,
        timestamp=max(0, timestamp),
        feed_version=f"{OWN_MARK}{revision.plan.revision}",
    )
    return bytes(realtime.FeedMessage(header=header).SerializeToString())


def _encode(situation: Situation, whole: Journey, run: Run | None, planned: PlannedTrain | None) -> bytes:
    """A FeedMessage with this one train, and no header."""
    train = whole.train
    message = realtime.FeedMessage()
    update = message.entity.add(id=train.id).trip_update
    trip = update.trip
    trip.trip_id = trip_id(train)
    trip.route_id = route_id(train)
    trip.start_date = f"{train.service_date or situation.map.service_date:%Y%m%d}"
    if train.source.start_time is not None:
        trip.start_time = clock_text(train.source.start_time)
    if run is None:
        trip.schedule_relationship = trip.CANCELED
    elif train.id in situation.map.journeys:
        trip.schedule_relationship = trip.SCHEDULED
    else:
        trip.schedule_relationship = trip.NEW
    if run and planned:
        skipped = situation.journeys[train.id].skipped
        for index, stop_id, sequence in stop_times(whole):
            stop = update.stop_time_update.add(stop_sequence=sequence, stop_id=stop_id)
            if index in skipped or not 0 <= index - run.first < len(run.tracks):
                stop.schedule_relationship = stop.SKIPPED
            else:
                _fill_times(stop, situation, whole, run, planned, index)
                _fill_platform(stop, situation, whole, run, index)
    return bytes(message.SerializePartialToString())


def _fill_times(stop: Any, situation: Situation, whole: Journey, run: Run, planned: PlannedTrain, index: int) -> None:
    """`index` counts the calls of the whole train, while the run and the plan begin where the train now starts."""
    name = whole.train.id
    day = situation.map.day
    call = index - run.first
    own = planned.calls[call]
    sides = ((stop.arrival, own.expected_arrival), (stop.departure, own.expected_departure))
    for side, (event, forecast) in enumerate(sides):
        move = 2 * call + side
        time = day.seconds(forecast) if forecast else run.times[move]
        event.time = day.epoch + time
        if name in situation.map.journeys:
            event.delay = time - whole.timetable[2 * index + side]
        if forecast and own.arrival_range:
            low, high = map(day.seconds, own.arrival_range)
            event.uncertainty = max(1, (high - low) // 2)
        elif move < run.passed:
            is_reported = move in situation.reports.get(name, ())
            event.uncertainty = 0 if is_reported else _GUESSED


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
