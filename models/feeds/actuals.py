"""What has happened by a feed, and the first thing that it expects."""

from itertools import pairwise
from statistics import median
from typing import NamedTuple

from models.feeds.matching import Aligned
from models.feeds.updates import JourneyUpdate, Moment
from models.railway.map.clock import DAY
from models.railway.map.journey import Journey


class Progress(NamedTuple):
    """Moves are the whole train's, and times count from the map's day."""

    actual: dict[int, int]
    # The first move after those that has a time.
    expected: tuple[int, int] | None
    # How many actual times were dropped because they run backwards, lie ahead, or are a day or more off.
    dropped: int


def read_progress(journey: Journey, calls: Aligned, update: JourneyUpdate, epoch: int, known: int) -> Progress:
    actual, expected, wild = dict[int, int](), dict[int, int](), 0
    for index, call in calls:
        for move, moment in enumerate((call.arrival, call.departure), 2 * index):
            time = _time_of(moment, epoch, journey.timetable[move])
            # The first arrival and the last departure are not moves on the line.
            if time is None or moment.cancelled or not 0 < move < len(journey.timetable) - 1:
                continue
            if abs(time - journey.timetable[move]) >= DAY or (moment.actual is not None and time > known):
                wild += 1
            elif moment.actual is not None or (moment.true_once_past and time <= known):
                actual[move] = time
            else:
                expected[move] = time
    kept = _longest_forward(actual, journey.timetable)
    ahead = [(move, time) for move, time in sorted(expected.items()) if move > max(kept, default=0)]
    if not ahead and not kept and update.delay is not None:
        late = ((move, time + update.delay) for move, time in enumerate(journey.timetable[:-1]))
        ahead = [(move, time) for move, time in late if move and time > known]
    return Progress(kept, ahead[0] if ahead else None, len(actual) - len(kept) + wild)


def _time_of(moment: Moment, epoch: int, timetabled: int) -> int | None:
    given = moment.expected if moment.actual is None else moment.actual
    if given is not None:
        return given - epoch
    return None if moment.delay is None else timetabled + moment.delay


def _longest_forward(times: dict[int, int], timetable: list[int]) -> dict[int, int]:
    """As many times as can be true together. Of two that cannot, the one nearer the usual delay stays."""
    moves = sorted(times)
    if all(times[one] <= times[other] for one, other in pairwise(moves)):
        return {move: times[move] for move in moves}
    usual, chains = median(times[move] - timetable[move] for move in moves), list[tuple[int, float, list[int]]]()
    for move in moves:
        count, fit, chain = max((own for own in chains if times[own[2][-1]] <= times[move]), default=(0, 0, []))
        chains.append((count + 1, fit - abs(times[move] - timetable[move] - usual), [*chain, move]))
    return {move: times[move] for move in max(chains)[2]}
