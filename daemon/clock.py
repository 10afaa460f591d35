"""What time it is on the line."""

import math
import time

from models.errors import InputError
from models.railway.clock import duration_text
from models.railway.events import Event
from models.rescheduling.dispatcher import Dispatcher

# How far a sender's clock may be ahead of ours.
_SKEW = 60


class Clock:
    def __init__(self, dispatcher: Dispatcher, *, wall: bool) -> None:
        self._dispatcher, self.is_wall = dispatcher, wall

    def now(self) -> int | None:
        """Never earlier than an accepted event or the last plan, even if the system's clock is set back."""
        published = self._dispatcher.published
        times = [self._dispatcher.ledger.latest, published.situation.now if published else None]
        times += [math.ceil(self._wall())] if self.is_wall else []
        return max((time for time in times if time is not None), default=None)

    def seconds_to_review(self) -> float:
        """Until the plan's guess at an unknown end needs moving on."""
        published = self._dispatcher.published
        if not self.is_wall or published is None or published.assumed_until is None:
            return math.inf
        return published.assumed_until - published.situation.estimate // 2 - self._wall()

    def require_not_ahead(self, event: Event) -> None:
        ahead = self._dispatcher.map.day.seconds(event.time) - self._wall()
        if self.is_wall and ahead > _SKEW:
            raise InputError(
                f"time: {event.time} is {duration_text(round(ahead))} ahead of the daemon's clock; "
                "time is when the event became known, and a replay needs --clock events"
            )

    def _wall(self) -> float:
        return time.time() - self._dispatcher.map.day.epoch
