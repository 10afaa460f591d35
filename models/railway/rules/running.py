"""The rules about one train's running: speed restrictions, limits on waiting, and where it may stand."""

from collections.abc import Iterator
from typing import NamedTuple

from models.railway.constraints import Span
from models.railway.map.journey import Journey, Move
from models.railway.map.running_map import RunningMap
from models.railway.state.situation import Situation

# A train that loses time by stopping may lose this much in a section by running slowly.
_COASTING_SECONDS = 60


class SlowWindow(NamedTuple):
    """A train that enters from `start` until `until` needs `run` seconds."""

    start: int
    until: int
    run: int

    def earliest_exit(self, entry: int, shortest_run: int) -> int | None:
        """None if it does not bear on a train that enters then."""
        if not self.start <= entry < self.until:
            return None
        # From the end of the restriction, a whole run at line speed is always enough.
        return min(entry + self.run, self.until + shortest_run)


def slow_window(situation: Situation, restriction: Span) -> SlowWindow:
    """A restriction does not bind a train that entered before it was known."""
    start = max(restriction.start, situation.binds_from(restriction))
    return SlowWindow(start, situation.end_of(restriction), restriction.run)


def restricted_exits(situation: Situation, move: Move, time: int) -> Iterator[tuple[int, Span]]:
    """For a move made at this time: until when each speed restriction keeps the train in the section that it enters."""
    if not move.is_departure:
        return
    section = situation.place(move.train, move.number, [])
    for restriction in situation.restrictions:
        if restriction.place == section:
            shortest_run = situation.journeys[move.train].least[move.number]
            earliest_exit = slow_window(situation, restriction).earliest_exit(time, shortest_run)
            if earliest_exit is not None:
                yield earliest_exit, restriction


def standing_allowance(running_map: RunningMap, journey: Journey) -> int | None:
    """How much longer than it must a train may take through a section. None for any time."""
    if running_map.is_heavy(journey):
        return min(_COASTING_SECONDS, running_map.longest_standing)
    if running_map.has_passengers(journey):
        return running_map.longest_standing
    return None


def longest_to_next_move(situation: Situation, move: Move) -> int | None:
    """The longest that a train should stand after an arrival, or run after a departure, if there is a limit."""
    journey = situation.journeys[move.train]
    number = move.number
    own_limit = journey.calls[move.call + 1].max_run if move.is_departure else journey.calls[move.call].max_dwell
    limits = [] if own_limit is None else [own_limit]
    is_under_way = 0 < number < len(journey.least) - 1
    if journey.train.no_wait and is_under_way:
        timetabled = journey.timetable[number + 1] - journey.timetable[number]
        limits.append(max(journey.least[number], timetabled))
    if not limits:
        return None
    limit = min(limits)
    if move.is_departure:
        # Crawling through a restriction is not waiting.
        section = situation.section_entered(move).id
        for restriction in situation.restrictions:
            if restriction.place == section and situation.end_of(restriction) > journey.timetable[number]:
                limit = max(limit, restriction.run)
    return limit
