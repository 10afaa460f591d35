"""A GTFS feed's stops, as stations with platforms."""

from collections import defaultdict

from models.errors import InputError
from models.formats.gtfs import Feed, Record
from models.importing.schedule import Place, Trip, some
from models.railway.fields import unknown

# The location_type of a stop or platform.
_PLATFORM = ("", "0")
# Some feeds say which vehicles a stop is for, by route type.
_RAIL_VEHICLES = ("", "2", "100")


class Stops:
    """The rows of stops.txt. A stop with a parent is a platform of that station, and any other is a station itself."""

    def __init__(self, feed: Feed) -> None:
        self._records = {record["stop_id"]: record for record in feed.records("stops", "stop_id")}
        self._children: dict[str, list[Record]] = defaultdict(list)
        for record in self._records.values():
            if record.get("location_type") in _PLATFORM and self.station(record["stop_id"]) != record["stop_id"]:
                self._children[record["parent_station"]].append(record)

    def station(self, stop_id: str) -> str:
        if stop_id in self._records:
            parent = self._records[stop_id].get("parent_station")
            if parent and parent in self._records:
                return parent
        return stop_id

    def locate(self, call: Record) -> tuple[str, str | None]:
        """The station, and the platform if the feed has any there."""
        stop_id = call["stop_id"]
        if stop_id not in self._records:
            raise call.fault("stop_id", "is not in stops.txt")
        station = self.station(stop_id)
        if station == stop_id:
            return station, None
        return station, _platform(self._records[stop_id])

    def find(self, text: str, trips: list[Trip]) -> str:
        """By id, by name, or by a part of the name that only one station has."""
        names = {stop.station: self._records[stop.station].get("stop_name") for trip in trips for stop in trip.stops}
        if self.station(text) in names:
            return self.station(text)
        exact = [station for station, name in names.items() if name.casefold() == text.casefold()]
        found = exact or [station for station, name in names.items() if text.casefold() in name.casefold()]
        if len(found) > 1:
            raise InputError(f"{text!r} could be {some([f'{names[station]} ({station})' for station in found], 8)}")
        if not found:
            raise InputError(unknown("station", text, names.values()))
        return found[0]

    def places(self, trips: list[Trip]) -> dict[str, Place]:
        used = {stop.fields["stop_id"] for trip in trips for stop in trip.stops}
        stations = dict.fromkeys(stop.station for trip in trips for stop in trip.stops)
        return {station: self._place(station, used) for station in stations}

    def _place(self, station: str, used: set[str]) -> Place:
        """Of two stops with one platform code, one that trains use is the platform. The other is only a code."""
        record = self._records[station]
        place = Place(station, record.get("stop_name") or None)
        lat = record.degrees("stop_lat", most=90)
        lon = record.degrees("stop_lon", most=180)
        # Feeds write 0, 0 for a position that they do not know.
        if lat or lon:
            place.lat = lat
            place.lon = lon
        for child in sorted(self._children[station], key=lambda child: child["stop_id"] not in used):
            for_trains = child.get("platform_code") and child.get("vehicle_type") in _RAIL_VEHICLES
            if (child["stop_id"] in used or for_trains) and _platform(child) not in place.platforms:
                place.platforms[_platform(child)] = child["stop_id"]
            else:
                place.codes.append(child["stop_id"])
        return place


def _platform(record: Record) -> str:
    return record.get("platform_code") or record["stop_id"]
