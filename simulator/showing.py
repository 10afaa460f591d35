"""The part of a day that the demo shows: a few ordinary delays, and then a blockage where the line is busiest."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence

from models.railway.events import Event
from models.railway.map.clock import HOUR
from models.railway.map.running_map import RunningMap
from simulator.disturbances import random_delays
from simulator.recovering.block import Block

_BLOCKED_SECONDS = 90 * 60
# The delays come in this time before the blockage, but for its last minutes.
_LEAD_SECONDS = HOUR
_QUIET_SECONDS = 600
# A blockage begins on a full quarter of an hour.
_GRID = 900


def telling_block(running_map: RunningMap, section: str | None = None) -> Block | None:
    """In the section, or else where it cuts most journeys; and as early as it does. None if no passengers pass."""
    crossings = _crossings(running_map)
    sections = [name for name in crossings if section in (None, name)]
    if not sections:
        return None
    first = min(journey.timetable[1] for journey in running_map.journeys.values())
    earliest = min(first + _LEAD_SECONDS + 2 * _GRID, max(crossings[name][-1][0] for name in sections))
    starts = range(earliest // _GRID * _GRID, running_map.last_move, _GRID)
    blocks = (
        Block(name, start, start + _BLOCKED_SECONDS, start + _BLOCKED_SECONDS) for start in starts for name in sections
    )
    return max(blocks, key=lambda block: _journeys_cut(crossings[block.section], block))


def delays_before(running_map: RunningMap, block: Block, count: int, seed: int) -> list[Event]:
    return random_delays(running_map, count, seed, range(block.start - _LEAD_SECONDS, block.start - _QUIET_SECONDS))


def _crossings(running_map: RunningMap) -> dict[str, list[tuple[int, int]]]:
    """By section: when each passenger train enters it, and how many of its pairs of stops lie on both sides."""
    crossings = defaultdict(list)
    for journey in filter(running_map.has_passengers, running_map.journeys.values()):
        stops = [call.stop for call in journey.calls]
        for call in range(journey.last_call):
            section = running_map.between[journey.stations[call], journey.stations[call + 1]]
            pairs = sum(stops[: call + 1]) * sum(stops[call + 1 :])
            crossings[section.id].append((journey.timetable[2 * call + 1], pairs))
    return {name: sorted(own) for name, own in crossings.items()}


def _journeys_cut(crossings: Sequence[tuple[int, int]], block: Block) -> int:
    first = bisect_left(crossings, (block.start, 0))
    end = bisect_left(crossings, (block.until, 0))
    return sum(pairs for _, pairs in crossings[first:end])
