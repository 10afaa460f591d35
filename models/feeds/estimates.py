"""A feed's times for the moves that are still to come, with those that follow from its delays."""

from collections.abc import Iterator
from typing import NamedTuple

from models.feeds.matching import Match
from models.feeds.updates import CallUpdate, Moment
from models.railway.map.clock import DAY

# A train whose delay is unknown is taken to need at least so many seconds more. The time moves on in steps.
UNKNOWN_DELAY = 600
_STEP = 300


class Expected(NamedTuple):
    """A move that is still to come, and the feed's time for it."""

    move: int
    time: int


def time_of(moment: Moment, epoch: int, timetabled: int) -> int | None:
    """Counted from the map's day, which begins at the instant `epoch`."""
    if moment.actual is not None:
        return moment.actual - epoch
    if moment.expected is not None:
        return moment.expected - epoch
    if moment.delay is None:
        return None
    if moment.aimed is not None:
        return moment.aimed - epoch + moment.delay
    return timetabled + moment.delay


def estimates_ahead(
    match: Match, moves: range, actual: dict[int, int], expected: dict[int, int], epoch: int, known: int
) -> list[Expected]:
    """`expected` has the feed's own estimates for the moves after the last of `actual`."""
    times = dict(_carried(match, moves, actual, expected, epoch)) | expected
    unknown = first_unknown(match, max(actual, default=0))
    if unknown is not None and unknown in moves:
        soonest = max(match.journey.timetable[unknown], known - known % -_STEP) + UNKNOWN_DELAY
        times = {move: time for move, time in times.items() if move < unknown}
        times[unknown] = max(soonest, expected.get(unknown, soonest))
    ahead = [Expected(move, time) for move, time in sorted(times.items()) if time > known]
    # An estimate that is past says nothing of the next move, unless there is no other.
    return ahead or [Expected(*each) for each in sorted(expected.items())[-1:]]


def first_unknown(match: Match, furthest: int) -> int | None:
    """The first move after `furthest` whose delay the feed says that nobody knows."""
    flagged = (move for move, moment in match.moments() if moment.unknown_delay and not moment.cancelled)
    return next((move for move in flagged if move > furthest), None)


def calls_before_the_map(match: Match) -> list[CallUpdate]:
    """A map may be a part of a longer line."""
    calls = match.update.calls
    first = match.journey.calls[0].stop_sequence
    placed = [call for _, call in match.calls]
    before = []
    for call in calls:
        if call in placed:
            break
        # Without numbers, only a later row that is on the map shows that this one comes before it.
        is_before = bool(placed)
        if first is not None and call.sequence is not None:
            is_before = call.sequence < first
        if is_before:
            before.append(call)
    return before


def _carried(
    match: Match, moves: range, actual: dict[int, int], expected: dict[int, int], epoch: int
) -> Iterator[tuple[int, int]]:
    """A time for each move at a stop that has none, by the last delay before it, or else by the trip's own."""
    update = match.update
    if not update.carries_delay and update.delay is None:
        return
    journey = match.journey
    timetable = journey.timetable
    moments = dict(match.moments())
    furthest = max(actual, default=0)
    delay = update.delay
    if delay is None and actual:
        delay = actual[furthest] - timetable[furthest]
    if not actual and update.carries_delay and moves.start == 1:
        delay = _delay_on_entering(match, epoch, delay)
    for move in range(max(moves.start, furthest + 1), moves.stop):
        moment = moments.get(move, Moment())
        is_at_a_stop = journey.calls[move // 2].stop or move // 2 in (0, journey.last_call)
        if move in expected:
            delay = expected[move] - timetable[move] if update.carries_delay else None
        elif moment.no_data:
            delay = None
        elif delay is not None and abs(delay) < DAY and is_at_a_stop and not moment.cancelled:
            yield move, _in_time_for_the_next(match, move, timetable[move] + delay, expected)


def _in_time_for_the_next(match: Match, move: int, time: int, expected: dict[int, int]) -> int:
    """A delay that is carried on must not rule out the feed's own next estimate."""
    following = min((each for each in expected if each > move), default=None)
    if following is None:
        return time
    return min(time, expected[following] - sum(match.journey.least[move:following]))


def _delay_on_entering(match: Match, epoch: int, delay: int | None) -> int | None:
    """By the calls before the map and the first arrival on it, or else `delay`."""
    timetable = match.journey.timetable
    for call in calls_before_the_map(match):
        for moment in (call.arrival, call.departure):
            if moment.no_data:
                delay = None
            elif moment.delay is not None:
                delay = moment.delay
            elif moment.expected is not None and moment.aimed is not None:
                delay = moment.expected - moment.aimed
            elif moment.expected is not None and moment.expected - epoch > timetable[1]:
                # The map has no timetable for that stop, but the train cannot be here sooner than there.
                delay = moment.expected - epoch - timetable[1]
    arrival = dict(match.moments()).get(0, Moment())
    # The timetable's first arrival may be only our guess, from the dwell.
    timetabled = match.journey.calls[0].arrival or timetable[1]
    time = time_of(arrival, epoch, timetabled)
    if time is None:
        return delay
    return time - timetabled
