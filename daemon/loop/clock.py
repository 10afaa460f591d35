"""What time it is on the line."""

import math
import time

from models.errors import InputError
from models.railway.events import Event
from models.railway.map.clock import DAY, HOUR, duration_text
from models.railway.state.overdue import OVERDUE_STEP
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.outcome import Outcome

# How far a sender's clock may be ahead of ours.
_SKEW = 60
# In a replay, how far an event may be beyond the day's end; and with a calendar, short of the plan's.
_AFTER_THE_DAY, _BEFORE_THE_HORIZON = 6 * HOUR, 4 * HOUR
# With no events, the plan's count of what has happened is at most this old.
_REFRESH = 60


class Clock:
    def __init__(self, dispatcher: Dispatcher, *, wall: bool, horizon: int, history: int) -> None:
        self._dispatcher, self.is_wall, self._horizon, self._history = dispatcher, wall, horizon, history
        self._review: tuple[Outcome, float] | None = None

    def now(self) -> int | None:
        """Never earlier than an accepted event or the last plan, even if the system's clock is set back."""
        published = self._dispatcher.published
        times = [self._dispatcher.ledger.latest, published.situation.now if published else None]
        times += [math.ceil(self._wall())] if self.is_wall else []
        return max((time for time in times if time is not None), default=None)

    def instant(self) -> int | None:
        """Now, in seconds since 1970."""
        return None if (now := self.now()) is None else self._dispatcher.map.day.epoch + now

    def seconds_to_review(self) -> float:
        """Until time alone makes a new plan necessary."""
        published = self._dispatcher.published
        if not self.is_wall or published is None:
            return math.inf
        if self._review is None or self._review[0] is not published:
            self._review = published, self._review_time(published)
        return self._review[1] - self._wall()

    def require_timely(self, event: Event) -> None:
        """Otherwise one slip in a date would drag the clock, and every train would be taken to have run."""
        dispatcher, now = self._dispatcher, self.now()
        known = dispatcher.map.day.seconds(event.time)
        if self.is_wall and (ahead := known - self._wall()) > _SKEW:
            raise InputError(
                f"time: {event.time} is {duration_text(round(ahead))} ahead of the daemon's clock; "
                "time is when the event became known, and a replay needs --clock events and a --state of its own"
            )
        if not self.is_wall and known > (now or 0) and known > (latest := self._latest_allowed(now)):
            raise InputError(
                f"time: {event.time} is too far ahead; the clock can move to {dispatcher.map.day.iso(latest)} at most"
            )
        if dispatcher.until is not None and now is not None and known < now - self._history:
            raise InputError(f"time: {event.time} is older than the history, so the event may be a repeat")

    def _latest_allowed(self, now: int | None) -> int:
        dispatcher = self._dispatcher
        if dispatcher.until is not None:
            end = dispatcher.until - dispatcher.map.day.epoch - HOUR
            return min(end, (end - self._horizon if now is None else now) + self._horizon - _BEFORE_THE_HORIZON)
        return max(DAY, now or 0, dispatcher.map.last_move) + _AFTER_THE_DAY

    def _review_time(self, published: Outcome) -> float:
        """When an assumed end must move on, an order falls due, or the next move is taken to have happened."""
        situation, watches_reports = published.situation, self._dispatcher.settings.report_grace is not None
        coming = min(
            (run.times[run.passed] for run in published.runs.values() if run.passed < len(run.times)), default=math.inf
        )
        now = situation.now or 0
        reviews = [now + OVERDUE_STEP // 2 if watches_reports else max(coming + 1, now + _REFRESH)]
        if published.assumed_until is not None:
            reviews.append(published.assumed_until - situation.estimate // 2)
        if (next_order := self._dispatcher.book.next_order) is not None:
            reviews.append(max(now + 1, next_order - situation.map.day.epoch))
        if coming < math.inf:
            # Trains come into the outlook, and a forecast goes stale while an expected report does not come.
            reported = (run for name, run in published.runs.items() if name in situation.reports)
            is_watched = any(run.passed < len(run.times) for run in reported)
            reviews.append(now + (_REFRESH if is_watched else HOUR))
        return min(reviews)

    def _wall(self) -> float:
        return time.time() - self._dispatcher.map.day.epoch
