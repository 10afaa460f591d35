"""Every way for one train through the gaps between fixed ones. This is safe interval path planning.

Times here are delays behind the train's free running from the start of its window, so only a wait changes them.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from models.planning.pathing.path import ENDLESS, FIRST_DEPARTURE, Path, Timing
from models.planning.pathing.rules import Kind, Meeting, Rules
from models.railway.rules.separation import Resource

# The first and the last delay of a stretch.
Span = tuple[int, int]
# A call and a track there; or with DEPARTURE for a track, the way from that call to the next.
Place = tuple[int, str]
DEPARTURE = ""
# Put before a track: the instant of arriving on it, or of leaving it. No id can begin with a space.
_ONTO = " onto "
_OFF = " off "
Spans = dict[Place, list[Span]]
_ALWAYS = [(0, ENDLESS)]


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
        last_ahead = min(times[late] - gap - undelayed[early] for early, late, gap in meeting.ahead)
        first_behind = max(times[early] + gap - undelayed[late] for early, late, gap in meeting.behind)
        for place in _places(meeting, path, timing):
            spans[place].append((last_ahead + 1, first_behind - 1))
    return spans


def _places(meeting: Meeting, path: Path, obstacle: Timing) -> list[Place]:
    """Where the train has the delay that decides a meeting."""
    if meeting.kind is Kind.TRACK:
        return [(meeting.call, obstacle.tracks[meeting.other_call])] if obstacle.tracks else []
    if meeting.kind is Kind.RECEPTION:
        # It arrives with the delay with which it left the call before.
        return [(meeting.call - 1, DEPARTURE)]
    if meeting.kind is not Kind.CONFLICTING_MOVES:
        return [(meeting.call, DEPARTURE)]
    if meeting.other_tracks and obstacle.tracks[meeting.other_call] not in meeting.other_tracks:
        return []
    instant = _OFF if meeting.ahead[0].first % 2 else _ONTO
    return [(meeting.call, instant + track) for track in meeting.tracks or path.tracks[meeting.call]]


def barred_by_full_blocks(rules: Rules, path: Path, others: Iterable[Path]) -> Spans:
    """The delays with which the train would be in a section while these, whose times are given, take all its blocks."""
    if not rules.has_blocks:
        return {}
    # By road: when a train comes into it, and when it is clear of one.
    changes: dict[Resource, list[tuple[int, int]]] = defaultdict(list)
    for other in others:
        for call, road, _ in rules.roads_with_blocks(other):
            enters, leaves = other.earliest[2 * call + 1 : 2 * call + 3]
            changes[road] += [(enters, 1), (leaves + rules.clearance, -1)]
    spans = defaultdict(list)
    for call, road, blocks in rules.roads_with_blocks(path):
        enters, leaves = path.earliest[2 * call + 1 : 2 * call + 3]
        inside = 0
        for (start, change), (end, _) in pairwise(sorted(changes[road])):
            inside += change
            if inside >= blocks and start < end:
                spans[call, DEPARTURE].append((start - leaves - rules.clearance + 1, end - enters - 1))
    return spans


def barred_by_all(rules: Rules, path: Path, obstacles: Iterable[Path]) -> list[Spans]:
    """For each of these trains, whose times are given, that can come near; and for all of them together."""
    near = [other for other in obstacles if rules.may_meet(path, other)]
    each = [barred(rules, path, other, other.earliest_timing) for other in near]
    return [*each, barred_by_full_blocks(rules, path, near)]


def without(free: Spans, obstacles: Iterable[Spans]) -> Spans:
    taken: Spans = defaultdict(list)
    for obstacle in obstacles:
        for place, spans in obstacle.items():
            taken[place] += spans
    rest = dict(free)
    for place, spans in taken.items():
        _, track = place
        if place in free or track.startswith((_ONTO, _OFF)):
            rest[place] = _subtract(free.get(place, _ALWAYS), sorted(spans))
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
    for track in path.tracks[call]:
        longest_wait = path.longest_stands.get((call, track), path.most[2 * call]) - path.least[2 * call]
        # Here a delay does not change in a section, so a stop that would cost running time is left to CP-SAT.
        if call in path.stop_losses:
            longest_wait = 0
        for arrival in _within(reach, free.get((call, _ONTO + track))):
            for first, last in free[call, track]:
                if first <= arrival.last and arrival.first <= last:
                    arrives_by = min(last, arrival.last)
                    start = min(arrives_by, arrival.start)
                    leaves_by = min(last, start + path.slack, arrives_by + longest_wait) if longest_wait else arrives_by
                    ready = Reach(max(first, arrival.first), leaves_by, start, track, arrival)
                    yield from _within(ready, free.get((call, _OFF + track)))


def _within(reach: Reach, spans: list[Span] | None) -> list[Reach]:
    """The parts of it that lie in the spans, if there are any to keep to."""
    if spans is None:
        return [reach]
    parts = both([(reach.first, reach.last)], spans)
    return [reach._replace(first=first, last=last, start=min(last, reach.start)) for first, last in parts]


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
