"""The stations and sections of the commuter map. Down is away from the city, and up is towards it.

The main line has four tracks from Castermouth to Tollwick, and two from there over Highcrake to Westerhythe.
A loop line leads from Tollwick to Fennick, where the branch begins. Those two and the yard's line are single.
"""

from itertools import pairwise
from typing import Any

from simulator.sketches.sketch import Data

CITY = "Castermouth"
JUNCTION = "Fennick"
SUMMIT = "Highcrake"
YARD = "Coldwharf"

_FOUR_TRACKS = [CITY, "Brindlegate", "Tollwick"]
_INNER = ["Tollwick", "Emberfold", "Harrowmere", "Pellstow", "Quillby", JUNCTION, "Starrow", SUMMIT]
_OUTER = [SUMMIT, "Dunmarrow", "Yarrowby", "Westerhythe"]
MAIN = _FOUR_TRACKS + _INNER[1:] + _OUTER[1:]
LOOP = ["Tollwick", "Gorsepit", "Nethercray", JUNCTION]
BRANCH = [JUNCTION, "Mossivel", "Lintmoor", "Saltreach"]

KM = {
    **dict(zip(MAIN, [0, 2.6, 6, 9.1, 12.3, 15.2, 18, 21.4, 24.6, 28.1, 32.5, 36.4, 41], strict=True)),
    YARD: 0.4,
    "Gorsepit": 11,
    "Nethercray": 16.5,
    "Mossivel": 25,
    "Lintmoor": 29.2,
    "Saltreach": 33,
}
# In km/h, where the line is slower than its trains.
SPEED_LIMITS = {YARD: 40, "Gorsepit": 55, "Nethercray": 55}

_CROSSING_SECONDS = 90
# A freight train is long, so it clears the points late and is slow to get away.
_SINGLE_LINE = {"reception": 30, "expedition": 20, "by_kind": {"freight": {"reception": 90, "expedition": 60}}}


def sections() -> list[Data]:
    double = {"tracks": 2, "headway": 120, "blocks": 2}
    return [
        *_sections(_FOUR_TRACKS, tracks=4, headway=90, blocks=2, wrong_way_extra=45),
        *_sections(_INNER, **double, wrong_way_extra=60),
        *_sections(_OUTER, tracks=2, headway=150, blocks=3, both_ways=True, wrong_way_extra=20),
        *_sections([YARD, "Brindlegate"]),
        *_sections(LOOP),
        *_sections(BRANCH),
    ]


def stations() -> list[Data]:
    return [
        _city(),
        _station("Brindlegate", _sides("Brindlegate", pairs=2, up=YARD), conflicting_moves=[_yard_junction()]),
        _tollwick(),
        _wayside("Emberfold"),
        _wayside("Harrowmere"),
        _station("Pellstow", _sides("Pellstow")),
        _wayside("Quillby"),
        _junction(),
        _wayside("Starrow"),
        _summit(),
        _wayside("Dunmarrow"),
        _station("Yarrowby", _sides("Yarrowby")),
        _station("Westerhythe", [*_platforms(3), _goods_track("4"), _goods_track("5")], sidings=2),
        _station(YARD, [_goods_track("1"), _goods_track("2"), _goods_track("3")]),
        _station("Gorsepit", [{"id": "1"}, _goods_track("2")], **_SINGLE_LINE),
        _station("Nethercray", 2, **_SINGLE_LINE),
        _station("Mossivel", 1),
        _station("Lintmoor", 2, reception=30, expedition=20),
        _station("Saltreach", 2, sidings=1),
    ]


def _sections(route: list[str], **fields: Any) -> list[Data]:
    return [{"id": f"{here}-{there}", "from": here, "to": there, **fields} for here, there in pairwise(route)]


def _station(name: str, tracks: list[Data] | int, **fields: Any) -> Data:
    return {"id": name, "km": KM[name], "tracks": tracks, **fields}


def _platforms(count: int) -> list[Data]:
    """At a terminus, too short for a freight train."""
    return [{"id": str(number + 1), "length": 250} for number in range(count)]


def _goods_track(name: str, **fields: Any) -> Data:
    return {"id": name, "length": 750, "platform": False, **fields}


def _bay(name: str, section: str) -> Data:
    return {"id": name, "length": 130, "sections": [section]}


def _sides(name: str, pairs: int = 1, down: str | None = None, up: str | None = None) -> list[Data]:
    """Odd platforms for down trains, and even ones for up trains. `down` and `up` are neighbours off the main line."""
    place = MAIN.index(name)
    tracks = []
    for pair in range(pairs):
        tracks.append({"id": str(2 * pair + 1), "towards": [each for each in (MAIN[place + 1], down) if each]})
        tracks.append({"id": str(2 * pair + 2), "towards": [each for each in (MAIN[place - 1], up) if each]})
    return tracks


def _wayside(name: str) -> Data:
    """A platform on each side, and no points."""
    return _station(name, _sides(name), crossover=False)


def _conflict(one: Data, other: Data) -> Data:
    return {"one": one, "other": other, "seconds": _CROSSING_SECONDS}


def _city() -> Data:
    """The way in to the low platforms crosses the way out of the high ones."""
    arrival = {"from": "Brindlegate", "tracks": ["1", "2", "3"]}
    departure = {"to": "Brindlegate", "tracks": ["4", "5", "6"]}
    return _station(CITY, _platforms(6), conflicting_moves=[_conflict(arrival, departure)], sidings=4, shunting=420)


def _yard_junction() -> Data:
    """The yard is on the down side, so the way in to it crosses the down lines."""
    return _conflict({"to": YARD}, {"from": CITY})


def _tollwick() -> Data:
    """The loop line leaves on the up side, where its bay is."""
    tracks = [*_sides("Tollwick", pairs=2, down="Gorsepit"), _bay("5", "Tollwick-Gorsepit")]
    onto_the_loop = _conflict({"to": "Gorsepit", "tracks": ["1", "3"]}, {"from": "Emberfold"})
    return _station("Tollwick", tracks, conflicting_moves=[onto_the_loop])


def _junction() -> Data:
    """The branch and the loop line are both on the up side, and each has a bay."""
    tracks = _sides(JUNCTION, pairs=2, down="Mossivel", up="Nethercray")
    tracks += [_bay("5", "Fennick-Mossivel"), _bay("6", "Nethercray-Fennick")]
    onto_the_branch = _conflict({"to": "Mossivel", "tracks": ["1", "3"]}, {"from": "Starrow"})
    off_the_loop = _conflict({"from": "Nethercray", "tracks": ["1", "3"]}, {"to": "Quillby"})
    return _station(JUNCTION, tracks, conflicting_moves=[onto_the_branch, off_the_loop], sidings=1)


def _summit() -> Data:
    """Local trains turn in the bay. A freight train that is stopped here has to start uphill."""
    loops = [_goods_track("3", towards=["Dunmarrow"]), _goods_track("4", towards=["Starrow"])]
    tracks = [*_sides(SUMMIT), *loops, _bay("5", "Starrow-Highcrake")]
    into_the_bay = _conflict({"from": "Starrow", "tracks": ["5"]}, {"to": "Starrow", "tracks": ["2", "4"]})
    uphill = {"freight": {"starting": 240}}
    return _station(SUMMIT, tracks, conflicting_moves=[into_the_bay], by_kind=uphill, sidings=2)
