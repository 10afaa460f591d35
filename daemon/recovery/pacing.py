"""When options are searched for again, and when a running search's offer is shown.

News that overturns the options starts a search at once. Lesser news waits until the last search has had its rest,
and then leaves the old options on show until the new ones are ready.
"""

import math
import time
from dataclasses import dataclass

from daemon.recovery.survey import Survey
from models.recovery.messages import Recovery

# A search is followed by a rest of so many times its length.
REST = 2.0
SHORTEST_REST = 1.0
REST_AFTER_TROUBLE = 30.0
# While a search runs, the list that a dispatcher is reading changes at most this often.
STEADY_SECONDS = 2.5


@dataclass
class _Ended:
    """The last search that was not interrupted."""

    survey: Survey
    rest_until: float
    decide_by: str | None
    # Whether it failed, or one of its options has been refused.
    is_spoilt: bool


class Pacing:
    """Keeps a stream of events from starving the search, from keeping it running, and from making the list flicker."""

    def __init__(self) -> None:
        self._ended: _Ended | None = None
        self._interruptions = 0
        # Of the running search.
        self._is_urgent = True
        self._has_shown_a_change = False
        self._shown_at = -math.inf

    def must_interrupt(self, searched: Survey, age: float, survey: Survey) -> bool:
        """Each interruption in a row lets the next search run longer: 0, 1, 3, 7 s and so on. So one ends."""
        if survey.choices != searched.choices:
            return True
        return survey.overturns(searched) and age >= 2**self._interruptions - 1

    def is_search_due(self, survey: Survey) -> bool:
        ended = self._ended
        if ended is None or survey.overturns(ended.survey):
            return True
        if time.monotonic() < ended.rest_until:
            return False
        if survey.grounds != ended.survey.grounds:
            return True
        is_too_late = ended.decide_by is not None and survey.is_past(ended.decide_by)
        # A search of the very same moment would find the same.
        return (is_too_late or ended.is_spoilt) and survey.is_later_than(ended.survey)

    def is_worth_showing(self, offer: Recovery, shown: Recovery) -> bool:
        """For an offer of a search that is still running."""
        if not shown.options:
            return True
        if not self._is_urgent:
            return False
        if _has_a_change(offer) and not self._has_shown_a_change:
            return True
        return time.monotonic() - self._shown_at >= STEADY_SECONDS

    def note_start(self, survey: Survey, shown: Recovery) -> None:
        self._is_urgent = self._ended is None or survey.overturns(self._ended.survey) or not shown.options
        self._has_shown_a_change = False
        self._shown_at = time.monotonic()
        self._ended = None

    def note_shown(self, offer: Recovery) -> None:
        self._has_shown_a_change = _has_a_change(offer)
        self._shown_at = time.monotonic()

    def note_interruption(self, searched: Survey, survey: Survey) -> None:
        if survey.choices == searched.choices:
            self._interruptions += 1

    def note_end(self, searched: Survey, seconds: float, result: Recovery) -> None:
        rest = max(SHORTEST_REST, REST * seconds)
        # The best option may have no events, and so no time.
        decide_by = next((option.decide_by for option in result.options if option.decide_by), None)
        self._ended = _Ended(searched, time.monotonic() + rest, decide_by, is_spoilt=False)
        self._interruptions = 0

    def note_trouble(self, searched: Survey) -> None:
        self._ended = _Ended(searched, time.monotonic() + REST_AFTER_TROUBLE, None, is_spoilt=True)
        self._interruptions = 0

    def note_refusal(self) -> None:
        if self._ended:
            self._ended.is_spoilt = True


def _has_a_change(offer: Recovery) -> bool:
    return any(option.kind == "change" for option in offer.options)
