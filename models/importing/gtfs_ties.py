"""A GTFS feed's blocks as turnarounds, and its timed transfers as connections."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from models.formats.gtfs import Feed, Record
from models.importing.gtfs_stops import Stops
from models.importing.schedule import Trip
from models.railway.map.ties import Connection, Turnaround

_TIMED, _STAY_SEATED, _SAME_VEHICLE = "1", "4", "5"
# What the feed does not say: the least time to turn and to change, and how long a connection is held.
_TURN, _CHANGE, _HELD = 300, 120, 300
# A timed transfer that names no trip is to the next train within this time.
_SOON = 1200


class _Call(NamedTuple):
    trip: Trip
    number: int

    def fits(self, transfer: Record, side: str) -> bool:
        stop, source = self.trip.stops[self.number], self.trip.fields["source"]
        return (
            stop.arrival is not None
            and transfer.get(f"{side}_stop_id") in (stop.station, stop.fields["stop_id"])
            and transfer.get(f"{side}_route_id") in ("", source["route_id"])
            and transfer.get(f"{side}_trip_id") in ("", source["trip_id"])
        )


def find_ties(
    feed: Feed, trips: list[Trip], records: dict[str, Record], stops: Stops
) -> tuple[list[Connection], list[Turnaround]]:
    by_id = {trip.fields["source"]["trip_id"]: trip for trip in trips if "start_time" not in trip.fields["source"]}
    blocks: dict[str, list[Trip]] = defaultdict(list)
    for trip_id, trip in by_id.items():
        blocks[records[trip_id].get("block_id")].append(trip)
    pairs = [
        pair for name, own in blocks.items() if name for pair in pairwise(sorted(own, key=lambda trip: trip.start))
    ]
    calls: dict[str, list[_Call]] = defaultdict(list)
    for trip in trips:
        for number, stop in enumerate(trip.stops):
            calls[stop.station].append(_Call(trip, number))
    connections: dict[tuple[str, str, str], Connection] = {}
    for transfer in feed.records("transfers", "transfer_type", optional=True):
        inward, outward = by_id.get(transfer.get("from_trip_id")), by_id.get(transfer.get("to_trip_id"))
        if transfer["transfer_type"] in (_STAY_SEATED, _SAME_VEHICLE) and inward and outward:
            pairs.append((inward, outward))
        elif transfer["transfer_type"] == _TIMED:
            found = _connections(transfer, calls[stops.station(transfer.get("from_stop_id"))])
            connections |= {(each.from_, each.to, each.station): each for each in found}
    turnarounds = {
        (inward.id, outward.id): Turnaround(
            from_=inward.id, to=outward.id, seconds=min(_TURN, outward.start - inward.end)
        )
        for inward, outward in pairs
        if inward is not outward
        and inward.stops[-1].station == outward.stops[0].station
        and inward.end <= outward.start
    }
    return list(connections.values()), list(turnarounds.values())


def _connections(transfer: Record, calls: list[_Call]) -> Iterator[Connection]:
    onward = [call for call in calls if call.number + 1 < len(call.trip.stops) and call.fits(transfer, "to")]
    for feeder in (call for call in calls if call.number and call.fits(transfer, "from")):
        stop, came_from = feeder.trip.stops[feeder.number], feeder.trip.stops[feeder.number - 1].station
        waits = [
            ((c.trip.stops[c.number].departure or 0) - (stop.arrival or 0), c)
            for c in onward
            if c.trip is not feeder.trip
        ]
        if not transfer.get("to_trip_id"):
            waits = [
                (wait, c) for wait, c in waits if wait <= _SOON and c.trip.stops[c.number + 1].station != came_from
            ]
        if possible := [(wait, call.trip.id) for wait, call in waits if wait >= 0]:
            wait, name = min(possible)
            change = transfer.whole("min_transfer_time") if transfer.get("min_transfer_time") else _CHANGE
            yield Connection(
                from_=feeder.trip.id, to=name, station=stop.station, seconds=min(wait, change), max_wait=_HELD
            )
