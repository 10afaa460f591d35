"""Which visit a move is, as events count it: 1 for a train's first time at a place, 2 for its second."""

from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap


def station_visit(journey: Journey, call: int) -> int:
    return journey.calls_at(journey.stations[call]).index(call) + 1


def section_visit(running_map: RunningMap, journey: Journey, entry: int) -> int:
    """`entry` is the move by which the train enters the section. Both directions count."""
    call = entry // 2
    section = running_map.between[journey.stations[call], journey.stations[call + 1]]
    return running_map.entries(journey, section.id).index(entry) + 1
