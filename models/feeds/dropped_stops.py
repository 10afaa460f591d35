"""A GTFS-Realtime feed may drop each stop as the train leaves it, and so never give the time at which it did."""

from collections.abc import Mapping

from models.feeds.actuals import Progress
from models.feeds.matching import Match
from models.railway.map.journey import Journey

# Two updates that are further apart than this say too little of when a stop was left.
_LONGEST_GAP = 150
# A stop that goes while it is still expected over so many seconds ahead was dropped for another reason.
_NEARLY_DUE = 120


def with_dropped_stops(
    match: Match, progress: Progress, estimates: Mapping[int, int], then: int, known: int
) -> Progress:
    """Adds the departures from stops that have gone since the update of `then`, which had these `estimates`."""
    update = match.update
    if not update.carries_delay or update.cancelled or not match.calls or not 0 < known - then <= _LONGEST_GAP:
        return progress
    first_listed = 2 * match.calls[0][0]
    latest = min([known, *progress.actual.values()])
    left = {
        move: min(max(time, then), latest)
        for move, time in estimates.items()
        if move % 2 and move < first_listed and time <= known + _NEARLY_DUE
    }
    return progress._replace(actual=left | progress.actual, rough=progress.rough | left.keys())


def last_arrival(journey: Journey, estimates: Mapping[int, int], then: int, known: int) -> int | None:
    """When a train ended, if its trip has gone from the feed as it was about to."""
    time = estimates.get(2 * journey.last_call)
    if time is None or len(estimates) > 1 or time > known + _NEARLY_DUE or not 0 < known - then <= _LONGEST_GAP:
        return None
    return min(max(time, then), known)
