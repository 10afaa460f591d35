"""Checks GTFS-Realtime against its static feed, by the reference and the public validator's rules (E001 and so on).

It reads both with the standard library and protobuf alone.
"""

import csv
import io
import zipfile
from collections import Counter, defaultdict
from datetime import datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

from google.transit import gtfs_realtime_pb2 as realtime

TRIP = realtime.TripDescriptor
STOP = realtime.TripUpdate.StopTimeUpdate


def seconds(text):
    hours, minutes, rest = map(int, text.split(":"))
    return 3600 * hours + 60 * minutes + rest


class StaticFeed:
    """A zipped GTFS feed, which says what is wrong with a realtime message about it."""

    def __init__(self, path):
        self.tables = defaultdict(list)
        with zipfile.ZipFile(path) as archive:
            for name in archive.namelist():
                self.tables[name.removesuffix(".txt")] = list(csv.DictReader(io.StringIO(archive.read(name).decode())))
        self.zone = ZoneInfo(self.tables["agency"][0]["agency_timezone"])
        self.stops = {row["stop_id"]: row for row in self.tables["stops"]}
        self.trips = {row["trip_id"]: row for row in self.tables["trips"]}
        self.routes = {row["route_id"] for row in self.tables["routes"]}
        self.calls = defaultdict(dict)
        for row in self.tables["stop_times"]:
            self.calls[row["trip_id"]][int(row["stop_sequence"])] = row

    def faults(self, payload):
        message = realtime.FeedMessage.FromString(payload)
        found = list(self._of_message(message))
        for entity in message.entity:
            own = self._of_alert(entity.alert) if entity.HasField("alert") else self._of_update(entity.trip_update)
            found += [f"{entity.id}: {fault}" for fault in own]
        return found

    def _of_message(self, message):
        header = message.header
        if not message.IsInitialized() or header.gtfs_realtime_version != "2.0":
            yield "E038 not a whole message of version 2.0"
        if not header.HasField("incrementality") or any(each.HasField("is_deleted") for each in message.entity):
            yield "E039 not a full dataset"
        if not 10**9 < header.timestamp < 10**10:
            yield "E001 the timestamp is not in POSIX seconds"
        if any(each.trip_update.timestamp > header.timestamp for each in message.entity):
            yield "E012 an update is newer than the header"
        if header.feed_version not in ["", *(row.get("feed_version") for row in self.tables["feed_info"])]:
            yield "feed_version is not the static feed's"
        trips = [each.trip_update.trip for each in message.entity if each.HasField("trip_update")]
        names = [each.id for each in message.entity] + [(t.trip_id, t.start_date, t.start_time) for t in trips]
        yield from (f"{name} comes twice" for name, count in Counter(names).items() if count > 1)

    def _frequencies(self, trip):
        return [row for row in self.tables["frequencies"] if row["trip_id"] == trip.trip_id]

    def _is_inexact(self, trip):
        start = seconds(trip.start_time or "0:0:0")
        rows = [
            row for row in self._frequencies(trip) if seconds(row["start_time"]) <= start < seconds(row["end_time"])
        ]
        return any(row.get("exact_times") != "1" for row in rows)

    def _runs_on(self, service, date):
        for row in self.tables["calendar_dates"]:
            if (row["service_id"], row["date"]) == (service, date):
                return row["exception_type"] == "1"
        weekday = f"{datetime.strptime(date, '%Y%m%d'):%A}".lower()
        rows = [row for row in self.tables["calendar"] if row["service_id"] == service]
        return any(row[weekday] == "1" and row["start_date"] <= date <= row["end_date"] for row in rows)

    def _of_trip(self, trip):
        if trip.route_id not in self.routes:
            yield f"E004 no route {trip.route_id}"
        row = self.trips.get(trip.trip_id)
        if trip.schedule_relationship == TRIP.NEW:
            if row:
                yield "E016 a new trip has the id of a static one"
            return
        if row is None:
            yield f"E003 no trip {trip.trip_id}"
            return
        if trip.route_id != row["route_id"]:
            yield "E035 the trip is of another route"
        if not self._runs_on(row["service_id"], trip.start_date):
            yield "the trip does not run on its start_date"
        yield from self._of_start(trip)

    def _of_start(self, trip):
        frequencies = self._frequencies(trip)
        if not frequencies:
            first = self.calls[trip.trip_id][min(self.calls[trip.trip_id])]
            if trip.start_time not in ("", first["arrival_time"], first["departure_time"]):
                yield "E023 start_time is not the trip's"
        elif not trip.start_time:
            yield "E006 a trip at a frequency has no start_time"
        elif not self._is_inexact(trip):
            spans = [(seconds(r["start_time"]), seconds(r["end_time"]), int(r["headway_secs"])) for r in frequencies]
            if not any(seconds(trip.start_time) in range(*span) for span in spans):
                yield "E019 start_time is not on the headway"

    def _of_stop(self, stop_id):
        if stop_id not in self.stops:
            yield f"E011 no stop {stop_id}"
        elif self.stops[stop_id].get("location_type") not in (None, "", "0"):
            yield f"E015 {stop_id} is not a platform"

    def _of_update(self, update):
        trip = update.trip
        kind = trip.schedule_relationship
        stops = update.stop_time_update
        yield from self._of_trip(trip)
        if kind == TRIP.CANCELED:
            return
        if kind in (TRIP.SCHEDULED, TRIP.UNSCHEDULED) and (kind == TRIP.UNSCHEDULED) != self._is_inexact(trip):
            yield "E013 a trip is UNSCHEDULED if, and only if, it has exact_times 0"
        is_whole = kind in (TRIP.NEW, TRIP.REPLACEMENT)
        if len(stops) < (2 if is_whole else 1):
            yield "E041 too few stops"
        if any(one.stop_sequence >= other.stop_sequence for one, other in pairwise(stops)):
            yield "E002 the sequence does not rise"
        served = [stop for stop in stops if stop.schedule_relationship != STOP.SKIPPED]
        if any(one.departure.time >= other.arrival.time for one, other in pairwise(served)):
            yield "E022 the times do not rise"
        for stop in stops:
            yield from self._of_stop(stop.stop_id)
            if stop.stop_time_properties.assigned_stop_id not in ("", stop.stop_id):
                yield "stop_id is not the assigned stop"
            if not is_whole:
                yield from self._against_the_timetable(trip, stop)
        for stop in served:
            yield from self._of_times(kind, stop)

    def _of_times(self, kind, stop):
        if not 10**9 < stop.arrival.time <= stop.departure.time < 10**10:
            yield "E025 a time is missing, or it leaves before it arrives"
        if (stop.schedule_relationship == STOP.UNSCHEDULED) != (kind == TRIP.UNSCHEDULED):
            yield "a trip and its stops are UNSCHEDULED together"
        for event in (stop.arrival, stop.departure):
            if event.HasField("delay") and kind != TRIP.SCHEDULED:
                yield "a delay, with no timetable to count from"
            if event.HasField("scheduled_time") and kind not in (TRIP.NEW, TRIP.REPLACEMENT):
                yield "scheduled_time is forbidden here"

    def _against_the_timetable(self, trip, stop):
        calls = self.calls[trip.trip_id]
        row = calls.get(stop.stop_sequence)
        if row is None:
            yield f"E051 no stop_sequence {stop.stop_sequence}"
            return
        if row["stop_id"] != stop.stop_id and not stop.stop_time_properties.assigned_stop_id:
            yield "E045 the stop is not that of its sequence"
        noon = datetime.strptime(f"{trip.start_date} 12", "%Y%m%d %H").replace(tzinfo=self.zone)
        zero = noon.timestamp() - 12 * 3600
        if self._frequencies(trip) and trip.start_time:
            zero += seconds(trip.start_time) - seconds(calls[min(calls)]["departure_time"])
        for event, due in ((stop.arrival, row["arrival_time"]), (stop.departure, row["departure_time"])):
            if due and event.HasField("delay") and event.time != zero + seconds(due) + event.delay:
                yield f"at {stop.stop_id}, the time is not the timetable's plus the delay"

    def _of_alert(self, alert):
        if not (alert.informed_entity and alert.header_text.translation and alert.description_text.translation):
            yield "E032 an alert needs selectors, a header and a description"
        if any(period.HasField("end") and period.end <= period.start for period in alert.active_period):
            yield "a period ends before it starts"
        for selector in alert.informed_entity:
            if not selector.ListFields():
                yield "E033 a selector selects nothing"
            if selector.HasField("route_id") and selector.route_id not in self.routes:
                yield f"E004 no route {selector.route_id}"
            if selector.HasField("stop_id"):
                yield from self._of_stop(selector.stop_id)
            if selector.HasField("trip"):
                yield from self._of_trip(selector.trip)
