"""A day's timetable as a GTFS feed."""

import csv
import io
import zipfile
from collections import Counter, defaultdict
from typing import NamedTuple

from models.errors import InputError
from models.exporting.identifiers import Identifiers, StopTime, short_name, trip_id
from models.exporting.positions import Position, sketch
from models.formats.text import printable
from models.railway.map.clock import DAY, clock_text
from models.railway.map.journey import Move
from models.railway.map.network import Station
from models.railway.map.running_map import RunningMap
from models.railway.state.situation import Situation
from models.reports.day import Day

_Row = dict[str, object]
_Table = list[_Row]

_AGENCY_ID = "1"
# GTFS's values of route_type, location_type, pickup_type and drop_off_type, and transfer_type.
_RAIL = 2
_PLATFORM = 0
_STATION = 1
_BOARDING = 0
_NO_BOARDING = 1
_TRANSFER_TYPES = {"connection": 1, "turnaround": 5}


class Agency(NamedTuple):
    """The operator that the feed names."""

    name: str
    url: str


def write_gtfs(day: Day, agency: Agency) -> tuple[bytes, list[str]]:
    """The zip file, and a line for each thing in it that is made up."""
    situation = day.situation
    if not situation.journeys:
        raise InputError("it has no trains, and a GTFS feed needs some")
    ids = _trip_ids(situation)
    date = f"{day.map.service_date:%Y%m%d}"
    identifiers = Identifiers(situation.map)
    routes = {name: identifiers.route_id(journey.train) for name, journey in situation.journeys.items()}
    served = {
        name: identifiers.served_stop_times(situation.routes[name], journey, day.revision.runs[name])
        for name, journey in situation.journeys.items()
    }
    calls = []
    stop_ids: dict[str, set[str]] = defaultdict(set)
    for name, journey in situation.journeys.items():
        for listed in served[name]:
            calls.append(_stop_time(day, name, ids[name], listed))
            stop_ids[journey.stations[listed.call - journey.first]].add(listed.stop_id)
    stops, remarks = _stops(day.map, stop_ids)
    tables: dict[str, _Table] = {
        "agency": [_agency(agency, day.map.timezone)],
        "stops": stops,
        "routes": _routes(situation, routes),
        "trips": [_trip(situation, name, own_id, routes[name], date) for name, own_id in ids.items()],
        "stop_times": calls,
        "calendar_dates": [{"service_id": date, "date": date, "exception_type": 1}],
        "transfers": _transfers(situation, ids, served),
    }
    return _zipped(tables), remarks


def _zipped(tables: dict[str, _Table]) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, rows in tables.items():
            if rows:
                archive.writestr(f"{name}.txt", _csv(rows))
    return file.getvalue()


def _csv(rows: _Table) -> str:
    """For programs, not spreadsheets: ids must come through unchanged."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)))
    writer.writeheader()
    for row in rows:
        texts = {key: printable(value) for key, value in row.items() if isinstance(value, str)}
        writer.writerow(row | texts)
    return text.getvalue()


def _trip_ids(situation: Situation) -> dict[str, str]:
    """By train. Trains made from one trip by a frequency each need an id of their own, and use their names."""
    ids = {name: trip_id(journey) for name, journey in situation.journeys.items()}
    uses = Counter(ids.values())
    return ids | {name: name for name, own in ids.items() if uses[own] > 1}


def _agency(agency: Agency, timezone: str) -> _Row:
    return {"agency_id": _AGENCY_ID, "agency_name": agency.name, "agency_url": agency.url, "agency_timezone": timezone}


def _routes(situation: Situation, routes: dict[str, str]) -> _Table:
    kinds = {routes[name]: journey.train.kind for name, journey in situation.journeys.items()}
    return [
        {"route_id": route, "agency_id": _AGENCY_ID, "route_short_name": kind or route, "route_type": _RAIL}
        for route, kind in kinds.items()
    ]


def _trip(situation: Situation, name: str, own_id: str, route: str, date: str) -> _Row:
    journey = situation.journeys[name]
    return {
        "route_id": route,
        "service_id": date,
        "trip_id": own_id,
        "trip_short_name": short_name(journey),
        "trip_headsign": situation.map.station[journey.stations[-1]].label,
    }


def _stop_time(day: Day, name: str, own_id: str, listed: StopTime) -> _Row:
    journey = day.situation.journeys[name]
    index = listed.call - journey.first
    call = journey.calls[index]
    arrival, departure = day.revision.runs[name].times[2 * index : 2 * index + 2]
    if index == 0:
        arrival = departure
    if index == journey.last_call:
        departure = arrival
    if not 0 <= arrival <= departure < 40 * DAY:
        raise InputError(f"train {name}: its time at {call.station} cannot be written as a GTFS time")
    boarding = _BOARDING if call.stop or index in (0, journey.last_call) else _NO_BOARDING
    return {
        "trip_id": own_id,
        "arrival_time": clock_text(arrival),
        "departure_time": clock_text(departure),
        "stop_id": listed.stop_id,
        "stop_sequence": listed.sequence,
        "pickup_type": boarding,
        "drop_off_type": boarding,
        "timepoint": 1,
    }


def _stops(running_map: RunningMap, stop_ids: dict[str, set[str]]) -> tuple[_Table, list[str]]:
    """`stop_ids` has the stops that trains use at each station."""
    stations = [station for station in running_map.stations if station.id in stop_ids]
    unplaced = [station.id for station in stations if station.lat is None or station.lon is None]
    made_up = {}
    remarks = []
    if unplaced:
        positions = sketch(running_map)
        made_up = {name: positions[name] for name in unplaced}
        remarks.append(f"{len(unplaced)} stations have no lat and lon in the map, so their positions are made up.")
    rows = []
    for station in stations:
        # GTFS-Realtime can send a train to a platform that the timetable does not use.
        platforms = {track.stop_id for track in station.tracks if track.stop_id}
        rows += _station_stops(station, sorted(stop_ids[station.id] | platforms), made_up.get(station.id))
    return rows, remarks


def _station_stops(station: Station, stop_ids: list[str], made_up: Position | None) -> _Table:
    """A station is the parent of its stops, unless it is one of them itself."""
    common: _Row = {"stop_name": station.label, "stop_lat": station.lat, "stop_lon": station.lon}
    if made_up:
        common |= {"stop_lat": made_up.lat, "stop_lon": made_up.lon, "stop_desc": "This position is made up."}
    rows: _Table = []
    parent = None
    if station.id not in stop_ids:
        parent = station.id
        rows.append({"stop_id": parent, **common, "location_type": _STATION})
    codes = {track.stop_id: track.id for track in station.tracks if track.id != track.stop_id}
    for stop_id in stop_ids:
        own = {"location_type": _PLATFORM, "parent_station": parent, "platform_code": codes.get(stop_id)}
        rows.append({"stop_id": stop_id, **common, **own})
    return rows


def _transfers(situation: Situation, ids: dict[str, str], served: dict[str, list[StopTime]]) -> _Table:
    """Connections as timed transfers, and turnarounds as transfers on the same vehicle. GTFS allows one for a pair."""
    rows: dict[tuple[str, ...], _Row] = {}
    for link in situation.links:
        from_stop = _stop_id(situation, link.before, served)
        to_stop = _stop_id(situation, link.after, served)
        from_trip = ids[link.before.train]
        to_trip = ids[link.after.train]
        if from_stop and to_stop:
            rows[from_stop, from_trip, to_stop, to_trip] = {
                "transfer_type": _TRANSFER_TYPES[link.rule],
                "from_stop_id": from_stop,
                "from_trip_id": from_trip,
                "to_stop_id": to_stop,
                "to_trip_id": to_trip,
            }
    return list(rows.values())


def _stop_id(situation: Situation, move: Move, served: dict[str, list[StopTime]]) -> str | None:
    call = situation.journeys[move.train].first + move.call
    return next((each.stop_id for each in served[move.train] if each.call == call), None)
