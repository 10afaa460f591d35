"""Reads SIRI Estimated Timetable, which is XML."""

import io
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from xml.etree.ElementTree import Element, ParseError
from zoneinfo import ZoneInfo

from defusedxml import DefusedXmlException, ElementTree

from models.errors import InputError
from models.feeds.readers.siri_delivery import Delivery
from models.feeds.updates import CallUpdate, JourneyUpdate, Moment, Origin, Snapshot, require_sensible

_DEEPEST = 64
_MOST_IN_A_JOURNEY = 60_000
_ROOTS = ("Siri", "Envelope", "Estimated", "ServiceDelivery")
_JOURNEY = "EstimatedVehicleJourney"
# Where a journey's id may be, best first.
_REFERENCES = (
    "FramedVehicleJourneyRef/DatedVehicleJourneyRef",
    "DatedVehicleJourneyRef",
    "EstimatedVehicleJourneyCode",
    "VehicleJourneyRef",
)
_TRAIN_MODES = (None, "rail", "metro", "tram", "urbanRail", "underground", "unknown", "intercityRail", "suburbanRail")
# A local time that the clocks pass twice is the later one if the earlier would be this far back.
_STEP_BACK = 1200


def read(payload: bytes, zone: ZoneInfo) -> Snapshot:
    """Times without an offset are the line's local time."""
    snapshot = Snapshot()
    delivery = Delivery()
    try:
        for element in _journey_elements(payload, delivery):
            trip_id = _text(element, *_REFERENCES)
            try:
                snapshot.journeys.append(_with_both_readings(element, zone, delivery.stamp))
            except ValueError as error:
                snapshot.faults.append(f"{trip_id or 'a journey'!s:.100}: {error}")
                snapshot.unread.add(trip_id or "")
            require_sensible(journeys=len(snapshot.journeys) + len(snapshot.faults))
    except DefusedXmlException:
        raise InputError("XML with a DTD or entities is refused") from None
    except InputError:
        raise
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(f"it is not well-formed XML: {error}") from None
    if delivery.error and not snapshot.journeys:
        raise InputError(delivery.error)
    if delivery.error:
        # Such as one operator's part of a national feed. The journeys that came are still good.
        snapshot.faults.append(delivery.error)
    snapshot.more_data = delivery.more_data
    with suppress(ValueError):
        snapshot.timestamp = _Clock(zone).instant(delivery.responded)
    return snapshot


def _journey_elements(payload: bytes, delivery: Delivery) -> Iterator[Element]:
    """Each journey is dropped once it has been read, to save memory. All else is shown to `delivery`."""
    open_tags: list[str] = []
    held = 0
    for step, element in ElementTree.iterparse(io.BytesIO(payload.lstrip()), ("start", "end"), forbid_dtd=True):
        if step == "start":
            _namespace, _, element.tag = element.tag.rpartition("}")
            open_tags.append(element.tag)
            held += 1
            if len(open_tags) > _DEEPEST or held > _MOST_IN_A_JOURNEY:
                raise InputError(f"it is nested more than {_DEEPEST} deep, or has a journey with too many parts")
            if len(open_tags) == 1 and not element.tag.startswith(_ROOTS):
                raise InputError(f"it is XML, but not SIRI: it begins with {element.tag[:40]}")
            continue
        open_tags.pop()
        if element.tag == _JOURNEY:
            yield element
            element.clear()
            held = 0
        elif _JOURNEY not in open_tags:
            delivery.note(element)


class _Clock:
    """Reads one journey's times in order, which tells the two readings of an hour that comes twice apart."""

    def __init__(self, zone: ZoneInfo, *, second_pass: bool = False) -> None:
        self._zone = zone
        self._second_pass = second_pass
        # Whether any time so far could be read in two ways.
        self.is_in_doubt = False
        self._latest = 0

    def instant(self, text: str | None) -> int | None:
        if text is None:
            return None
        try:
            moment = datetime.fromisoformat(text.strip())
            zone = moment.tzinfo or self._zone
            earlier = int(moment.replace(tzinfo=zone, fold=0).timestamp())
            later = int(moment.replace(tzinfo=zone, fold=1).timestamp())
        except (ValueError, OverflowError):
            raise ValueError(f"{text[:40]!r} is not a time") from None
        self.is_in_doubt |= earlier < later
        if earlier < self._latest - _STEP_BACK <= later or (self._second_pass and earlier < later):
            self._latest = later
        else:
            self._latest = earlier
        return self._latest


def _text(element: Element, *paths: str) -> str | None:
    """The text at the first of these paths that has any."""
    for path in paths:
        if text := (element.findtext(path) or "").strip():
            return text
    return None


def _is_set(element: Element, name: str) -> bool:
    return _text(element, name) in ("true", "1")


def _with_both_readings(element: Element, zone: ZoneInfo, stamp: str | None) -> JourneyUpdate:
    """Only the timetable can tell in which of two like hours a whole journey lies."""
    clock = _Clock(zone)
    journey = _journey(element, clock, stamp)
    if not clock.is_in_doubt:
        return journey
    return replace(journey, later_reading=_journey(element, _Clock(zone, second_pass=True), stamp))


def _journey(element: Element, clock: _Clock, stamp: str | None) -> JourneyUpdate:
    ids = [text for path in _REFERENCES if (text := _text(element, path))]
    is_monitored = _text(element, "Monitored") not in ("false", "0")
    calls = [*element.iterfind("RecordedCalls/RecordedCall"), *element.iterfind("EstimatedCalls/EstimatedCall")]
    return JourneyUpdate(
        trip_id=ids[0] if ids else None,
        other_ids=tuple(ids[1:]),
        origin=_origin(element, clock),
        number=_text(element, "TrainNumbers/TrainNumberRef", "VehicleRef"),
        day=_service_date(element),
        calls=tuple(_call(call, clock, is_monitored=is_monitored) for call in calls),
        cancelled=_is_set(element, "Cancellation"),
        added=_is_set(element, "ExtraJourney"),
        is_train=_text(element, "VehicleMode") in _TRAIN_MODES,
        complete=_is_set(element, "IsCompleteStopSequence"),
        recorded=clock.instant(_text(element, "RecordedAtTime") or stamp),
    )


def _service_date(element: Element) -> date | None:
    """A data frame is usually named by its service date, but need not be."""
    frame = _text(element, "FramedVehicleJourneyRef/DataFrameRef") or ""
    try:
        return date.fromisoformat(frame[:10])
    except ValueError:
        return None


def _origin(element: Element, clock: _Clock) -> Origin | None:
    stop = _text(element, "DatedVehicleJourneyIndirectRef/OriginRef", "OriginRef")
    time = _text(element, "DatedVehicleJourneyIndirectRef/AimedDepartureTime", "OriginAimedDepartureTime")
    departure = clock.instant(time)
    if stop is None or departure is None:
        return None
    return Origin(stop, departure)


def _stops(call: Element) -> bool | None:
    activities = {_text(call, f"{side}BoardingActivity") for side in ("Arrival", "Departure")}
    if activities - {None} == {"passThru"}:
        return False
    return _is_set(call, "ExtraCall") or None


def _call(call: Element, clock: _Clock, *, is_monitored: bool) -> CallUpdate:
    stops = _stops(call)
    return CallUpdate(
        stop=_text(call, "StopPointRef"),
        arrival=_moment(call, "Arrival", clock, is_monitored=is_monitored),
        departure=_moment(call, "Departure", clock, is_monitored=is_monitored),
        passes=stops is False,
        stops=stops,
        name=_text(call, "StopPointName"),
        platform=_text(call, "DeparturePlatformName", "ArrivalPlatformName"),
        assigned_stop=_text(call, "DepartureStopAssignment/ExpectedQuayRef", "ArrivalStopAssignment/ExpectedQuayRef"),
    )


def _moment(call: Element, side: str, clock: _Clock, *, is_monitored: bool) -> Moment:
    aimed = clock.instant(_text(call, f"Aimed{side}Time"))
    expected = clock.instant(_text(call, f"Expected{side}Time"))
    actual = clock.instant(_text(call, f"Actual{side}Time"))
    if actual is not None:
        return Moment(aimed, expected, actual)
    status = _text(call, f"{side}Status")
    return Moment(
        aimed,
        expected,
        cancelled=_is_cancelled(call, side),
        has_happened=status == "departed" or (status == "arrived" and side == "Arrival"),
        no_data=expected is None and (status == "noReport" or not is_monitored),
    )


def _is_cancelled(call: Element, side: str) -> bool:
    status = _text(call, f"{side}Status")
    if status == "cancelled":
        return True
    # A last served stop has only its departure cancelled, whether or not the call says Cancellation.
    if status and "cancelled" in (_text(call, "ArrivalStatus"), _text(call, "DepartureStatus")):
        return False
    return _is_set(call, "Cancellation")
