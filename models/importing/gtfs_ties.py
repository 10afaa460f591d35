"""A GTFS feed's blocks as turnarounds, and its timed transfers as connections."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from models.formats.gtfs import Feed, Record
from models.importing.gtfs_stops import Stops
from models.importing.schedule import Stop, Trip
from models.railway.map.ties import Connection, Turnaround

# Values of transfer_type.
_TIMED = "1"
_STAY_SEATED = "4"
_SAME_VEHICLE = "5"
# What the feed does not say: the least time to turn and to change, and how long a connection is held.
_TURN = 300
_CHANGE = 120
_HELD = 300
# A timed transfer that names no trip is to the next train within this time.
_SOON = 1200


class _Call(NamedTuple):
    trip: Trip
    number: int

    @property
    def stop(self) -> Stop:
        return self.trip.stops[self.number]

    def fits(self, transfer: Record, side: str) -> bool:
        """Whether the transfer may be "from" or "to" this call."""
        source = self.trip.fields["source"]
        return (
            self.stop.arrival is not None
            and transfer.get(f"{side}_stop_id") in (self.stop.station, self.stop.fields["stop_id"])
            and transfer.get(f"{side}_route_id") in ("", source["route_id"])
            and transfer.get(f"{side}_trip_id") in ("", source["trip_id"])
        )


def find_ties(
    feed: Feed, trips: list[Trip], records: dict[str, Record], stops: Stops
) -> tuple[list[Connection], list[Turnaround]]:
    """`records` has the row of trips.txt for each trip id."""
    # The trains of a frequency share one trip id, so it names none of them.
    by_id = {trip.fields["source"]["trip_id"]: trip for trip in trips if "start_time" not in trip.fields["source"]}
    same_vehicle = _neighbours_in_blocks(by_id, records)
    calls = _calls_by_station(trips)
    connections: dict[tuple[str, str, str], Connection] = {}
    for transfer in feed.records("transfers", "transfer_type", optional=True):
        inward = by_id.get(transfer.get("from_trip_id"))
        outward = by_id.get(transfer.get("to_trip_id"))
        if transfer["transfer_type"] in (_STAY_SEATED, _SAME_VEHICLE) and inward and outward:
            same_vehicle.append((inward, outward))
        elif transfer["transfer_type"] == _TIMED:
            station = stops.station(transfer.get("from_stop_id"))
            for connection in _connections(transfer, calls[station]):
                connections[connection.from_, connection.to, connection.station] = connection
    return list(connections.values()), _turnarounds(same_vehicle)


def _neighbours_in_blocks(trips: dict[str, Trip], records: dict[str, Record]) -> list[tuple[Trip, Trip]]:
    """A block is the trips that one vehicle runs in a day."""
    blocks: dict[str, list[Trip]] = defaultdict(list)
    for trip_id, trip in trips.items():
        if block := records[trip_id].get("block_id"):
            blocks[block].append(trip)
    return [pair for own in blocks.values() for pair in pairwise(sorted(own, key=lambda trip: trip.start))]


def _calls_by_station(trips: list[Trip]) -> dict[str, list[_Call]]:
    calls: dict[str, list[_Call]] = defaultdict(list)
    for trip in trips:
        for number, stop in enumerate(trip.stops):
            calls[stop.station].append(_Call(trip, number))
    return calls


def _turnarounds(same_vehicle: list[tuple[Trip, Trip]]) -> list[Turnaround]:
    turnarounds = {}
    for inward, outward in same_vehicle:
        is_same_station = inward.stops[-1].station == outward.stops[0].station
        if inward is not outward and is_same_station and inward.end <= outward.start:
            seconds = min(_TURN, outward.start - inward.end)
            turnarounds[inward.id, outward.id] = Turnaround(from_=inward.id, to=outward.id, seconds=seconds)
            _end_before_it_starts(inward, outward)
    return list(turnarounds.values())


def _end_before_it_starts(inward: Trip, outward: Trip) -> None:
    """Feeds often give the whole stand to both trips. One unit is first the one train, and then the other."""
    last = inward.stops[-1]
    first = outward.stops[0]
    if (last.departure or 0) > (first.arrival or 0):
        last.departure = inward.end
        first.arrival = max(first.arrival or 0, inward.end)


def _connections(transfer: Record, calls: list[_Call]) -> Iterator[Connection]:
    """From each arrival that the transfer fits, to the next departure that it fits."""
    arrivals = [call for call in calls if call.number > 0 and call.fits(transfer, "from")]
    departures = [call for call in calls if call.number + 1 < len(call.trip.stops) and call.fits(transfer, "to")]
    for feeder in arrivals:
        waits = _waits(feeder, departures, is_named=bool(transfer.get("to_trip_id")))
        if not waits:
            continue
        wait, name = min(waits)
        change = _CHANGE
        if transfer.get("min_transfer_time"):
            change = transfer.whole("min_transfer_time")
        yield Connection(
            from_=feeder.trip.id, to=name, station=feeder.stop.station, seconds=min(wait, change), max_wait=_HELD
        )


def _waits(feeder: _Call, departures: list[_Call], *, is_named: bool) -> list[tuple[int, str]]:
    """The wait for each train that passengers could take. Unless the feed names it, it leaves soon and goes onward."""
    came_from = feeder.trip.stops[feeder.number - 1].station
    arrival = feeder.stop.arrival or 0
    waits = []
    for trip, number in departures:
        wait = (trip.stops[number].departure or 0) - arrival
        if wait < 0 or trip is feeder.trip:
            continue
        if is_named or (wait <= _SOON and trip.stops[number + 1].station != came_from):
            waits.append((wait, trip.id))
    return waits
