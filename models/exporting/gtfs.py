"""A day's timetable as a GTFS feed."""

import csv
import io
import re
import zipfile
from collections import Counter
from importlib.resources import files
from math import cos, radians
from typing import NamedTuple

from models.errors import InputError
from models.exporting.identifiers import route_id, stop_times, trip_id
from models.formats.text import printable
from models.railway.map.clock import DAY, clock_text
from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap
from models.reports.corridors import Corridors
from models.reports.day import Day

_Table = list[dict[str, object]]
_RAIL, _STATION, _NO_BOARDING, _TIMED, _SAME_VEHICLE = 2, 1, 1, 1, 5
_KM_PER_DEGREE = 111.2


class Agency(NamedTuple):
    name: str
    url: str


def write_gtfs(day: Day, agency: Agency) -> tuple[bytes, list[str]]:
    """The zip file, and a line for each thing in it that is made up."""
    running_map, journeys = day.map, day.situation.journeys
    if not journeys:
        raise InputError("it has no trains, and a GTFS feed needs some")
    # Trains made from one trip by a frequency each need an id of their own.
    shared = Counter(trip_id(journey.train) for journey in journeys.values())
    ids = {name: own if shared[own := trip_id(journey.train)] == 1 else name for name, journey in journeys.items()}
    calls = [row for name in journeys for row in _stop_times(day, name, ids[name])]
    stops, remarks = _stops(running_map, {(str(row.pop("station")), str(row["stop_id"])) for row in calls})
    routes = {route_id(journey.train): journey.train.kind for journey in journeys.values()}
    date = f"{running_map.service_date:%Y%m%d}"
    tables: dict[str, _Table] = {
        "agency": [
            {
                "agency_id": "1",
                "agency_name": agency.name,
                "agency_url": agency.url,
                "agency_timezone": running_map.timezone,
            }
        ],
        "stops": stops,
        "routes": [
            {"route_id": r, "agency_id": "1", "route_short_name": kind or r, "route_type": _RAIL}
            for r, kind in routes.items()
        ],
        "trips": [_trip(journey, ids[name], date, running_map) for name, journey in journeys.items()],
        "stop_times": calls,
        "calendar_dates": [{"service_id": date, "date": date, "exception_type": 1}],
        "transfers": _transfers(day, ids),
    }
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, rows in tables.items():
            if rows:
                archive.writestr(f"{name}.txt", _csv(rows))
    return file.getvalue(), remarks


def _csv(rows: _Table) -> str:
    """For programs, not spreadsheets: ids must come through unchanged."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list({key: None for row in rows for key in row}))
    writer.writeheader()
    writer.writerows(
        {key: printable(value) if isinstance(value, str) else value for key, value in row.items()} for row in rows
    )
    return text.getvalue()


def _trip(journey: Journey, own_id: str, date: str, running_map: RunningMap) -> dict[str, object]:
    train, end = journey.train, running_map.station[journey.stations[-1]].label
    ids = {"route_id": route_id(train), "service_id": date, "trip_id": own_id}
    return {**ids, "trip_short_name": train.source.number or train.number, "trip_headsign": end}


def _stop_times(day: Day, name: str, own_id: str) -> _Table:
    journey, times, whole = day.situation.journeys[name], day.revision.runs[name].times, day.situation.routes[name]
    listed = {each.call - journey.first: each for each in stop_times(whole) if journey.first <= each.call < journey.end}
    last, rows = len(journey.calls) - 1, _Table()
    # A train that was cut short can begin or end where the source has no stop.
    renumber = not {0, last} <= listed.keys()
    for index in sorted({0, last, *listed}):
        call, own = journey.calls[index], listed.get(index)
        arrival, departure = times[1 if index == 0 else 2 * index], times[2 * index + (index < last)]
        if not 0 <= arrival <= departure < 40 * DAY:
            raise InputError(f"train {name}: its time at {call.station} cannot be written as a GTFS time")
        boarding = 0 if call.stop or index in (0, last) else _NO_BOARDING
        rows.append(
            {
                **{"trip_id": own_id, "arrival_time": clock_text(arrival), "departure_time": clock_text(departure)},
                **{"station": call.station, "stop_id": own.stop_id if own else call.station},
                "stop_sequence": own.sequence if own and not renumber else index + 1,
                **{"pickup_type": boarding, "drop_off_type": boarding, "timepoint": 1},
            }
        )
    return rows


def _stops(running_map: RunningMap, used: set[tuple[str, str]]) -> tuple[_Table, list[str]]:
    names = {name for name, _ in used}
    unplaced = [s.id for s in running_map.stations if s.id in names and (s.lat is None or s.lon is None)]
    sketch, rows = _sketch(running_map) if unplaced else {}, _Table()
    for station in (station for station in running_map.stations if station.id in names):
        lat, lon = sketch[station.id] if station.id in unplaced else (station.lat, station.lon)
        common = {"stop_name": station.label, "stop_lat": lat, "stop_lon": lon}
        common |= {"stop_desc": "This position is made up."} if station.id in unplaced else {}
        own = sorted(stop_id for name, stop_id in used if name == station.id)
        parent = None if station.id in own else station.id
        rows += [{"stop_id": parent, **common, "location_type": _STATION}] if parent else []
        codes = {track.stop_id: track.id for track in station.tracks if track.id != track.stop_id}
        rows += [
            {"stop_id": s, **common, "location_type": 0, "parent_station": parent, "platform_code": codes.get(s)}
            for s in own
        ]
    return rows, [f"{len(unplaced)} stations have no lat and lon in the map, so their positions are made up."] * bool(
        unplaced
    )


def _sketch(running_map: RunningMap) -> dict[str, tuple[float, float]]:
    """GTFS requires positions. These lay the corridors out eastwards from the time zone's city, at 60 km/h or less."""
    table = files("tzdata.zoneinfo").joinpath("zone.tab").read_text(encoding="utf-8")
    city = re.search(rf"\t([+-]\d\d)\d+([+-]\d\d\d)\d+\t{re.escape(running_map.timezone)}\s", table)
    lat, lon = (max(-70, min(70, int(city[1]))), min(150, int(city[2]))) if city else (45, 10)
    longest = (
        max(journey.timetable[-2] - journey.timetable[1] for journey in running_map.journeys.values())
        if running_map.trains
        else 3600
    )
    width = min(20, longest / 120 / _KM_PER_DEGREE / cos(radians(lat)))
    spots: dict[str, tuple[float, float]] = {}
    for number, corridor in enumerate(Corridors(running_map).offered()):
        for station, position in zip(corridor.stations, corridor.positions, strict=True):
            spots.setdefault(station, (round(lat + 0.01 * number + 0.5, 5), round(lon + 0.5 + width * position, 5)))
    return {station.id: spots.get(station.id, (lat + 0.5, lon + 0.5)) for station in running_map.stations}


def _transfers(day: Day, ids: dict[str, str]) -> _Table:
    rows: dict[tuple[object, ...], dict[str, object]] = {}
    for link in day.situation.links:
        row: dict[str, object] = {"transfer_type": _TIMED if link.rule == "connection" else _SAME_VEHICLE}
        for side, (name, move) in (("from", link.before), ("to", link.after)):
            call = day.situation.journeys[name].first + move // 2
            stop = next((each.stop_id for each in stop_times(day.situation.routes[name]) if each.call == call), None)
            row |= {f"{side}_stop_id": stop, f"{side}_trip_id": ids[name]}
        if all(row.values()):
            rows[tuple(row.values())[1:]] = row
    return list(rows.values())
