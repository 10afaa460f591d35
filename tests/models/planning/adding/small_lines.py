"""Random lines A - B - C with one train, so small in seconds that every way of a new train can be tried."""

import random
from functools import partial
from typing import NamedTuple

from models.railway.map.clock import clock_text
from tests.models.planning.brute_force import Way, clear, ways
from tests.models.planning.by_hand import SIX, line, train

SLACK = 3


class Case(NamedTuple):
    base: object
    request: dict
    # For each new train, the ways that keep clear of the map's train.
    ways: list
    clear: object


def random_case(seed, routes, spread):
    chance = random.Random(seed)
    rules = {
        "clearance": chance.randint(0, 1),
        "headway": chance.choice([None, 2, 4]),
        "expedition": chance.randint(0, 2),
        "reception": chance.randint(0, 2),
        "double": seed % 4 == 3,
    }
    leaves = chance.randint(0, 12)
    old = Way("AC", leaves, leaves + 2, leaves + 2, leaves + 4)
    base = line(
        [train("old", "ABC", leaves, [2, 2])],
        station={"tracks": 4, "reception": rules["reception"], "expedition": rules["expedition"]},
        section={"tracks": 2 if rules["double"] else 1, "headway": rules["headway"]},
        clearance=rules["clearance"],
    )
    trains, free = [], []
    for number, route in enumerate(routes):
        opens, runs = chance.randint(0, 8), [chance.randint(2, 3), chance.randint(2, 3)]
        window = opens, opens + spread
        trains.append(
            {"id": f"N{number}", "from": route[0], "to": route[1], "runs": [f"{run} s" for run in runs],
             "departure": [clock_text(SIX + time) for time in window], "priority": chance.randint(1, 3)}
        )  # fmt: skip
        free.append([way for way in ways(route, window, runs, SLACK) if clear(way, old, **rules)])
    return Case(base, {"trains": trains, "max_slack": f"{SLACK} s"}, free, partial(clear, **rules))


def one_long_track(named):
    """The map's train stands at B from 06:05 to 06:30, on the one track there that takes a long train."""
    old = train("old", "ABC", 0, [300, 300], dwells={"B": 1500}, track="1" if named else None)
    at_b = {"id": "B", "tracks": [{"id": "1", "length": 500}, {"id": "2", "length": 100}]}
    base = line([old], stations=[{"id": "A", "tracks": 2}, at_b, {"id": "C", "tracks": 2}])
    new = {"id": "new", "type": "long", "from": "A", "to": "C", "runs": ["5 min"] * 2, "departure": "06:10"}
    return base, {"types": {"long": {"length": 400}}, "trains": [new], "max_slack": "0"}
