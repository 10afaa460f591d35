"""Every way for one train through the gaps between fixed ones.

Times here are delays behind the train's free running from the start of its window, so only a wait changes them.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from models.planning.pathing.path import Path, Timing
from models.planning.pathing.rules import Kind, Rules

# The first and the last delay of a stretch.
Span = tuple[int, int]
# A call and a track there; or with no track, the departure from that call.
Place = tuple[int, str]
Free = dict[Place, list[Span]]


class Reach(NamedTuple):
    """The train can leave a call with any delay from `first` to `last`, having left its origin up to `start` late."""

    first: int
    last: int
    start: int
    track: str
    before: "Reach | None"


def all_free(path: Path) -> Free:
    tracks = [(call, track) for call, own in enumerate(path.tracks) for track in ("", *own)]
    return {(call, track): [(0, path.latest[2 * call + 1] - path.earliest[2 * call + 1])] for call, track in tracks}


def barred(rules: Rules, path: Path, obstacle: Path, timing: Timing) -> dict[Place, list[Span]]:
    """The delays with which the train would be in this obstacle's way."""
    spans, free, times = defaultdict(list), path.earliest, timing.times
    for meeting in rules.meetings(path, obstacle):
        last_ahead = min(times[late] - gap - free[early] for early, late, gap in meeting.ahead)
        first_behind = max(times[early] + gap - free[late] for early, late, gap in meeting.behind)
        call = meeting.call - (meeting.kind is Kind.RECEPTION)
        if meeting.kind is not Kind.TRACK or timing.tracks:
            track = timing.tracks[meeting.other_call] if meeting.kind is Kind.TRACK else ""
            spans[call, track].append((last_ahead + 1, first_behind - 1))
    return spans


def without(free: Free, obstacles: Iterable[dict[Place, list[Span]]]) -> Free:
    taken: Free = defaultdict(list)
    for obstacle in obstacles:
        for place, spans in obstacle.items():
            taken[place] += spans
    return {place: _subtract(spans, sorted(taken[place])) if place in taken else spans for place, spans in free.items()}


def both(spans: list[Span], others: list[Span]) -> list[Span]:
    return [(max(a, c), min(b, d)) for a, b in spans for c, d in others if c <= b and a <= d]


def _subtract(spans: list[Span], taken: list[Span]) -> list[Span]:
    rest, index, clear = [], 0, 0
    for first, last in spans:
        first = max(first, clear)
        while index < len(taken) and taken[index][0] <= last:
            if first < taken[index][0]:
                rest.append((first, taken[index][0] - 1))
            clear = max(clear, taken[index][1] + 1)
            first, index = max(first, clear), index + 1
        if first <= last:
            rest.append((first, last))
    return rest


def explore(path: Path, free: Free) -> list[list[Reach]]:
    """For each call that the train can leave, the ways in which it can."""
    spread = path.latest[1] - path.earliest[1]
    reaches, found = [Reach(0, spread, spread, "", None)], []
    for call in range(len(path.stations)):
        ready = _undominated([ready for reach in reaches for ready in _stand(path, free, call, reach)])
        reaches = [
            Reach(max(first, own.first), min(last, own.last), min(last, own.start), own.track, own.before)
            for own in ready
            for first, last in free[call, ""]
            if first <= own.last and own.first <= last
        ]
        if not reaches:
            break
        found.append(reaches)
    return found


def _stand(path: Path, free: Free, call: int, reach: Reach) -> Iterator[Reach]:
    may_wait = path.most[2 * call] > path.least[2 * call]
    for track in path.tracks[call]:
        for first, last in free[call, track]:
            if first <= reach.last and reach.first <= last:
                arrives_by = min(last, reach.last)
                start = min(arrives_by, reach.start)
                leaves_by = min(last, start + path.slack) if may_wait else arrives_by
                yield Reach(max(first, reach.first), leaves_by, start, track, reach)


def _undominated(reaches: list[Reach]) -> list[Reach]:
    kept: list[Reach] = []
    reaches.sort(key=lambda reach: (reach.first, -reach.last, -reach.start))
    for reach in reaches:
        if not any(other.last >= reach.last and other.start >= reach.start for other in kept):
            kept.append(reach)
    return kept


def endings(path: Path, free: Free) -> list[Reach]:
    found = explore(path, free)
    return found[-1] if len(found) == len(path.stations) else []


def loss(ending: Reach) -> int:
    return max(0, ending.first - ending.start)


def timing_of(path: Path, ending: Reach) -> Timing:
    """The earliest arrival of this ending, leaving the origin as late as that allows."""
    reach, delay, delays, tracks = ending, ending.first, [], []
    while reach.before:
        arrives = min(delay, reach.before.last)
        delays += [delay, arrives]
        tracks.append(reach.track)
        reach, delay = reach.before, arrives
    return Timing([time + late for time, late in zip(path.earliest, reversed(delays), strict=True)], tracks[::-1])
