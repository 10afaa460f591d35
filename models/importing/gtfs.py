"""One day of a GTFS feed as a schedule."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from pydantic import ValidationError

from models.errors import InputError
from models.formats.gtfs import Feed, Record
from models.importing.gtfs_calendar import running_on
from models.importing.gtfs_stops import Stops
from models.importing.gtfs_ties import find_ties
from models.importing.schedule import Schedule, Stop, Trip, number_apart, some, tidy
from models.railway.explain import explain
from models.railway.fields import unknown
from models.railway.map.clock import DAY, clock_text

# Basic and extended route types. Rail replacement buses are 714.
RAIL = frozenset({2, *range(100, 200)})
_MOST_REPEATS = 2000


@dataclass(frozen=True)
class Selection:
    day: date
    routes: Collection[str] = ()
    route_types: Collection[int] = RAIL
    # Two stations. Only the line between them is kept.
    between: tuple[str, str] | None = None


def read_gtfs(feed: Feed, line: str, selection: Selection) -> Schedule:
    agency = next(feed.records("agency", "agency_timezone"), None)
    if agency is None:
        raise InputError("agency.txt: it names no agency, and so no time zone")
    remarks: list[str] = []
    routes, services = _routes(feed, selection), running_on(feed, selection.day)
    records = {
        record["trip_id"]: record
        for record in feed.records("trips", "trip_id", "route_id", "service_id")
        if record["route_id"] in routes and record["service_id"] in services
    }
    if not records:
        raise InputError(f"no train of the chosen routes runs on {selection.day}")
    stops = Stops(feed)
    trips = _trips(feed, records, routes, stops, remarks)
    if selection.between:
        trips = _cut(trips, *(stops.find(name, trips) for name in selection.between))
    trips = _repeat(feed, trips)
    remarks += number_apart(trips)
    try:
        connections, turnarounds = find_ties(feed, trips, records, stops)
    except ValidationError as error:
        raise InputError(f"a block or a transfer: {explain(error, None)}") from None
    note = f"Imported from the GTFS feed of {agency.get('agency_name') or 'an unnamed agency'}."
    return Schedule(
        line,
        selection.day,
        agency["agency_timezone"],
        note,
        stops.places(trips),
        trips,
        connections,
        turnarounds,
        remarks,
    )


def _routes(feed: Feed, selection: Selection) -> dict[str, Record]:
    every = {record["route_id"]: record for record in feed.records("routes", "route_id", "route_type")}
    chosen = {} if selection.routes else every
    for name in selection.routes:
        found = (
            {name: every[name]}
            if name in every
            else {k: r for k, r in every.items() if r.get("route_short_name") == name}
        )
        if not found:
            raise InputError(unknown("route", name, every))
        chosen |= found
    wanted = {name: record for name, record in chosen.items() if record.whole("route_type") in selection.route_types}
    if not wanted or (left_out := set(selection.routes) & chosen.keys() - wanted.keys()):
        names = sorted(left_out if wanted else chosen)
        kinds = ", ".join(sorted({chosen[name]["route_type"] for name in names}))
        raise InputError(f"{some(names)}: these routes have type {kinds}, which is not rail; --route-type takes others")
    return wanted


def _trips(
    feed: Feed, records: dict[str, Record], routes: dict[str, Record], stops: Stops, remarks: list[str]
) -> list[Trip]:
    calls: dict[str, list[Record]] = defaultdict(list)
    for record in feed.records("stop_times", "trip_id", "stop_id", "stop_sequence", only=("trip_id", records)):
        calls[record["trip_id"]].append(record)
    trips, faults = [], []
    for trip_id, record in records.items():
        ordered = sorted(calls[trip_id], key=lambda call: call.whole("stop_sequence"))
        own = _past_midnight([_stop(call, stops) for call in ordered])
        try:
            trips.append(Trip(_name(record), tidy(own), _fields(record, routes[record["route_id"]])))
        except ValueError as error:
            faults.append(f"{trip_id} ({error})")
    if faults:
        remarks.append(f"Left out {len(faults)} trips that no train could run: {some(faults)}.")
    return trips


def _name(record: Record) -> str:
    """Ids in the style of NeTEx begin with the same two words."""
    trip_id = record["trip_id"]
    return (record.get("trip_short_name") or (trip_id.split(":", 2)[2] if trip_id.count(":") == 2 else "") or trip_id)[
        :180
    ]


def _fields(trip: Record, route: Record) -> dict[str, Any]:
    source = {"trip_id": trip["trip_id"], "route_id": trip["route_id"], "number": trip.get("trip_short_name") or None}
    return {"kind": route.get("route_short_name") or route.get("route_long_name") or None, "source": source}


def _stop(call: Record, stops: Stops) -> Stop:
    station, track = stops.locate(call)
    serves = not call.get("pickup_type") == call.get("drop_off_type") == "1"
    fields = {"stop_id": call["stop_id"], "stop_sequence": call.whole("stop_sequence"), "track": track}
    return Stop(station, call.clock("arrival_time"), call.clock("departure_time"), serves, fields)


def _past_midnight(stops: list[Stop]) -> list[Stop]:
    """Some feeds start again at 00:00, against the specification."""
    latest = 0
    for stop in stops:
        for side in ("arrival", "departure"):
            if (time := getattr(stop, side)) is not None:
                latest = time + DAY * max(0, round((latest - time) / DAY))
                setattr(stop, side, latest)
    return stops


def _cut(trips: list[Trip], one: str, other: str) -> list[Trip]:
    corridor: set[str] = set()
    for stations in ([stop.station for stop in trip.stops] for trip in trips):
        if one in stations and other in stations:
            first, last = sorted((stations.index(one), stations.index(other)))
            corridor.update(stations[first : last + 1])
    if len(corridor) < 2:
        raise InputError(f"no train of that day calls at both {one} and {other}")
    kept = []
    for trip in trips:
        inside = [
            index for index, stop in enumerate(trip.stops) if stop.station in corridor and stop.arrival is not None
        ]
        if len(inside) > 1:
            kept.append(replace(trip, stops=trip.stops[inside[0] : inside[-1] + 1]))
    return kept


def _repeat(feed: Feed, trips: list[Trip]) -> list[Trip]:
    """A trip with frequencies is a pattern for many trains."""
    starts: dict[str, list[int]] = defaultdict(list)
    for record in feed.records("frequencies", "trip_id", "start_time", "end_time", "headway_secs", optional=True):
        first, end, headway = (
            record.clock("start_time") or 0,
            record.clock("end_time") or 0,
            record.whole("headway_secs"),
        )
        if headway <= 0 or (end - first) / headway > _MOST_REPEATS:
            raise record.fault("headway_secs", f"would make more than {_MOST_REPEATS} trains")
        starts[record["trip_id"]] += range(first, end, headway)
    repeated = []
    for trip in trips:
        own = starts.get(trip.fields["source"]["trip_id"])
        repeated += [trip] if own is None else [_shifted(trip, start) for start in own]
    return repeated


def _shifted(trip: Trip, start: int) -> Trip:
    def moved(time: int | None) -> int | None:
        return None if time is None else max(0, time + start - trip.start)

    stops = [replace(stop, arrival=moved(stop.arrival), departure=moved(stop.departure)) for stop in trip.stops]
    fields = trip.fields | {"source": trip.fields["source"] | {"start_time": clock_text(start)}}
    return Trip(f"{trip.id}-{clock_text(start)[:-3].replace(':', '')}", stops, fields)
