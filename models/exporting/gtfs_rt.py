"""A plan as GTFS-Realtime trip updates."""

from typing import Any

from google.transit import gtfs_realtime_pb2 as realtime

from models.exporting.identifiers import route_id, stop_times, trip_id
from models.feeds.gtfs_rt import OWN_MARK
from models.railway.map.clock import clock_text
from models.railway.map.journey import Journey, Run
from models.railway.plans.plan import PlannedTrain, Revision
from models.railway.state.situation import Situation

# A past time that nobody reported is the plan's guess. With no uncertainty it would read as measured.
_GUESSED = 60
# A train stays in the feed this long after it has ended.
_LINGER = 600


class TripUpdates:
    """Remembers each train's bytes, since protobuf messages can be joined end to end."""

    def __init__(self) -> None:
        self._entities: dict[str, tuple[object, bytes]] = {}

    def feed(self, situation: Situation, revision: Revision, timestamp: int) -> bytes:
        entities, now = {}, situation.now
        for name, whole in situation.routes.items():
            run, is_extra = revision.runs.get(name), name not in situation.map.journeys
            over = now is not None and (run.times if run else whole.timetable)[-1] + _LINGER < now
            if over or (run is None and is_extra):
                continue
            planned = revision.trains.get(name)
            made_from = whole, run, planned, situation.journeys.get(name), situation.reports.get(name)
            old = self._entities.get(name)
            entities[name] = (
                old if old and old[0] == made_from else (made_from, _entity(situation, whole, run, planned))
            )
        self._entities = entities
        header = realtime.FeedHeader(gtfs_realtime_version="2.0", incrementality=realtime.FeedHeader.FULL_DATASET)
        header.timestamp, header.feed_version = max(0, timestamp), f"{OWN_MARK}{revision.plan.revision}"
        return b"".join(
            [realtime.FeedMessage(header=header).SerializeToString(), *(own for _, own in entities.values())]
        )


def _entity(situation: Situation, whole: Journey, run: Run | None, planned: PlannedTrain | None) -> bytes:
    message, train = realtime.FeedMessage(), whole.train
    update = message.entity.add(id=train.id).trip_update
    update.trip.trip_id, update.trip.route_id = trip_id(train), route_id(train)
    update.trip.start_date = f"{train.service_date or situation.map.service_date:%Y%m%d}"
    if train.source.start_time is not None:
        update.trip.start_time = clock_text(train.source.start_time)
    is_extra = train.id not in situation.map.journeys
    trip = update.trip
    trip.schedule_relationship = trip.CANCELED if run is None else trip.NEW if is_extra else trip.SCHEDULED
    if run and planned:
        for index, stop_id, sequence in stop_times(whole):
            stop = update.stop_time_update.add(stop_sequence=sequence, stop_id=stop_id)
            _fill(stop, situation, whole, run, planned, index)
    return bytes(message.SerializePartialToString())


def _fill(stop: Any, situation: Situation, whole: Journey, run: Run, planned: PlannedTrain, index: int) -> None:
    name, call = whole.train.id, index - run.first
    if not 0 <= call < len(run.tracks) or index in situation.journeys[name].skipped:
        stop.schedule_relationship = stop.SKIPPED
        return
    day, reports, own = situation.map.day, situation.reports.get(name, {}), planned.calls[call]
    forecasts = own.expected_arrival, own.expected_departure
    for side, event in enumerate((stop.arrival, stop.departure)):
        move, forecast = 2 * call + side, forecasts[side]
        time = day.seconds(forecast) if forecast else run.times[move]
        event.time = day.epoch + time
        if name in situation.map.journeys:
            event.delay = time - whole.timetable[2 * index + side]
        if forecast and own.arrival_range:
            low, high = map(day.seconds, own.arrival_range)
            event.uncertainty = max(1, (high - low) // 2)
        elif move < run.passed:
            event.uncertainty = 0 if move in reports else _GUESSED
    tracks = situation.map.station[whole.stations[index]].tracks
    platform = next(track.stop_id for track in tracks if track.id == run.tracks[call])
    if platform and whole.calls[index].track not in (None, run.tracks[call]):
        # The specification wants stop_id left out, or the same, once another stop is assigned.
        stop.stop_time_properties.assigned_stop_id = stop.stop_id = platform
