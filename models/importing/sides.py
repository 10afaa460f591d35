"""Ties platforms to a direction, where a timetable shows that each direction keeps to its own on double track."""

from collections import Counter, defaultdict
from collections.abc import Collection
from typing import NamedTuple

from models.importing.stays import Stay, most_at_once
from models.importing.tracks import Survey
from models.railway.map.routes import ends

# So many trains at a platform, all in one direction, are not put down to chance.
_LEAST_TRAINS = 3
# A station at which more than this share of trains start or end is a terminus, even if the line goes on.
_MOST_TURNING = 0.1

# The neighbours at one end of a station, for which the trains of one direction are bound.
End = tuple[str, ...]


class Sides(NamedTuple):
    """What the timetable shows of one station's platforms."""

    # For each platform that only one direction uses: where its trains are bound.
    towards: dict[str, End]
    # How many tracks for either direction it needs besides, since trains of one direction are there together.
    spare: int


class _Use(NamedTuple):
    """One station's trains, by the end for which they are bound."""

    stays: dict[End, list[Stay]]

    def platforms(self, least_trains: int) -> dict[str, End]:
        """Those that only one direction uses. There are none unless each direction has one."""
        counts = {end: Counter(stay.track for stay in stays if stay.track) for end, stays in self.stays.items()}
        directions = Counter(track for own in counts.values() for track in own)
        towards = {
            track: end
            for end, own in counts.items()
            for track, trains in own.items()
            if trains >= least_trains and directions[track] == 1
        }
        return towards if len(set(towards.values())) == 2 else {}

    def spare_tracks(self, towards: dict[str, End], clearance: int) -> int:
        tied = Counter(towards.values())
        needed = {end: most_at_once((stay.period for stay in stays), clearance) for end, stays in self.stays.items()}
        return sum(max(0, needed[end] - tied[end]) for end in needed)


def find_sides(
    survey: Survey, stays: dict[str, list[Stay]], with_stock: Collection[str], clearance: int
) -> dict[str, Sides]:
    """By station. `with_stock` are those at which one train forms another, which needs the freedom of every track."""
    uses = {}
    for station, own in stays.items():
        is_on_double_track = all(ends(station, other) in survey.double for other in survey.graph.neighbours[station])
        if is_on_double_track and station not in with_stock and (use := _use_of(own)):
            uses[station] = use
    certain = {station for station, use in uses.items() if use.platforms(_LEAST_TRAINS)}
    sides = {}
    for station, use in uses.items():
        # Where few trains stop, each neighbour that is certain counts for one more.
        witnesses = len(certain.intersection(survey.graph.neighbours[station]))
        least_trains = _LEAST_TRAINS if station in certain else max(1, _LEAST_TRAINS - witnesses)
        if towards := use.platforms(least_trains):
            sides[station] = Sides(towards, use.spare_tracks(towards, clearance))
    return sides


def _use_of(stays: list[Stay]) -> _Use | None:
    """None at a terminus, and where trains do not simply run from one end of the station to the other."""
    through = [(stay.comes_from, stay.goes_to) for stay in stays if stay.comes_from and stay.goes_to]
    if len(stays) - len(through) > _MOST_TURNING * len(stays):
        return None
    both_ends = _two_ends(set(through))
    if both_ends is None:
        return None
    one, other = both_ends
    by_end: dict[End, list[Stay]] = defaultdict(list)
    for stay in stays:
        if stay.goes_to in one or stay.comes_from in other:
            by_end[one].append(stay)
        elif stay.goes_to in other or stay.comes_from in one:
            by_end[other].append(stay)
        else:
            return None
    return _Use(by_end)


def _two_ends(moves: set[tuple[str, str]]) -> tuple[End, End] | None:
    """Parts the neighbours so that each move leads from one group to the other: the two-colouring of a graph."""
    moves = moves | {(there, here) for here, there in moves}
    first, _ = min(moves)
    one = {first}
    other: set[str] = set()
    for _ in moves:
        other |= {there for here, there in moves if here in one}
        one |= {there for here, there in moves if here in other}
    if one & other or any(here not in one | other for here, _ in moves):
        return None
    return tuple(sorted(one)), tuple(sorted(other))
