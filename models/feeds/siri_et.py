"""SIRI Estimated Timetable."""

import io
from contextlib import suppress
from datetime import date, datetime
from xml.etree.ElementTree import Element, ParseError
from zoneinfo import ZoneInfo

from defusedxml import DefusedXmlException, ElementTree

from models.errors import InputError
from models.feeds.updates import CallUpdate, JourneyUpdate, Moment, Snapshot, require_sensible

_DEEPEST = 64
_MOST_IN_A_JOURNEY = 60_000
_TRAINS = (None, "rail", "metro", "tram", "urbanRail", "underground", "unknown", "intercityRail", "suburbanRail")
# A local time that the clocks pass twice is the later one if the earlier would be this far back.
_STEP_BACK = 1200


def read_siri_et(payload: bytes, zone: ZoneInfo) -> Snapshot:
    """Times without an offset are the line's local time. Each journey is read and dropped in turn, to save memory."""
    snapshot, stamp, path, held = Snapshot(), None, list[str](), 0
    try:
        for step, element in ElementTree.iterparse(io.BytesIO(payload.lstrip()), ("start", "end"), forbid_dtd=True):
            if step == "start":
                element.tag = element.tag.rpartition("}")[2]
                path.append(element.tag)
                held += 1
                if len(path) > _DEEPEST or held > _MOST_IN_A_JOURNEY:
                    raise InputError(f"it is nested more than {_DEEPEST} deep, or has a journey with too many parts")
                if len(path) == 1 and not element.tag.startswith(("Siri", "Envelope", "Estimated", "ServiceDelivery")):
                    raise InputError(f"it is XML, but not SIRI: it begins with {element.tag[:40]}")
                continue
            path.pop()
            if element.tag in ("ResponseTimestamp", "RecordedAtTime") and "EstimatedVehicleJourney" not in path:
                stamp = element.text
            elif element.tag == "EstimatedVehicleJourney":
                _read_journey(element, _Clock(zone), stamp, snapshot)
                require_sensible(len(snapshot.journeys) + len(snapshot.faults))
                element.clear()
                held = 0
    except DefusedXmlException:
        raise InputError("XML with a DTD or entities is refused") from None
    except (ParseError, LookupError, ValueError) as error:
        raise error if isinstance(error, InputError) else InputError(f"it is not well-formed XML: {error}") from None
    return snapshot


class _Clock:
    def __init__(self, zone: ZoneInfo) -> None:
        self._zone, self._latest = zone, 0

    def instant(self, text: str | None) -> int | None:
        if text is None:
            return None
        try:
            moment = datetime.fromisoformat(text.strip())
            own = [int(moment.replace(tzinfo=moment.tzinfo or self._zone, fold=fold).timestamp()) for fold in (0, 1)]
        except (ValueError, OverflowError):
            raise ValueError(f"{text[:40]!r} is not a time") from None
        self._latest = own[own[0] < self._latest - _STEP_BACK <= own[1]]
        return self._latest


def _text(element: Element, *paths: str) -> str | None:
    return next((text for path in paths if (text := (element.findtext(path) or "").strip())), None)


def _is_set(element: Element, name: str) -> bool:
    return _text(element, name) in ("true", "1")


def _read_journey(element: Element, clock: _Clock, stamp: str | None, snapshot: Snapshot) -> None:
    references = (
        "FramedVehicleJourneyRef/DatedVehicleJourneyRef",
        "DatedVehicleJourneyRef",
        "EstimatedVehicleJourneyCode",
    )
    trip_id, day = _text(element, *references, "VehicleJourneyRef"), None
    # A data frame is usually named by its service date, but need not be.
    with suppress(ValueError):
        day = date.fromisoformat((_text(element, "FramedVehicleJourneyRef/DataFrameRef") or "")[:10])
    try:
        calls = [*element.iterfind("RecordedCalls/RecordedCall"), *element.iterfind("EstimatedCalls/EstimatedCall")]
        journey = JourneyUpdate(
            trip_id=trip_id,
            number=_text(element, "TrainNumbers/TrainNumberRef", "VehicleRef"),
            day=day,
            calls=tuple(_call(call, clock) for call in calls),
            cancelled=_is_set(element, "Cancellation"),
            added=_is_set(element, "ExtraJourney"),
            is_train=_text(element, "VehicleMode") in _TRAINS,
            complete=_is_set(element, "IsCompleteStopSequence"),
            recorded=clock.instant(_text(element, "RecordedAtTime") or stamp),
        )
        snapshot.journeys.append(journey)
    except ValueError as error:
        snapshot.faults.append(f"{trip_id or 'a journey'!s:.100}: {error}")


def _call(call: Element, clock: _Clock) -> CallUpdate:
    def moment(side: str) -> Moment:
        aimed, expected, actual = (
            clock.instant(_text(call, f"{kind}{side}Time")) for kind in ("Aimed", "Expected", "Actual")
        )
        # A last served stop has only its departure cancelled, whether or not the call says Cancellation.
        statuses = {each: _text(call, f"{each}Status") for each in ("Arrival", "Departure")}
        whole = _is_set(call, "Cancellation") and not ("cancelled" in statuses.values() and statuses[side])
        cancelled = actual is None and (statuses[side] == "cancelled" or whole)
        return Moment(aimed, expected if call.tag == "EstimatedCall" else None, actual, cancelled=cancelled)

    return CallUpdate(
        _text(call, "StopPointRef"),
        moment("Arrival"),
        moment("Departure"),
        name=_text(call, "StopPointName"),
        platform=_text(call, "DeparturePlatformName", "ArrivalPlatformName"),
        assigned_stop=_text(call, "DepartureStopAssignment/ExpectedQuayRef", "ArrivalStopAssignment/ExpectedQuayRef"),
    )
