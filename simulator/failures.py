"""A train that fails between stations, and what is done about it. `simulator.cues` plays it where the train is."""

import random
from typing import Any

from models.railway.map.clock import clock_text
from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap
from simulator.visits import section_visit

# Each event's time, and its fields but for the id.
Timed = tuple[int, dict[str, Any]]

_SECONDS_INSIDE = 30
_SECONDS_TO_COUPLE = 600
_SHARE_RESCUED = 0.7


def can_fail(running_map: RunningMap, journey: Journey, call: int) -> bool:
    """Only a train that can be nowhere but short of the section, or in it, when it is due to fail."""
    train = journey.train
    has_other_ways = running_map.early_of(train) or running_map.rerouter.allowed(journey)
    return not has_other_ways and journey.least[2 * call + 1] > 2 * _SECONDS_INSIDE


def failure(running_map: RunningMap, journey: Journey, call: int, chance: random.Random) -> list[Timed]:
    """It stalls after a call, and is given up some minutes later. Spare units then work the rest of its diagram."""
    name = journey.train.id
    section = running_map.between[journey.stations[call], journey.stations[call + 1]]
    fails = journey.timetable[2 * call + 1] + _SECONDS_INSIDE
    given_up = fails + 60 * chance.randint(5, 15)
    help_comes = given_up + 60 * chance.randint(15, 35)
    visit = section_visit(running_map, journey, 2 * call + 1)
    events: list[Timed] = [(fails, {"type": "stall", "train": name, "section": section.id, "visit": visit})]
    if _can_be_reached(running_map, journey, call) and chance.random() < _SHARE_RESCUED:
        events.append((given_up, {"type": "extra_train", "train": _engine(journey, call, help_comes), "rescues": name}))
    else:
        events.append((given_up, {"type": "cancel", "train": name}))
        events.append((help_comes, {"type": "stock_moved", "train": name}))
    events += [(given_up, {"type": "new_stock", "train": each}) for each in _left_without(running_map, journey, call)]
    return sorted(events, key=lambda event: event[0])


def _can_be_reached(running_map: RunningMap, journey: Journey, call: int) -> bool:
    """Whether the trains behind it can be worked out of an engine's way."""
    ends = journey.stations[call : call + 2]
    section = running_map.between[ends[0], ends[1]]
    return not section.is_single and all(running_map.station[end].has_crossover for end in ends)


def _engine(journey: Journey, call: int, leaves: int) -> dict[str, Any]:
    """It pushes the train on to the next station, at half its speed."""
    run = _SECONDS_TO_COUPLE + 2 * journey.least[2 * call + 1]
    calls = [
        {"station": journey.stations[call], "departure": clock_text(leaves)},
        {"station": journey.stations[call + 1], "run": run, "arrival": clock_text(leaves + run)},
    ]
    return {"id": f"R{journey.train.id}", "kind": "engine", "calls": calls}


def _left_without(running_map: RunningMap, journey: Journey, call: int) -> list[str]:
    """The trains that would have started with its stock further on."""
    names = []
    for tie in running_map.turnarounds:
        if tie.from_ != journey.train.id:
            continue
        start = running_map.journeys[tie.to].stations[0]
        if tie.station in (None, start) and start in journey.stations[call + 1 :]:
            names.append(tie.to)
    return names
