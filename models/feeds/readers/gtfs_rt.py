"""Reads GTFS-Realtime trip updates, in protobuf's binary or text form."""

from dataclasses import replace
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

from google.protobuf import text_format
from google.protobuf.message import DecodeError
from google.transit import gtfs_realtime_pb2 as realtime

from models.errors import InputError
from models.feeds.updates import CallUpdate, JourneyUpdate, Moment, Snapshot, require_sensible
from models.railway.map.clock import parse_clock

# In the header of what we publish, so that we never take it for news.
OWN_MARK = "meetpass "
_LARGEST_TEXT = 1 << 18
_TRIP = realtime.TripDescriptor
_STOP = realtime.TripUpdate.StopTimeUpdate


def read(payload: bytes, zone: ZoneInfo) -> Snapshot:
    message = _message(payload)
    if str(message.header.feed_version).startswith(OWN_MARK):
        raise InputError("this is meetpass's own output, and must not come back as a feed")
    require_sensible(journeys=len(message.entity))
    require_sensible(calls=sum(len(entity.trip_update.stop_time_update) for entity in message.entity))
    header = message.header
    snapshot = Snapshot(full=header.incrementality == header.FULL_DATASET, timestamp=header.timestamp or None)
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
        message = _from_text_form(payload)
    if not message.HasField("header"):
        raise InputError("it is not a GTFS-Realtime message: it has no header")
    return message


def _from_text_form(payload: bytes) -> Any:
    """The specification's examples, and many test files, are in protobuf's text form. It is slow to read."""
    if len(payload) > _LARGEST_TEXT:
        raise InputError("it is not a GTFS-Realtime message") from None
    try:
        return text_format.Parse(payload.decode("utf-8-sig"), realtime.FeedMessage())
    except (text_format.ParseError, ValueError, RecursionError):
        raise InputError("it is not a GTFS-Realtime message") from None


def _text(value: str | bytes) -> str | None:
    """Protobuf hands over bytes where a string is not UTF-8."""
    if isinstance(value, bytes):
        value = value.decode()
    return value.strip() or None


def _if_given(message: Any, field: str) -> int | None:
    """A number that is left out reads as 0 in protobuf."""
    if message.HasField(field):
        return int(getattr(message, field))
    return None


def _journey(update: Any, feed_time: int) -> JourneyUpdate:
    trip = update.trip
    day = _text(trip.start_date)
    start = _text(trip.start_time)
    if trip.schedule_relationship == _TRIP.DUPLICATED:
        raise ValueError("duplicated trips are not read; send it as a new trip, with its times")
    calls = tuple(_call(each) for each in update.stop_time_update)
    if trip.schedule_relationship == _TRIP.REPLACEMENT:
        # It numbers its stops by itself, and not as the timetable does.
        calls = tuple(replace(call, sequence=None) if call.stop else call for call in calls)
    return JourneyUpdate(
        trip_id=_text(trip.trip_id),
        day=date.fromisoformat(day) if day else None,
        start_time=parse_clock(start) if start else None,
        calls=calls,
        cancelled=trip.schedule_relationship in (_TRIP.CANCELED, _TRIP.DELETED),
        added=trip.schedule_relationship in (_TRIP.ADDED, _TRIP.NEW),
        delay=_if_given(update, "delay"),
        recorded=update.timestamp or feed_time or None,
    )


def _call(update: Any) -> CallUpdate:
    return CallUpdate(
        stop=_text(update.stop_id),
        arrival=_moment(update, "arrival"),
        departure=_moment(update, "departure"),
        sequence=_if_given(update, "stop_sequence"),
        assigned_stop=_text(update.stop_time_properties.assigned_stop_id),
    )


def _moment(update: Any, side: str) -> Moment:
    if update.schedule_relationship == _STOP.SKIPPED:
        return Moment(cancelled=True)
    if update.schedule_relationship == _STOP.NO_DATA or not update.HasField(side):
        return Moment()
    event = getattr(update, side)
    aimed = event.scheduled_time or None
    is_certain = not event.uncertainty
    if event.time:
        return Moment(aimed, expected=event.time, true_once_past=is_certain)
    return Moment(aimed, delay=_if_given(event, "delay"), true_once_past=is_certain)
