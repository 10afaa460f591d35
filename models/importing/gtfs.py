"""One day of a GTFS feed as a schedule."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from pydantic import ValidationError

from models.errors import InputError
from models.formats.gtfs import Feed, Only, Record
from models.importing.gtfs_calendar import running_on
from models.importing.gtfs_stops import Stops
from models.importing.gtfs_ties import find_ties
from models.importing.schedule import SIDES, Schedule, Stop, Trip, number_apart, some, tidy
from models.railway.explain import explain
from models.railway.fields import unknown
from models.railway.map.clock import DAY, clock_text

# Basic and extended route types. Rail replacement buses are 714.
RAIL = frozenset({2, *range(100, 200)})
_MOST_REPEATS = 2000
_LONGEST_NAME = 180
# The pickup_type and drop_off_type of a stop at which nobody gets on or off.
_NOBODY = "1"


@dataclass(frozen=True)
class Selection:
    """The part of a feed to import. With no `routes`, it is all of those types."""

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
    routes = _routes(feed, selection)
    services = running_on(feed, selection.day)
    records = {
        record["trip_id"]: record
        for record in feed.records("trips", "trip_id", "route_id", "service_id")
        if record["route_id"] in routes and record["service_id"] in services
    }
    if not records:
        raise InputError(f"no train of the chosen routes runs on {selection.day}")
    stops = Stops(feed)
    # A frequency gives the times at the trip's first stop, which a cut may take away.
    trips = _repeat(feed, _trips(feed, records, routes, stops, remarks))
    if selection.between:
        one, other = (stops.find(name, trips) for name in selection.between)
        trips = _cut(trips, one, other)
    remarks += number_apart(trips)
    try:
        connections, turnarounds = find_ties(feed, trips, records, stops)
    except ValidationError as error:
        raise InputError(f"a block or a transfer: {explain(error, None)}") from None
    return Schedule(
        line=line,
        day=selection.day,
        timezone=agency["agency_timezone"],
        note=f"Imported from the GTFS feed of {agency.get('agency_name') or 'an unnamed agency'}.",
        places=stops.places(trips),
        trips=trips,
        connections=connections,
        turnarounds=turnarounds,
        feed_version=_version(feed),
        remarks=remarks,
    )


def _version(feed: Feed) -> str | None:
    versions = [record.get("feed_version") for record in feed.records("feed_info", optional=True)]
    return next(filter(None, versions), None)


def _routes(feed: Feed, selection: Selection) -> dict[str, Record]:
    """The chosen routes of the chosen types. One of another type is refused if it was named by its id."""
    chosen = {record["route_id"]: record for record in feed.records("routes", "route_id", "route_type")}
    if selection.routes:
        chosen = {key: record for name in selection.routes for key, record in _named_routes(chosen, name).items()}
    wanted = {name: record for name, record in chosen.items() if record.whole("route_type") in selection.route_types}
    refused = chosen.keys() - wanted.keys()
    if wanted:
        refused &= set(selection.routes)
    if refused or not wanted:
        kinds = ", ".join(sorted({chosen[name]["route_type"] for name in refused}))
        raise InputError(
            f"{some(sorted(refused))}: these routes have type {kinds}, which is not rail; --route-type takes others"
        )
    return wanted


def _named_routes(routes: dict[str, Record], name: str) -> dict[str, Record]:
    """By id, or else by short name, which several may share."""
    if name in routes:
        return {name: routes[name]}
    found = {key: record for key, record in routes.items() if record.get("route_short_name") == name}
    if not found:
        raise InputError(unknown("route", name, routes))
    return found


def _trips(
    feed: Feed, records: dict[str, Record], routes: dict[str, Record], stops: Stops, remarks: list[str]
) -> list[Trip]:
    calls: dict[str, list[Record]] = defaultdict(list)
    for record in feed.records("stop_times", "trip_id", "stop_id", "stop_sequence", only=Only("trip_id", records)):
        calls[record["trip_id"]].append(record)
    trips = []
    faults = []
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
    trip_id = record["trip_id"]
    # Ids in the style of NeTEx, such as NSB:ServiceJourney:1-2, all begin with the same two words.
    if trip_id.count(":") == 2:
        _, _, own_part = trip_id.split(":")
        trip_id = own_part or trip_id
    name = record.get("trip_short_name") or trip_id
    return name[:_LONGEST_NAME]


def _fields(trip: Record, route: Record) -> dict[str, Any]:
    direction = {"direction_id": int(trip["direction_id"])} if trip.get("direction_id") in ("0", "1") else {}
    source = {"trip_id": trip["trip_id"], "route_id": trip["route_id"], "number": trip.get("trip_short_name") or None}
    return {"kind": route.get("route_short_name") or route.get("route_long_name") or None, "source": source | direction}


def _stop(call: Record, stops: Stops) -> Stop:
    station, track = stops.locate(call)
    serves = call.get("pickup_type") != _NOBODY or call.get("drop_off_type") != _NOBODY
    fields = {"stop_id": call["stop_id"], "stop_sequence": call.whole("stop_sequence"), "track": track}
    return Stop(station, call.clock("arrival_time"), call.clock("departure_time"), serves, fields)


def _past_midnight(stops: list[Stop]) -> list[Stop]:
    """Some feeds start again at 00:00, against the specification."""
    latest = 0
    for stop in stops:
        for side in SIDES:
            time = getattr(stop, side)
            if time is not None:
                latest = time + DAY * max(0, round((latest - time) / DAY))
                setattr(stop, side, latest)
    return stops


def _cut(trips: list[Trip], one: str, other: str) -> list[Trip]:
    """The part of each trip that lies on a route which some train takes between the two stations."""
    corridor: set[str] = set()
    for trip in trips:
        stations = [stop.station for stop in trip.stops]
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
    # By trip: each start, and whether it is exact.
    starts: dict[str, list[tuple[int, bool]]] = defaultdict(list)
    for record in feed.records("frequencies", "trip_id", "start_time", "end_time", "headway_secs", optional=True):
        first = record.clock("start_time") or 0
        end = record.clock("end_time") or 0
        headway = record.whole("headway_secs")
        if headway <= 0 or (end - first) / headway > _MOST_REPEATS:
            raise record.fault("headway_secs", f"would make more than {_MOST_REPEATS} trains")
        is_exact = record.get("exact_times") == "1"
        starts[record["trip_id"]] += [(start, is_exact) for start in range(first, end, headway)]
    repeated = []
    for trip in trips:
        trip_id = trip.fields["source"]["trip_id"]
        if trip_id in starts:
            repeated += [_shifted(trip, start, is_exact) for start, is_exact in starts[trip_id]]
        else:
            repeated.append(trip)
    return repeated


def _shifted(trip: Trip, start: int, is_exact: bool) -> Trip:
    def moved(time: int | None) -> int | None:
        if time is None:
            return None
        return max(0, time + start - trip.start)

    stops = [replace(stop, arrival=moved(stop.arrival), departure=moved(stop.departure)) for stop in trip.stops]
    fields = trip.fields | {
        "source": trip.fields["source"] | {"start_time": clock_text(start), "exact_times": is_exact}
    }
    hours, minutes, _ = clock_text(start).split(":")
    return Trip(f"{trip.id}-{hours}{minutes}", stops, fields)
