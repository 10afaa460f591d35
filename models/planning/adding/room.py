"""How many more trains the parts of a line could take, which bounds the whole and shows its bottlenecks."""

from collections import defaultdict
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from models.planning.adding import slots
from models.planning.pathing.path import Path
from models.planning.pathing.rules import Rules, entry_gap
from models.railway.rules.separation import Resource


class Room(NamedTuple):
    """How many trains of these kinds the sections take."""

    sections: list[str]
    kinds: set[str]
    trains: int


class _Passage(NamedTuple):
    """A kind of train in some sections in a row, which it enters from these `calls` with one of these `delays`."""

    path: Path
    calls: range
    delays: list[slots.Span]
    # The least time from its entry to that of the next train.
    length: int


class _Use(NamedTuple):
    """A train can enter from `first` to `last`, and then bars the way to the next for `length`."""

    first: int
    last: int
    length: int


# Some sections, and the track of the first; on a single track none.
_Track = tuple[frozenset[str], Resource]


def by_section(rules: Rules, paths: list[Path], entries: dict[str, list[list[slots.Span]]]) -> list[Room]:
    """No timetable gets more through. `entries` has, for each path and call, the delays with which it can leave."""
    passages = [
        _Passage(path, range(call, call + 1), entries[path.name][call], _barring(rules, path, call))
        for path in paths
        for call in range(len(path.stations) - 1)
    ]
    return _rooms(rules, passages)


def by_stretch(rules: Rules, paths: list[Path], free: dict[str, slots.Spans]) -> list[Room]:
    """From one place where trains can cross to the next, with one train at a time on single track."""
    passages = [_through(rules, path, calls, free[path.name]) for path in paths for calls in _stretches(rules, path)]
    return _rooms(rules, passages)


def usable_entries(path: Path, free: slots.Spans) -> list[list[slots.Span]]:
    """The delays at each call that lie on a way from end to end, or a few more."""
    entries: list[set[slots.Span]] = [set() for _ in path.stations]
    for ending in slots.endings(path, free):
        reach = ending
        latest = ending.last
        for call in reversed(range(len(entries))):
            latest = min(latest, reach.last)
            entries[call].add((reach.first, latest))
            reach = reach.before or reach
    return [sorted(spans) for spans in entries]


def most_trains(rooms: list[Room], alone: dict[str, int], *, balanced: bool) -> int:
    """A bound on the trains that can be added. `alone` has the most of each kind, were it the only one."""
    if balanced:
        shares = [room.trains // len(room.kinds) for room in rooms]
        return len(alone) * min(*alone.values(), *shares)
    bounds = [sum(alone.values())]
    for room in rooms:
        elsewhere = sum(count for kind, count in alone.items() if kind not in room.kinds)
        bounds.append(room.trains + elsewhere)
    return min(bounds)


def _stretches(rules: Rules, path: Path) -> list[range]:
    """The calls from which the path enters the sections of each stretch."""
    is_single = [rules.between[ends].is_single for ends in pairwise(path.stations)]
    crossings = [
        call
        for call in range(1, len(is_single))
        if not (rules.station[path.stations[call]].is_halt and is_single[call - 1] and is_single[call])
    ]
    return [range(first, end) for first, end in pairwise([0, *crossings, len(is_single)])]


def _through(rules: Rules, path: Path, calls: range, free: slots.Spans) -> _Passage:
    first, end = calls.start, calls.stop
    departures = [free[call, slots.DEPARTURE] for call in calls]
    halts = [free[call, path.tracks[call][0]] for call in calls[1:]]
    delays = reduce(slots.both, departures + halts)
    if rules.between[path.stations[first], path.stations[first + 1]].is_single:
        length = sum(path.least[2 * first + 1 : 2 * end]) + rules.expedition(path.stations[end])
    else:
        length = _barring(rules, path, first)
    return _Passage(path, calls, delays, length)


def _barring(rules: Rules, path: Path, call: int) -> int:
    """The least time from this train's entry into a section to that of the next, whichever way the next one runs."""
    claim = rules.section_after(path, call)
    separations = [claim.same_side]
    section = rules.between[path.stations[call], path.stations[call + 1]]
    road = path.roads.get(call, section.usual_road(path.stations[call]))
    if section.counterpart(road) == road:
        separations.append(claim.other_side)
    run = path.least[2 * call + 1]
    # A slower train could follow no sooner than one that is as fast.
    return min(entry_gap(separation, run, run) for separation in separations if separation)


def _rooms(rules: Rules, passages: list[_Passage]) -> list[Room]:
    uses: dict[_Track, list[_Use]] = defaultdict(list)
    kinds: dict[_Track, set[str]] = defaultdict(set)
    names: dict[_Track, list[str]] = {}
    for path, calls, delays, length in passages:
        sections = [rules.between[path.stations[call], path.stations[call + 1]] for call in calls]
        ids = [section.id for section in sections]
        road = () if sections[0].is_single else rules.section_after(path, calls.start).resource
        track = frozenset(ids), road
        names.setdefault(track, ids)
        kinds[track].add(path.name)
        leaves = path.earliest[2 * calls.start + 1]
        uses[track] += [_Use(leaves + first, leaves + last, max(1, length)) for first, last in delays]
    return [Room(ids, kinds[track], _most_in_turn(uses[track])) for track, ids in names.items()]


def _most_in_turn(uses: list[_Use]) -> int:
    """Interval scheduling: always taking the train that is through first gets the most trains through."""
    count = 0
    free_from = 0
    while True:
        ends = [max(free_from, use.first) + use.length for use in uses if use.last >= free_from]
        if not ends:
            return count
        count += 1
        free_from = min(ends)
