"""The tiny line on double track, with a single line from B through E to D that goes round C."""

from models.railway.map.running_map import RunningMap
from tests.support.tiny import line, train


def stopping(name, route, start, **fields):
    """It stops everywhere, but takes no time over it."""
    own = train(name, route, start, **fields)
    return own | {"calls": [call | {"stop": True} for call in own["calls"]]}


def looped_line(trains, sidings=None, **fields):
    """The sidings are at D. Train 9 shows, early in the day, that the loop takes 7 minutes a section."""
    document = line([*trains, train("9", "BED", "06:00", run=420)], section={"tracks": 2, "headway": 120}, **fields)
    document["stations"][3]["sidings"] = sidings
    document["stations"].append({"id": "E", "tracks": 2})
    document["sections"] += [{"id": "B-E", "from": "B", "to": "E"}, {"id": "E-D", "from": "E", "to": "D"}]
    return document


def looped_map(trains, **fields):
    return RunningMap.model_validate(looped_line(trains, **fields))
