"""What time it is on the line."""

import math
import time

from models.errors import InputError
from models.railway.events import Event
from models.railway.map.clock import DAY, HOUR, duration_text
from models.railway.map.journey import Runs
from models.railway.state.overdue import OVERDUE_STEP
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.outcome import Outcome

# How far a sender's clock may be ahead of ours.
_SKEW = 60
# In a replay, how far an event may be beyond the day's end.
_AFTER_THE_DAY = 6 * HOUR
# In a replay with a calendar, how far an event must stay short of the horizon.
_BEFORE_THE_HORIZON = 4 * HOUR
# With no events, the plan's count of what has happened is at most this old.
_REFRESH = 60


def start_of_day(runs: Runs) -> int:
    """What stands in for now before the first event of a replay: the day is just about to begin."""
    return min((run.times[0] for run in runs.values()), default=0)


class Clock:
    """A line's now: the wall clock, or in a replay the time of the latest event.

    Times count from the start of the map's day. An instant counts from 1970.
    """

    def __init__(self, dispatcher: Dispatcher, *, wall: bool, horizon: int, history: int) -> None:
        self.is_wall = wall
        self._dispatcher = dispatcher
        self._horizon = horizon
        self._history = history
        # The plan whose review time was last worked out, and that time.
        self._reviewed: Outcome | None = None
        self._review_at = math.inf

    def now(self) -> int | None:
        """Never earlier than an accepted event or the last plan, even if the system's clock is set back."""
        times = [self._dispatcher.ledger.latest]
        if published := self._dispatcher.published:
            times.append(published.situation.now)
        if self.is_wall:
            times.append(math.ceil(self._wall()))
        return max((time for time in times if time is not None), default=None)

    def instant(self) -> int | None:
        """Now, in seconds since 1970."""
        now = self.now()
        if now is None:
            return None
        return self._dispatcher.map.day.epoch + now

    def present(self) -> str:
        """The `time` for an event that is made here and now. There must be a plan."""
        published = self._dispatcher.published
        assert published is not None
        now = self.now()
        if now is None:
            now = start_of_day(published.runs)
        return self._dispatcher.map.day.iso(now)

    def seconds_to_review(self) -> float:
        """Until time alone makes a new plan necessary."""
        published = self._dispatcher.published
        if not self.is_wall or published is None:
            return math.inf
        if self._reviewed is not published:
            self._review_at = self._review_time(published)
            self._reviewed = published
        return self._review_at - self._wall()

    def require_timely(self, event: Event) -> None:
        """Otherwise one slip in a date would drag the clock, and every train would be taken to have run."""
        now = self.now()
        known = self._dispatcher.map.day.seconds(event.time)
        if self.is_wall:
            self._require_not_ahead_of_the_wall(event, known)
        elif known > (now or 0):
            self._require_within_the_replay(event, known, now)
        has_calendar = self._dispatcher.until is not None
        if has_calendar and now is not None and known < now - self._history:
            raise InputError(f"time: {event.time} is older than the history, so the event may be a repeat")

    def _require_not_ahead_of_the_wall(self, event: Event, known: int) -> None:
        ahead = known - self._wall()
        if ahead > _SKEW:
            raise InputError(
                f"time: {event.time} is {duration_text(round(ahead))} ahead of the daemon's clock; "
                "time is when the event became known, and a replay needs --clock events and a --state of its own"
            )

    def _require_within_the_replay(self, event: Event, known: int, now: int | None) -> None:
        latest = self._latest_allowed(now)
        if known > latest:
            limit = self._dispatcher.map.day.iso(latest)
            raise InputError(f"time: {event.time} is too far ahead; the clock can move to {limit} at most")

    def _latest_allowed(self, now: int | None) -> int:
        dispatcher = self._dispatcher
        if dispatcher.until is None:
            return max(DAY, now or 0, dispatcher.map.last_move) + _AFTER_THE_DAY
        end = dispatcher.until - dispatcher.map.day.epoch - HOUR
        if now is None:
            return end - _BEFORE_THE_HORIZON
        return min(end, now + self._horizon - _BEFORE_THE_HORIZON)

    def _review_time(self, published: Outcome) -> float:
        """When an assumed end must move on, an order falls due, or the next move is taken to have happened."""
        situation = published.situation
        now = situation.now or 0
        unfinished = {name: run for name, run in published.runs.items() if run.passed < len(run.times)}
        reviews: list[float] = []

        if self._dispatcher.settings.report_grace is not None:
            reviews.append(now + OVERDUE_STEP // 2)
        elif unfinished:
            next_move = min(run.times[run.passed] for run in unfinished.values())
            reviews.append(max(next_move + 1, now + _REFRESH))

        if published.assumed_until is not None:
            reviews.append(published.assumed_until - situation.estimate // 2)

        next_order = self._dispatcher.book.next_order
        if next_order is not None:
            reviews.append(max(now + 1, next_order - situation.map.day.epoch))

        if any(name in situation.reports for name in unfinished):
            # A forecast goes stale while an expected report does not come.
            reviews.append(now + _REFRESH)
        elif unfinished:
            # Trains come into the outlook.
            reviews.append(now + HOUR)
        return min(reviews, default=math.inf)

    def _wall(self) -> float:
        return time.time() - self._dispatcher.map.day.epoch
