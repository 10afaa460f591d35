"""How many more trains the parts of a line could take, which bounds the whole and shows its bottlenecks."""

from collections import defaultdict
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from models.planning.adding import slots
from models.planning.pathing.path import Path
from models.planning.pathing.rules import Rules


class Use(NamedTuple):
    """A train can enter from `first` to `last`, and then bars the way to the next for `length`."""

    first: int
    last: int
    length: int


class Room(NamedTuple):
    """How many trains of these kinds the sections take."""

    sections: list[str]
    kinds: set[str]
    trains: int


# A path, the calls at which it enters some sections in a row, the delays with which it can, and how long it bars them.
Passage = tuple[Path, range, list[slots.Span], int]


def by_section(rules: Rules, paths: list[Path], entries: dict[str, list[list[slots.Span]]]) -> list[Room]:
    """No timetable gets more through. `entries` has, for each path and call, the delays with which it can leave."""
    passages = [
        (path, range(call, call + 1), entries[path.name][call], _barring(rules, path, call))
        for path in paths
        for call in range(len(path.stations) - 1)
    ]
    return _rooms(rules, passages)


def by_stretch(rules: Rules, paths: list[Path], free: dict[str, slots.Free]) -> list[Room]:
    """From one place where trains can cross to the next, with one train at a time on single track."""
    passages = []
    for path in paths:
        single = [rules.between[ends].tracks == 1 for ends in pairwise(path.stations)]
        inner = range(1, len(single))
        crossings = [c for c in inner if not (rules.station[path.stations[c]].is_halt and single[c - 1] and single[c])]
        for first, end in pairwise([0, *crossings, len(single)]):
            places = [(call, "") for call in range(first, end)] + [
                (c, path.tracks[c][0]) for c in range(first + 1, end)
            ]
            spans = reduce(slots.both, (free[path.name][place] for place in places))
            through = sum(path.least[2 * first + 1 : 2 * end]) + rules.opposing_gap(path.stations[end])
            passages.append(
                (path, range(first, end), spans, through if single[first] else _barring(rules, path, first))
            )
    return _rooms(rules, passages)


def _barring(rules: Rules, path: Path, call: int) -> int:
    """The least time from this train's entry to that of the next, whichever way the next one runs."""
    section, held = (
        rules.between[path.stations[call], path.stations[call + 1]],
        path.least[2 * call + 1] + rules.clearance,
    )
    if section.headway is None:
        return held
    return section.headway if section.tracks == 2 else min(held, section.headway)


def _rooms(rules: Rules, passages: list[Passage]) -> list[Room]:
    uses: dict[tuple[frozenset[str], str], list[Use]] = defaultdict(list)
    rooms: dict[tuple[frozenset[str], str], Room] = {}
    for path, calls, spans, length in passages:
        sections = [rules.between[path.stations[call], path.stations[call + 1]] for call in calls]
        names, leaves = [section.id for section in sections], path.earliest[2 * calls[0] + 1]
        key = frozenset(names), path.stations[calls[0]] if sections[0].tracks == 2 else ""
        rooms.setdefault(key, Room(names, set(), 0)).kinds.add(path.name)
        uses[key] += [Use(leaves + first, leaves + last, max(1, length)) for first, last in spans]
    return [room._replace(trains=_most_trains(uses[key])) for key, room in rooms.items()]


def _most_trains(uses: list[Use]) -> int:
    """Always taking the train that is through first gets the most trains through."""
    count, free = 0, 0
    while ends := [max(free, use.first) + use.length for use in uses if use.last >= free]:
        count, free = count + 1, min(ends)
    return count


def usable_entries(path: Path, free: slots.Free) -> list[list[slots.Span]]:
    """The delays at each call that lie on a way from end to end, or a few more."""
    entries: list[set[slots.Span]] = [set() for _ in path.stations]
    for ending in slots.endings(path, free):
        reach, latest = ending, ending.last
        for call in reversed(range(len(entries))):
            latest = min(latest, reach.last)
            entries[call].add((reach.first, latest))
            reach = reach.before or reach
    return [sorted(spans) for spans in entries]


def most_trains(found: list[Room], each: dict[str, int], *, balanced: bool) -> int:
    """`each` has the most trains of each kind, were it the only one."""
    if balanced:
        return len(each) * min([*each.values(), *(room.trains // len(room.kinds) for room in found)])
    return min(sum(each.values()), *(room.trains + sum(each[k] for k in each.keys() - room.kinds) for room in found))
