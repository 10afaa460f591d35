"""Checks that a timetable runs on the line that was asked for. The map's rules are only as right as the map."""

from collections.abc import Iterator
from itertools import pairwise
from typing import TypeVar

from models.planning.checking.timetable import stations_of
from models.planning.line import LineRequest, LineStation
from models.railway.map.network import Section, Station
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Train

T = TypeVar("T")


def own_or(own: T | None, general: T) -> T:
    """A train's or a station's own setting wins over the request's, even if it is zero."""
    if own is None:
        return general
    return own


def line_faults(request: LineRequest, planned: RunningMap) -> Iterator[str]:
    if [station.id for station in planned.stations] != [station.id for station in request.stations]:
        yield "the stations are not those asked for"
        return
    if planned.clearance != request.clearance:
        yield "the clearance is not that asked for"
    for asked in request.stations:
        if not _is_station_as_asked(request, asked, planned.station[asked.id]):
            yield f"station {asked.id} is not as asked for"
    if len(planned.sections) >= len(request.stations):
        yield "the line has more sections than were asked for"
    for before, asked in pairwise(request.stations):
        section = planned.between.get((asked.after or before.id, asked.id))
        if section is None or not _is_section_as_asked(request, asked, section):
            yield f"the section that leads to {asked.id} is not as asked for"


def runs_along(train: Train, stations: list[str], start: str, end: str) -> bool:
    """Whether it passes exactly the stations from the start to the end, on a line with no branches."""
    if stations.index(start) > stations.index(end):
        stations = stations[::-1]
    return stations_of(train) == stations[stations.index(start) : stations.index(end) + 1]


def _is_station_as_asked(request: LineRequest, asked: LineStation, station: Station) -> bool:
    return (
        station.km == asked.km
        and station.tracks == asked.tracks
        and station.reception == own_or(asked.reception, request.reception)
        and station.expedition == own_or(asked.expedition, request.expedition)
    )


def _is_section_as_asked(request: LineRequest, asked: LineStation, section: Section) -> bool:
    tracks = 2 if own_or(asked.double, request.double) else 1
    return section.tracks == tracks and section.headway == own_or(asked.headway, request.headway)
