"""Fintraffic Digitraffic trains as a schedule."""

from collections import Counter
from datetime import date

from models.errors import InputError
from models.formats.digitraffic import TIMEZONE, DigitrafficTrain, Row, RowsAtStation
from models.importing.schedule import Place, Schedule, Stop, Trip, some, tidy
from models.railway.map.clock import ServiceDay


def read_digitraffic(trains: list[DigitrafficTrain], line: str, day: date | None, faults: list[str]) -> Schedule:
    """The trains of `day`, or of the day that most have. `faults` are those of trains that could not be read.

    Cancelled trains are part of the timetable. It is the live feed that cancels them.
    """
    if not trains:
        raise InputError("; ".join(["there are no trains in it", *faults[:3]]))
    day = _chosen_day(trains, day)
    of_the_day = [train for train in trains if train.departure_date == day]
    newest = {train.train_number: train for train in sorted(of_the_day, key=lambda train: train.version)}
    service_day = ServiceDay(day, TIMEZONE)
    trips = []
    faults = list(faults)
    for number, train in sorted(newest.items()):
        try:
            stops = tidy([_stop(rows, service_day) for rows in train.calls()])
        except ValueError as error:
            faults.append(f"{number} ({error})")
        else:
            trips.append(Trip(str(number), stops, {"kind": train.train_type, "source": {"number": str(number)}}))
    remarks = []
    if faults:
        remarks.append(f"Left out {len(faults)} trains: {some(faults)}.")
    if len(of_the_day) < len(trains):
        remarks.append(f"Left out {len(trains) - len(of_the_day)} trains of other days than {day}.")
    note = "Imported from Fintraffic / digitraffic.fi, licence CC BY 4.0."
    return Schedule(line, day, TIMEZONE, note, _places(trips), trips, remarks=remarks)


def _chosen_day(trains: list[DigitrafficTrain], day: date | None) -> date:
    dates = Counter(train.departure_date for train in trains)
    if day is None:
        [(day, _)] = dates.most_common(1)
    if day not in dates:
        raise InputError(f"no train leaves on {day}, only on {some(sorted(map(str, dates)))}")
    return day


def _stop(rows: RowsAtStation, day: ServiceDay) -> Stop:
    row = rows.latest
    return Stop(
        row.station_short_code,
        arrival=_seconds(rows.arrival, day),
        departure=_seconds(rows.departure, day),
        serves=bool(row.commercial_stop),
        fields={"track": row.commercial_track or None},
    )


def _seconds(row: Row | None, day: ServiceDay) -> int | None:
    if row is None:
        return None
    instant = row.scheduled_time.timestamp()
    if instant < day.epoch:
        raise ValueError("it starts before its service day, which begins at 01:00 when the clocks go back")
    return int(instant) - day.epoch


def _places(trips: list[Trip]) -> dict[str, Place]:
    places: dict[str, Place] = {}
    for trip in trips:
        for stop in trip.stops:
            place = places.setdefault(stop.station, Place(stop.station))
            if stop.fields["track"]:
                place.platforms[stop.fields["track"]] = None
    return places
