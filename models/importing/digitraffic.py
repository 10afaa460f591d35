"""Fintraffic Digitraffic trains as a schedule."""

from collections import Counter
from datetime import date, datetime

from models.errors import InputError
from models.formats.digitraffic import TIMEZONE, DigitrafficTrain, Row
from models.importing.schedule import Place, Schedule, Stop, Trip, some, tidy
from models.railway.map.clock import ServiceDay


def read_digitraffic(trains: list[DigitrafficTrain], line: str, day: date | None, faults: list[str]) -> Schedule:
    """Cancelled trains are part of the timetable. It is the live feed that cancels them."""
    dates = Counter(train.departure_date for train in trains)
    if not dates:
        raise InputError("; ".join(["there are no trains in it", *faults[:3]]))
    service_day = ServiceDay(day or dates.most_common(1)[0][0], TIMEZONE)
    if service_day.date not in dates:
        raise InputError(f"no train leaves on {day}, only on {some(sorted(map(str, dates)))}")
    newest = {
        t.train_number: t for t in sorted(trains, key=lambda t: t.version) if t.departure_date == service_day.date
    }
    places, trips, faults = dict[str, Place](), [], list(faults)
    for number, train in sorted(newest.items()):
        try:
            stops = tidy([_stop(arrival, departure, service_day) for arrival, departure in train.calls()])
        except ValueError as error:
            faults.append(f"{number} ({error})")
            continue
        trips.append(Trip(str(number), stops, {"kind": train.train_type, "source": {"number": str(number)}}))
        for stop in stops:
            place = places.setdefault(stop.station, Place(stop.station))
            place.platforms |= {stop.fields["track"]: None} if stop.fields["track"] else {}
    remarks = [f"Left out {len(faults)} trains: {some(faults)}."] if faults else []
    if others := sum(dates.values()) - dates[service_day.date]:
        remarks.append(f"Left out {others} trains of other days than {service_day.date}.")
    note = "Imported from Fintraffic / digitraffic.fi, licence CC BY 4.0."
    return Schedule(line, service_day.date, TIMEZONE, note, places, trips, remarks=remarks)


def _stop(arrival: Row | None, departure: Row | None, day: ServiceDay) -> Stop:
    def seconds(moment: datetime) -> int:
        if moment.timestamp() < day.epoch:
            raise ValueError("it starts before its service day, which begins at 01:00 when the clocks go back")
        return int(moment.timestamp()) - day.epoch

    row = departure or arrival
    assert row is not None
    times = [seconds(each.scheduled_time) if each else None for each in (arrival, departure)]
    return Stop(
        row.station_short_code, times[0], times[1], bool(row.commercial_stop), {"track": row.commercial_track or None}
    )
