"""When an update was so, and whether it is newer than another. No stamp is trusted blindly."""

from typing import NamedTuple

from models.feeds.forecasts import TOLERANCE
from models.feeds.updates import JourneyUpdate
from models.railway.map.clock import DAY, HOUR

_YEAR = 365 * DAY
# With no clock to go by, a message that is older than another by more than this shows that one's stamp to be wrong.
_MOST_OUT_OF_ORDER = 600


class Stamps(NamedTuple):
    """The time as a snapshot comes in. Times count from the map's day, which begins at the instant `epoch`."""

    epoch: int
    now: int | None
    # Whether `now` is by a clock that runs by itself, and not just the time of the last event.
    has_clock: bool

    def of_message(self, recorded: int | None) -> int:
        """Raises ValueError for a stamp that cannot be right."""
        if recorded is None:
            return self.now or 0
        if abs(recorded - self.epoch) > _YEAR:
            raise ValueError(f"its time stamp, {recorded}, is over a year from the map's day; it should be in seconds")
        return recorded - self.epoch

    def of_update(self, update: JourneyUpdate) -> int:
        """An actual time well after its stamp is not believed, so that it cannot drag the clock."""
        stamp = self.of_message(update.recorded)
        if update.is_stampless and self.now is not None and abs(self.now - stamp) < DAY // 2:
            stamp = self.now if self.has_clock else max(stamp, self.now)
        moments = (moment for call in update.calls for moment in (call.arrival, call.departure))
        actuals = [moment.actual - self.epoch for moment in moments if moment.actual is not None]
        # If a whole row of them is hours later, it is the stamp that is wrong.
        if len(actuals) > 2 and stamp + HOUR < min(actuals) and max(actuals) < stamp + 6 * HOUR:
            return max(actuals)
        believed = [time for time in actuals if time <= stamp + TOLERANCE]
        return max([stamp, *believed])

    def is_ahead(self, known: int) -> bool:
        """Whether the clock shows that a stamp is wrong."""
        return self.has_clock and self.now is not None and known > self.now + TOLERANCE

    def outranks(self, earlier_heard: int, known: int) -> bool:
        """Whether a stamp that was heard before makes this one old news. One that lies in the future does not."""
        if earlier_heard <= known or self.is_ahead(earlier_heard):
            return False
        has_come = self.now is not None and earlier_heard <= self.now + TOLERANCE
        return has_come or earlier_heard - known <= _MOST_OUT_OF_ORDER
