"""How the tracks of stations and sections join up, and the checks that a map's layout makes sense."""

from collections.abc import Iterable
from itertools import pairwise
from typing import TYPE_CHECKING

from models.railway.fields import unknown
from models.railway.map.network import Section, Station
from models.railway.map.trains import Train

if TYPE_CHECKING:
    from models.railway.map.running_map import RunningMap


def keeps_road(running_map: "RunningMap", stations: list[str], call: int) -> bool:
    """Whether a train cannot change at this call from one track of the line to another."""
    here = stations[call]
    if running_map.station[here].has_crossover:
        return False
    neighbours = stations[max(0, call - 1) : call] + stations[call + 1 : call + 2]
    counts = {running_map.between[here, neighbour].tracks for neighbour in neighbours}
    turns_back = len(set(neighbours)) < len(neighbours)
    # Where the number of tracks changes, there must be points.
    return len(counts) == 1 and counts != {1} and not turns_back


def stretches(running_map: "RunningMap", stations: list[str]) -> list[range]:
    """A route cut at its crossovers. Each range has the calls from which a train enters the sections of one stretch."""
    last = len(stations) - 1
    cuts = [call for call in range(1, last) if not keeps_road(running_map, stations, call)]
    return [range(start, end) for start, end in pairwise([0, *cuts, last])]


def as_driven(section: Section, origin: str, road: str) -> str:
    """A road's number as if the section had been written in the train's direction, or back again.

    Through a station with no crossover, it stays the same.
    """
    return road if origin == section.from_ else section.counterpart(road)


def require_layout(running_map: "RunningMap") -> None:
    """Raises ValueError if a station names a neighbour, a section or a track that it does not have."""
    neighbours: dict[str, dict[str, str]] = {name: {} for name in running_map.station}
    for (here, there), section in running_map.between.items():
        neighbours[here][there] = section.id
    for station in running_map.stations:
        _require_station(station, neighbours[station.id])


def _require_station(station: Station, sections: dict[str, str]) -> None:
    """`sections` are by neighbour."""
    for track in station.tracks:
        where = f"track {track.id} at {station.id}"
        _require_all(f"{where}: sections", track.sections, "section from it", sections.values())
        _require_all(f"{where}: towards", track.towards, "neighbour", sections)
    for conflict in station.conflicting_moves:
        where = f"conflicting moves at {station.id}"
        for move in (conflict.one, conflict.other):
            _require_all(where, [move.from_ or move.to or ""], "neighbour", sections)
            _require_all(where, move.tracks, "track", station.track_index)


def _require_all(where: str, names: list[str] | None, what: str, known: Iterable[str]) -> None:
    for name in names or []:
        if name not in known:
            raise ValueError(f"{where}: {unknown(what, name, known)}")


def require_roads(running_map: "RunningMap", train: Train) -> None:
    """Raises ValueError unless a train can keep to the section tracks that its timetable names."""
    if all(call.section_track is None for call in train.calls):
        return
    if train.calls[0].section_track is not None:
        raise ValueError(f"train {train.id}: no section leads to its first call, so that has no section_track")
    stations = [call.station for call in train.calls]
    for stretch in stretches(running_map, stations):
        roads = {_timetabled_road(running_map, train, call) for call in stretch}
        if len(roads) > 1:
            ends = f"{stations[stretch.start]} and {stations[stretch.stop]}"
            raise ValueError(f"train {train.id}: it changes its section_track between {ends}, with no crossover")


def _timetabled_road(running_map: "RunningMap", train: Train, call: int) -> str:
    """As driven, from this call on."""
    origin = train.calls[call].station
    section = running_map.between[origin, train.calls[call + 1].station]
    road = train.calls[call + 1].section_track or section.usual_road(origin)
    if road not in section.roads:
        raise ValueError(f"train {train.id}: {section.id} has no track {road!r}, only {', '.join(section.roads)}")
    if not section.is_signalled(origin, road):
        raise ValueError(f"train {train.id}: track {road} of {section.id} is for the other direction; see both_ways")
    return as_driven(section, origin, road)
