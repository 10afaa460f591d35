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
from models.formats.gtfs_rt_mark import mark_of
from models.railway.map.clock import parse_clock

_LARGEST_TEXT = 1 << 18
_TRIP = realtime.TripDescriptor
_STOP = realtime.TripUpdate.StopTimeUpdate


def read(payload: bytes, zone: ZoneInfo) -> Snapshot:
    message = _message(payload)
    if mark_of(message.header):
        raise InputError("this is meetpass's own output, and must not come back as a feed")
    require_sensible(journeys=len(message.entity))
    require_sensible(calls=sum(len(entity.trip_update.stop_time_update) for entity in message.entity))
    header = message.header
    snapshot = Snapshot(full=header.incrementality == header.FULL_DATASET, timestamp=header.timestamp or None)
    for entity in message.entity:
        try:
            _read_entity(entity, snapshot)
        except ValueError as error:
            trip_id = entity.trip_update.trip.trip_id
            snapshot.faults.append(f"{trip_id or entity.id!s:.100}: {error}")
            snapshot.unread.add(str(trip_id or entity.trip_update.trip.modified_trip.affected_trip_id).strip())
    return snapshot


def _read_entity(entity: Any, snapshot: Snapshot) -> None:
    if entity.is_deleted:
        is_of_another_kind = entity.HasField("vehicle") or entity.HasField("alert")
        if not snapshot.full and not is_of_another_kind:
            snapshot.deleted.append(_journey(entity, snapshot.timestamp))
    elif entity.HasField("trip_update"):
        snapshot.journeys.append(_journey(entity, snapshot.timestamp))
    elif entity.HasField("trip_modifications"):
        raise ValueError("trip modifications are not read; send the trip as a REPLACEMENT")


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


def _journey(entity: Any, feed_time: int | None) -> JourneyUpdate:
    update = entity.trip_update
    trip = update.trip
    relation = trip.schedule_relationship
    if trip.HasField("modified_trip"):
        raise ValueError("modified trips are not read; send the trip as a REPLACEMENT")
    # The descriptor of a duplicate names the trip that it copies.
    own = update.trip_properties if relation == _TRIP.DUPLICATED else trip
    day = _text(own.start_date)
    start = _text(own.start_time)
    if relation == _TRIP.DUPLICATED and not (_text(own.trip_id) and start):
        raise ValueError("a duplicated trip needs a trip_id and a start_time in its trip_properties")
    calls = tuple(_call(each) for each in update.stop_time_update)
    if relation == _TRIP.REPLACEMENT:
        calls = tuple(_replacing(call) for call in calls)
    return JourneyUpdate(
        trip_id=_text(own.trip_id),
        day=date.fromisoformat(day) if day else None,
        start_time=parse_clock(start) if start else None,
        calls=calls,
        cancelled=relation in (_TRIP.CANCELED, _TRIP.DELETED),
        added=relation in (_TRIP.ADDED, _TRIP.NEW, _TRIP.DUPLICATED),
        delay=_if_given(update, "delay"),
        recorded=update.timestamp or feed_time,
        route_id=_text(trip.route_id),
        direction_id=_if_given(trip, "direction_id"),
        unscheduled=relation == _TRIP.UNSCHEDULED,
        copy_of=_text(trip.trip_id) if relation in (_TRIP.ADDED, _TRIP.DUPLICATED) else None,
        replaces=relation == _TRIP.REPLACEMENT,
        carries_delay=True,
        entity=str(entity.id),
    )


def _replacing(call: CallUpdate) -> CallUpdate:
    """A replacement numbers its stops by itself, and has a timetable of its own."""
    return replace(
        call,
        arrival=_retimed(call.arrival),
        departure=_retimed(call.departure),
        sequence=None if call.stop else call.sequence,
        stops=True,
    )


def _retimed(moment: Moment) -> Moment:
    if moment.aimed is None or moment.expected is not None or moment.delay is not None:
        return moment
    return Moment(moment.aimed, expected=moment.aimed)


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
    event = getattr(update, side)
    aimed = event.scheduled_time or None
    if update.schedule_relationship == _STOP.NO_DATA:
        return Moment(aimed, no_data=True)
    if not update.HasField(side):
        return Moment()
    is_certain = not event.uncertainty
    if event.time:
        return Moment(aimed, expected=event.time, true_once_past=is_certain)
    return Moment(aimed, delay=_if_given(event, "delay"), true_once_past=is_certain)
