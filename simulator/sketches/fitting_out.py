"""Blocks, sidings, heavy freight and the like for the coast, corridor and junction maps. No time changes for them."""

from collections import Counter

from models.railway.map.clock import parse_clock
from models.railway.map.kinds import PASSING_SECONDS
from simulator.sketches.sketch import Data

_HEAVY = {"passengers": False, "stopping": 30, "starting": 90}
_KM_IN_A_BLOCK = 3


def coast(data: Data) -> Data:
    """The morning's freight trains are light, as is any that could be added to so full a single line."""
    for train in data["trains"]:
        if train["id"] in ("803", "804"):
            train["kind"] = "heavy freight"
    return _with_freight(data, _HEAVY, "heavy freight")


def corridor(data: Data) -> Data:
    _add_blocks(data)
    double = [section for section in data["sections"] if section.get("tracks") == 2]
    for section in double:
        section["wrong_way_extra"] = 90
    # The line climbs from where it narrows.
    _station(data, double[-1]["to"])["by_kind"] = {"freight": {"starting": 180}}
    return _with_freight(data, _HEAVY | {"early": 600})


def junction(data: Data) -> Data:
    _add_blocks(data)
    ends = Counter(end for section in data["sections"] for end in (section["from"], section["to"]))
    for name, sections in ends.items():
        if sections == 1:
            _station(data, name)["sidings"] = 1
    fork = max(ends, key=ends.__getitem__)
    north, branch = (section["to"] for section in data["sections"] if section["from"] == fork)
    _station(data, fork)["conflicting_moves"] = [{"one": {"to": branch}, "other": {"from": north}, "seconds": 60}]
    for connection in data["connections"]:
        connection["price"] = 900
    return _with_freight(data, _HEAVY | {"early": 600})


def _station(data: Data, name: str) -> Data:
    station: Data = next(station for station in data["stations"] if station["id"] == name)
    return station


def _add_blocks(data: Data) -> None:
    for section in data["sections"]:
        if "headway" in section:
            km = _station(data, section["to"])["km"] - _station(data, section["from"])["km"]
            section["blocks"] = max(2, round(km / _KM_IN_A_BLOCK))


def _with_freight(data: Data, fields: Data, kind: str = "freight") -> Data:
    """Where the timetable has a freight train wait, that is a planned stop, and costs it nothing more."""
    for train in data["trains"]:
        for call in train["calls"][1:-1]:
            stands = parse_clock(call["departure"]) - parse_clock(call["arrival"])
            if train["kind"] == kind and stands > PASSING_SECONDS:
                call["dwell"] = PASSING_SECONDS
    # Before the long lists, where a reader will see it.
    head = {key: value for key, value in data.items() if not isinstance(value, list)}
    return head | {"train_kinds": {kind: fields}} | data
