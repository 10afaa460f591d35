"""Where trains cross and overtake."""

from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

from models.railway.map.network import Section
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Revision

# A section in one direction: from one station to the next.
_Leg = tuple[str, str]


class Pair(NamedTuple):
    """Two trains that meet. In an overtaking, `one` passes `other`."""

    kind: Literal["crossing", "overtaking"]
    one: str
    other: str

    @property
    def trains(self) -> tuple[str, str]:
        return self.one, self.other


class _Path:
    """When a train enters each of its sections."""

    def __init__(self, revision: Revision, name: str) -> None:
        stations = [call.station for call in revision.trains[name].calls]
        departures = revision.runs[name].times[1:-1:2]
        self.train = name
        self._times = revision.runs[name].times
        self._stations = stations
        self.entries: dict[_Leg, int] = dict(zip(pairwise(stations), departures, strict=True))
        self.both_ways = {*self.entries, *((there, here) for here, there in self.entries)}
        self._roads = {(stations[call], stations[call + 1]): road for call, road in revision.runs[name].roads.items()}

    def stand(self, station: str) -> list[int]:
        """Its arrival and its departure."""
        call = self._stations.index(station)
        return self._times[2 * call : 2 * call + 2]

    def road(self, section: Section, leg: _Leg) -> str:
        origin, _ = leg
        return self._roads.get(leg) or section.usual_road(origin)


def find_meetings(running_map: RunningMap, revision: Revision, trains: Collection[str]) -> dict[Pair, str]:
    """The station at which the order of two trains on the line turns round, where one of them is among `trains`."""
    paths: dict[str, _Path] = {}

    def path_of(name: str) -> _Path:
        if name not in paths:
            paths[name] = _Path(revision, name)
        return paths[name]

    meetings: dict[Pair, str] = {}
    for name, other in _on_the_line_together(revision, trains):
        shared_legs = path_of(name).entries.keys() & path_of(other).both_ways
        if len(shared_legs) > 1:
            first, second = sorted((name, other))
            meetings.update(_changes_of_order(running_map, path_of(first), path_of(second)))
    return meetings


def _on_the_line_together(revision: Revision, trains: Collection[str]) -> Iterator[tuple[str, str]]:
    """A sweep over the trains in order of their start."""
    if not trains:
        return
    runs = revision.runs
    on_line: list[str] = []
    for name in sorted(runs, key=lambda name: runs[name].times[0]):
        start = runs[name].times[0]
        on_line = [other for other in on_line if runs[other].times[-1] >= start]
        for other in on_line:
            if name in trains or other in trains:
                yield name, other
        on_line.append(name)


def _changes_of_order(running_map: RunningMap, one: _Path, other: _Path) -> Iterator[tuple[Pair, str]]:
    own = one.entries
    theirs = other.entries
    for inward, outward in pairwise(own):
        origin, station = inward
        if inward in theirs and outward in theirs:
            was_ahead = own[inward] < theirs[inward]
            is_ahead = own[outward] < theirs[outward]
            if is_ahead and not was_ahead:
                yield Pair("overtaking", one.train, other.train), station
            elif was_ahead and not is_ahead:
                yield Pair("overtaking", other.train, one.train), station
            continue
        their_inward = outward[::-1]
        their_outward = station, origin
        if their_inward in theirs and their_outward in theirs:
            meet_here = own[inward] < theirs[their_outward] and theirs[their_inward] < own[outward]
            if meet_here and _must_cross(running_map, one, other, inward, outward):
                yield Pair("crossing", one.train, other.train), station


def _must_cross(running_map: RunningMap, one: _Path, opposing: _Path, inward: _Leg, outward: _Leg) -> bool:
    """Whether two trains meet at the end of a road that they share. The legs are those of the first."""
    sections = {inward: running_map.between[inward], outward: running_map.between[outward]}
    if sections[inward].is_single or sections[outward].is_single:
        return True
    if all(one.road(section, leg) != opposing.road(section, leg[::-1]) for leg, section in sections.items()):
        return False
    station, _ = outward
    # Most trains pass each other on the double track beyond single-line working, as on any day.
    arrives, leaves = one.stand(station)
    other_arrives, other_leaves = opposing.stand(station)
    return arrives <= other_leaves and other_arrives <= leaves
