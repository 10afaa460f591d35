"""Made-up positions for stations that have none, since GTFS requires them."""

import re
from importlib.resources import files
from math import cos, radians
from typing import NamedTuple

from models.railway.map.clock import HOUR
from models.railway.map.running_map import RunningMap
from models.reports.corridors import Corridors

_KM_PER_DEGREE = 111.2
# The line is as long as its longest trip takes at this pace, so that no train seems too fast.
_SECONDS_PER_KM = 120
_WIDEST_DEGREES = 20


class Position(NamedTuple):
    """A latitude and a longitude, in degrees."""

    lat: float
    lon: float


def sketch(running_map: RunningMap) -> dict[str, Position]:
    """Lays the corridors out eastwards from near the time zone's city, each a little north of the one before."""
    lat, lon = _city(running_map.timezone)
    durations = [journey.timetable[-2] - journey.timetable[1] for journey in running_map.journeys.values()]
    km = max(durations, default=HOUR) / _SECONDS_PER_KM
    width = min(_WIDEST_DEGREES, km / _KM_PER_DEGREE / cos(radians(lat)))
    positions: dict[str, Position] = {}
    for number, corridor in enumerate(Corridors(running_map).offered()):
        for station, share in zip(corridor.stations, corridor.positions, strict=True):
            position = Position(round(lat + 0.01 * number + 0.5, 5), round(lon + 0.5 + width * share, 5))
            positions.setdefault(station, position)
    for name in running_map.station:
        positions.setdefault(name, Position(lat + 0.5, lon + 0.5))
    return positions


def _city(timezone: str) -> Position:
    """In whole degrees, and kept clear of the poles and the date line."""
    table = files("tzdata.zoneinfo").joinpath("zone.tab").read_text(encoding="utf-8")
    city = re.search(rf"\t([+-]\d\d)\d+([+-]\d\d\d)\d+\t{re.escape(timezone)}\s", table)
    if city is None:
        return Position(45, 10)
    lat, lon = map(int, city.groups())
    return Position(max(-70, min(70, lat)), min(150, lon))
