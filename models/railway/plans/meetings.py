"""Where trains cross and overtake."""

from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Revision

_Entries = dict[tuple[str, str], int]


class Pair(NamedTuple):
    """In an overtaking, `one` passes `other`."""

    kind: Literal["crossing", "overtaking"]
    one: str
    other: str


def find_meetings(running_map: RunningMap, revision: Revision, trains: Collection[str]) -> dict[Pair, str]:
    """The station at which the order of two trains on the line turns round, where one of them is among `trains`."""
    runs, entries, legs = revision.runs, dict[str, _Entries](), dict[str, set[tuple[str, str]]]()

    def entries_of(name: str) -> _Entries:
        if name not in entries:
            stations = (call.station for call in revision.trains[name].calls)
            entries[name] = dict(zip(pairwise(stations), runs[name].times[1:-1:2], strict=True))
        return entries[name]

    def both_ways(name: str) -> set[tuple[str, str]]:
        if name not in legs:
            legs[name] = {way for leg in entries_of(name) for way in (leg, leg[::-1])}
        return legs[name]

    meetings: dict[Pair, str] = {}
    on_line: list[str] = []
    for name in sorted(runs, key=lambda name: runs[name].times[0]) if trains else ():
        on_line = [other for other in on_line if runs[other].times[-1] >= runs[name].times[0]]
        for other in on_line:
            if (name in trains or other in trains) and len(entries_of(name).keys() & both_ways(other)) > 1:
                first, second = sorted((name, other))
                meetings.update(_turns(running_map, first, second, entries_of(first), entries_of(second)))
        on_line.append(name)
    return meetings


def _turns(
    running_map: RunningMap, one: str, other: str, own: _Entries, theirs: _Entries
) -> Iterator[tuple[Pair, str]]:
    for inward, outward in pairwise(own):
        if inward in theirs and outward in theirs:
            if (own[inward] < theirs[inward]) != (ahead := own[outward] < theirs[outward]):
                yield Pair("overtaking", one, other) if ahead else Pair("overtaking", other, one), inward[1]
        elif inward[::-1] in theirs and outward[::-1] in theirs:
            single = min(running_map.between[inward].tracks, running_map.between[outward].tracks) == 1
            if single and own[inward] < theirs[inward[::-1]] and theirs[outward[::-1]] < own[outward]:
                yield Pair("crossing", one, other), inward[1]
