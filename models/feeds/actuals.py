"""A train's progress by a feed: the moves that have happened, and the next one that is expected."""

from itertools import pairwise
from statistics import median
from typing import NamedTuple

from models.feeds.estimates import Expected, estimates_ahead, time_of
from models.feeds.matching import Match
from models.railway.map.clock import DAY


class Progress(NamedTuple):
    """How far a train has come. Moves are the whole train's, and times count from the map's day."""

    # The time of each move that has happened.
    actual: dict[int, int]
    # The moves after those that have a time, in order. Estimates that are past are left out, unless all are.
    ahead: list[Expected]
    # How many times were left out because they run backwards, lie ahead, or are a day or more off.
    dropped: int
    # The moves that have happened at a time that the feed does not give.
    rough: set[int]
    # The moves for which the feed itself gives a time that is still to come.
    awaited: set[int]
    # The feed's own time for each move that has not happened, past or not.
    estimates: dict[int, int]

    @property
    def expected(self) -> Expected | None:
        """The next move."""
        return self.ahead[0] if self.ahead else None


class _Chain(NamedTuple):
    """Moves whose times run forwards. Chains compare by length, and then by fit."""

    length: int
    # Minus the sum of how far each delay is from the usual one.
    fit: float
    moves: list[int]


def read_progress(match: Match, epoch: int, known: int, only: range | None = None) -> Progress:
    """`epoch` is the instant at which the map's day begins, and `known` the time of the update.

    For a train that runs in two parts, `only` has the moves of one.
    """
    timetable = match.journey.timetable
    # The first arrival and the last departure are not moves on the line.
    moves = range(1, len(timetable) - 1)
    if only is not None:
        moves = range(max(moves.start, only.start), min(moves.stop, only.stop))
    actual: dict[int, int] = {}
    expected: dict[int, int] = {}
    rough: set[int] = set()
    impossible = 0
    for move, moment in match.moments():
        if moment.cancelled or move not in moves:
            continue
        time = time_of(moment, epoch, timetable[move])
        if moment.has_happened and (time is None or time > known):
            rough.add(move)
            time = known
        if time is None:
            continue
        if abs(time - timetable[move]) >= DAY or (moment.actual is not None and time > known):
            impossible += 1
        elif moment.actual is not None or moment.has_happened or (moment.true_once_past and time <= known):
            actual[move] = time
        else:
            expected[move] = time
    # A move with no time of its own adds nothing once a later one has happened.
    last = max(actual, default=0)
    actual = {move: time for move, time in actual.items() if move == last or move not in rough}
    kept = _longest_forward(actual, timetable)
    furthest = max(kept, default=0)
    expected = {move: time for move, time in expected.items() if move > furthest}
    ahead = estimates_ahead(match, moves, kept, expected, epoch, known)
    awaited = {move for move, time in expected.items() if time > known}
    return Progress(kept, ahead, len(actual) - len(kept) + impossible, rough, awaited, expected)


def _longest_forward(times: dict[int, int], timetable: list[int]) -> dict[int, int]:
    """As many times as can be true together: the longest non-decreasing subsequence, by dynamic programming.

    Of two times that cannot both be true, the one nearer the train's usual delay stays.
    """
    moves = sorted(times)
    if all(times[one] <= times[other] for one, other in pairwise(moves)):
        return {move: times[move] for move in moves}
    usual_delay = median(times[move] - timetable[move] for move in moves)
    # The best chain that ends with each move.
    chains: list[_Chain] = []
    for move in moves:
        open_chains = [chain for chain in chains if times[chain.moves[-1]] <= times[move]]
        best = max(open_chains, default=_Chain(0, 0, []))
        misfit = abs(times[move] - timetable[move] - usual_delay)
        chains.append(_Chain(best.length + 1, best.fit - misfit, [*best.moves, move]))
    return {move: times[move] for move in max(chains).moves}
