"""GTFS-Realtime trip updates."""

from datetime import date
from typing import Any

from google.protobuf import text_format
from google.protobuf.message import DecodeError
from google.transit import gtfs_realtime_pb2 as realtime

from models.errors import InputError
from models.feeds.updates import CallUpdate, JourneyUpdate, Moment, Snapshot, require_sensible
from models.railway.map.clock import parse_clock

# In the header of what we publish, so that we never take it for news.
OWN_MARK = "meetpass "
_LARGEST_TEXT = 1 << 18
_TRIP, _STOP = realtime.TripDescriptor, realtime.TripUpdate.StopTimeUpdate


def read_gtfs_rt(payload: bytes) -> Snapshot:
    message, snapshot = _message(payload), Snapshot()
    if str(message.header.feed_version).startswith(OWN_MARK):
        raise InputError("this is meetpass's own output, and must not come back as a feed")
    require_sensible(len(message.entity))
    require_sensible(0, sum(len(entity.trip_update.stop_time_update) for entity in message.entity))
    for entity in message.entity:
        if entity.HasField("trip_update") and not entity.is_deleted:
            try:
                snapshot.journeys.append(_journey(entity.trip_update, message.header.timestamp))
            except ValueError as error:
                snapshot.faults.append(f"{entity.trip_update.trip.trip_id or entity.id!s:.100}: {error}")
    return snapshot


def _message(payload: bytes) -> Any:
    message = realtime.FeedMessage()
    try:
        message.ParseFromString(payload)
    except DecodeError:
        if len(payload) > _LARGEST_TEXT:
            raise InputError("it is not a GTFS-Realtime message") from None
        try:
            # The specification's examples, and many test files, are in protobuf's text form.
            message = text_format.Parse(payload.decode("utf-8-sig"), realtime.FeedMessage())
        except (text_format.ParseError, ValueError, RecursionError):
            raise InputError("it is not a GTFS-Realtime message") from None
    if not message.HasField("header"):
        raise InputError("it is not a GTFS-Realtime message: it has no header")
    return message


def _text(value: str | bytes) -> str | None:
    """Protobuf hands over bytes where a string is not UTF-8."""
    return (value.decode() if isinstance(value, bytes) else value).strip() or None


def _journey(update: Any, feed_time: int) -> JourneyUpdate:
    trip, relation = update.trip, update.trip.schedule_relationship
    day, start = _text(trip.start_date), _text(trip.start_time)
    if relation == _TRIP.DUPLICATED:
        raise ValueError("duplicated trips are not read; send it as a new trip, with its times")
    return JourneyUpdate(
        trip_id=_text(trip.trip_id),
        day=date.fromisoformat(day) if day else None,
        start_time=parse_clock(start) if start else None,
        calls=tuple(_call(each) for each in update.stop_time_update),
        cancelled=relation in (_TRIP.CANCELED, _TRIP.DELETED),
        added=relation in (_TRIP.ADDED, _TRIP.NEW),
        delay=update.delay if update.HasField("delay") else None,
        recorded=update.timestamp or feed_time or None,
    )


def _call(update: Any) -> CallUpdate:
    def moment(side: str) -> Moment:
        if update.schedule_relationship in (_STOP.SKIPPED, _STOP.NO_DATA) or not update.HasField(side):
            return Moment(cancelled=update.schedule_relationship == _STOP.SKIPPED)
        event = getattr(update, side)
        delay = event.delay if event.HasField("delay") and not event.time else None
        return Moment(
            event.scheduled_time or None, event.time or None, delay=delay, true_once_past=not event.uncertainty
        )

    sequence = update.stop_sequence if update.HasField("stop_sequence") else None
    assigned = _text(update.stop_time_properties.assigned_stop_id)
    return CallUpdate(_text(update.stop_id), moment("arrival"), moment("departure"), sequence, assigned_stop=assigned)
