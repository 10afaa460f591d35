"""Variants of the tiny line for the rules of docs/track-and-stock.md."""

from models.railway.map.running_map import RunningMap
from tests.support.tiny import line, train

DOUBLE = {"tracks": 2, "headway": 120}


def railway(trains, at=None, more_stations=(), more_sections=(), **fields):
    """`at` has further fields for single stations and sections, by id."""
    data = line(trains, **fields)
    data["stations"] += more_stations
    data["sections"] += more_sections
    for place in data["stations"] + data["sections"]:
        place |= (at or {}).get(place["id"], {})
    return RunningMap.model_validate(data)


def with_loop_line(trains, **fields):
    """E lies on another way from B to C."""
    sections = [{"id": "B-E", "from": "B", "to": "E"}, {"id": "E-C", "from": "E", "to": "C"}]
    return railway(trains, more_stations=[{"id": "E", "tracks": 2}], more_sections=sections, **fields)


def stopper(name, route, start, **fields):
    """A passenger train that stops everywhere."""
    data = train(name, route, start, **fields)
    for call in data["calls"]:
        call["stop"] = True
    return data


def planned(plan, name):
    return next(own for own in plan.trains if own.id == name)


def stations(plan, name):
    return "".join(call.station for call in planned(plan, name).calls)


def roads(plan, name):
    """By the station that it leads to, each section track that is not the usual one."""
    return {call.station: call.section_track for call in planned(plan, name).calls if call.section_track}


def ids(plan):
    return [own.id for own in plan.trains]
