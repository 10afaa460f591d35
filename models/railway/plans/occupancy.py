"""Who is where, and when, by a plan. It states no rule."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise, repeat
from typing import NamedTuple

from models.railway.constraints import Place
from models.railway.map.journey import Journey, Move, Runs
from models.railway.map.running_map import RunningMap

# The leaving time of a train whose run ends while it is still there.
STILL_THERE = 1 << 40


class Stay(NamedTuple):
    """One train's time on a station track or in a section. Stays sort in order of entry."""

    enters: int
    leaves: int
    train: str
    # The move by which it enters.
    move: int
    # In a section, the station that it came from.
    origin: str
    # In a section, its track if that is not the usual one from there.
    road: str = ""

    @property
    def entry(self) -> Move:
        return Move(self.train, self.move)


# A plan has a stay for each move, and this makes one in a quarter of the time that calling the class takes.
_stay_of: Callable[[tuple[int, int, str, int, str, str]], Stay] = partial(tuple.__new__, Stay)


def stays_by_place(running_map: RunningMap, journeys: Mapping[str, Journey], runs: Runs) -> dict[Place, list[Stay]]:
    """Each place's stays, in order of entry. The runs may stop short, as those of the past do."""
    stays: dict[Place, list[Stay]] = defaultdict(list)
    by_leg: dict[tuple[str, str], list[Stay]] = defaultdict(list)
    for name, run in runs.items():
        stations = journeys[name].stations
        times = [*run.times, STILL_THERE]
        moves = range(len(run.times))
        arrivals = times[::2]
        departures = times[1::2]

        tracks = zip(stations, run.tracks, strict=False)
        stands = map(_stay_of, zip(arrivals, departures, repeat(name), moves[::2], repeat(""), repeat("")))
        for track, stay in zip(tracks, stands, strict=True):
            stays[track].append(stay)

        roads = map(run.roads.get, range(len(stations)), repeat("")) if run.roads else repeat("")
        passages = map(_stay_of, zip(departures, arrivals[1:], repeat(name), moves[1::2], stations, roads))
        for leg, stay in zip(pairwise(stations), passages, strict=False):
            by_leg[leg].append(stay)
    for leg, own in by_leg.items():
        stays[running_map.between[leg].id] += own
    for own in stays.values():
        own.sort()
    return stays
