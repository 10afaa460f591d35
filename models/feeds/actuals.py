"""A train's progress by a feed: the moves that have happened, and the next one that is expected."""

from itertools import pairwise
from statistics import median
from typing import NamedTuple

from models.feeds.matching import Match
from models.feeds.updates import Moment
from models.railway.map.clock import DAY


class Expected(NamedTuple):
    """A move that is still to come, and the feed's time for it."""

    move: int
    time: int


class Progress(NamedTuple):
    """How far a train has come. Moves are the whole train's, and times count from the map's day."""

    # The time of each move that has happened.
    actual: dict[int, int]
    # The first move after those that has a time.
    expected: Expected | None
    # How many times were left out because they run backwards, lie ahead, or are a day or more off.
    dropped: int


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
    impossible = 0
    for index, call in match.calls:
        for move, moment in enumerate((call.arrival, call.departure), 2 * index):
            time = _time_of(moment, epoch, timetable[move])
            if time is None or moment.cancelled or move not in moves:
                continue
            if abs(time - timetable[move]) >= DAY or (moment.actual is not None and time > known):
                impossible += 1
            elif moment.actual is not None or (moment.true_once_past and time <= known):
                actual[move] = time
            else:
                expected[move] = time
    kept = _longest_forward(actual, timetable)
    furthest = max(kept, default=0)
    next_move = min((Expected(move, time) for move, time in expected.items() if move > furthest), default=None)
    if next_move is None and not kept and match.update.delay is not None:
        next_move = _next_when_late(timetable, moves, match.update.delay, known)
    return Progress(kept, next_move, dropped=len(actual) - len(kept) + impossible)


def _time_of(moment: Moment, epoch: int, timetabled: int) -> int | None:
    if moment.actual is not None:
        return moment.actual - epoch
    if moment.expected is not None:
        return moment.expected - epoch
    if moment.delay is not None:
        return timetabled + moment.delay
    return None


def _next_when_late(timetable: list[int], moves: range, delay: int, known: int) -> Expected | None:
    """The first move still to come, if the whole trip runs with this delay."""
    for move in moves:
        if timetable[move] + delay > known:
            return Expected(move, timetable[move] + delay)
    return None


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
