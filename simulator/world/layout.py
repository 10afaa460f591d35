"""The tracks of the line as a driver sees them: where trains can change over, and which road is whose.

A train's *lane* is its road counted in its own direction. The odd lanes are its own, and the even ones the wrong way.
"""

from collections.abc import Sequence

from models.railway.map.network import Section
from models.railway.map.running_map import RunningMap

USUAL_LANE = 1


def is_wrong_way(lane: int) -> bool:
    return lane % 2 == 0


def road_of(section: Section, origin: str, lane: int) -> str:
    """The last of an odd number of roads is the same to both directions. The others change places in pairs."""
    is_shared = lane == section.tracks and lane % 2 == 1
    if origin == section.from_ or is_shared:
        return str(lane)
    return str(lane + 1 if lane % 2 else lane - 1)


def lane_of(section: Section, origin: str, road: str | None) -> int:
    if road is None:
        return USUAL_LANE
    return int(road_of(section, origin, int(road)))


def is_signalled(section: Section, origin: str, lane: int) -> bool:
    if not is_wrong_way(lane):
        return True
    if isinstance(section.both_ways, bool):
        return section.both_ways
    return road_of(section, origin, lane) in section.both_ways


def can_change_lane(running_map: RunningMap, stations: Sequence[str], call: int) -> bool:
    """There are points at a crossover, where the number of tracks changes, and where a train turns back."""
    here = stations[call]
    neighbours = [stations[each] for each in (call - 1, call + 1) if 0 <= each < len(stations)]
    counts = {running_map.between[here, neighbour].tracks for neighbour in neighbours}
    turns_back = len(set(neighbours)) < len(neighbours)
    return running_map.station[here].has_crossover or len(counts) > 1 or counts == {1} or turns_back


def stretch_from(running_map: RunningMap, stations: Sequence[str], call: int) -> range:
    """The calls that a train leaves before it can change its lane again."""
    end = call + 1
    while end < len(stations) - 1 and not can_change_lane(running_map, stations, end):
        end += 1
    return range(call, end)
