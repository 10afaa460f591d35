"""Every way for one train through the gaps between fixed ones. This is safe interval path planning.

Times here are delays behind the train's free running from the start of its window, so only a wait changes them.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from models.planning.pathing.path import FIRST_DEPARTURE, Path, Timing
from models.planning.pathing.rules import Kind, Rules

# The first and the last delay of a stretch.
Span = tuple[int, int]
# A call and a track there; or with DEPARTURE for a track, the way from that call to the next.
Place = tuple[int, str]
DEPARTURE = ""
Spans = dict[Place, list[Span]]


class Reach(NamedTuple):
    """The train can leave a call with any delay from `first` to `last`, having left its origin up to `start` late."""

    first: int
    last: int
    start: int
    track: str
    before: "Reach | None"

    @property
    def loss(self) -> int:
        """The least that the train has waited on its way."""
        return max(0, self.first - self.start)


def all_free(path: Path) -> Spans:
    """The delays that the train could have at each place if it were alone."""
    free = {}
    for call, tracks in enumerate(path.tracks):
        most = path.latest[2 * call + 1] - path.earliest[2 * call + 1]
        for track in (DEPARTURE, *tracks):
            free[call, track] = [(0, most)]
    return free


def barred(rules: Rules, path: Path, obstacle: Path, timing: Timing) -> Spans:
    """The delays with which the train would be in this obstacle's way."""
    spans = defaultdict(list)
    undelayed = path.earliest
    times = timing.times
    for meeting in rules.meetings(path, obstacle):
        if meeting.kind is Kind.TRACK:
            if not timing.tracks:
                continue
            place = meeting.call, timing.tracks[meeting.other_call]
        elif meeting.kind is Kind.RECEPTION:
            # It arrives with the delay with which it left the call before.
            place = meeting.call - 1, DEPARTURE
        else:
            place = meeting.call, DEPARTURE
        last_ahead = min(times[late] - gap - undelayed[early] for early, late, gap in meeting.ahead)
        first_behind = max(times[early] + gap - undelayed[late] for early, late, gap in meeting.behind)
        spans[place].append((last_ahead + 1, first_behind - 1))
    return spans


def barred_by_all(rules: Rules, path: Path, obstacles: Iterable[Path]) -> list[Spans]:
    """For each of these trains, whose times are given, that can come near."""
    return [barred(rules, path, other, other.earliest_timing) for other in obstacles if rules.may_meet(path, other)]


def without(free: Spans, obstacles: Iterable[Spans]) -> Spans:
    taken: Spans = defaultdict(list)
    for obstacle in obstacles:
        for place, spans in obstacle.items():
            taken[place] += spans
    rest = dict(free)
    for place, spans in taken.items():
        if place in free:
            rest[place] = _subtract(free[place], sorted(spans))
    return rest


def both(spans: list[Span], others: list[Span]) -> list[Span]:
    """The delays that lie in one of the spans and in one of the others."""
    return [
        (max(first, other_first), min(last, other_last))
        for first, last in spans
        for other_first, other_last in others
        if other_first <= last and first <= other_last
    ]


def _subtract(spans: list[Span], taken: list[Span]) -> list[Span]:
    """Both lists are sorted. Those that are taken may overlap."""
    rest = []
    index = 0
    clear_from = 0
    for first, last in spans:
        first = max(first, clear_from)
        while index < len(taken):
            taken_first, taken_last = taken[index]
            if taken_first > last:
                break
            if first < taken_first:
                rest.append((first, taken_first - 1))
            clear_from = max(clear_from, taken_last + 1)
            first = max(first, clear_from)
            index += 1
        if first <= last:
            rest.append((first, last))
    return rest


def explore(path: Path, free: Spans) -> list[list[Reach]]:
    """For each call that the train can leave, the ways in which it can."""
    spread = path.latest[FIRST_DEPARTURE] - path.earliest[FIRST_DEPARTURE]
    reaches = [Reach(0, spread, spread, "", None)]
    found = []
    for call in range(len(path.stations)):
        ready = _undominated([stood for reach in reaches for stood in _stand(path, free, call, reach)])
        reaches = [
            Reach(max(first, own.first), min(last, own.last), min(last, own.start), own.track, own.before)
            for own in ready
            for first, last in free[call, DEPARTURE]
            if first <= own.last and own.first <= last
        ]
        if not reaches:
            break
        found.append(reaches)
    return found


def _stand(path: Path, free: Spans, call: int, reach: Reach) -> Iterator[Reach]:
    """The ways to be ready to leave this call, for each free span of each track."""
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


def endings(path: Path, free: Spans) -> list[Reach]:
    """The ways to get through to the last call."""
    found = explore(path, free)
    if len(found) < len(path.stations):
        return []
    return found[-1]


def timing_of(path: Path, ending: Reach) -> Timing:
    """The earliest arrival of this ending, leaving the origin as late as that allows."""
    delays = []
    tracks = []
    reach = ending
    leaves = ending.first
    while reach.before:
        arrives = min(leaves, reach.before.last)
        delays += [leaves, arrives]
        tracks.append(reach.track)
        reach = reach.before
        leaves = arrives
    times = [time + delay for time, delay in zip(path.earliest, reversed(delays), strict=True)]
    return Timing(times, tracks[::-1])
