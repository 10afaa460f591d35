"""What it means that a report has not come. Where nearly every move is reported, the train is most likely late."""

from math import hypot, pow, prod

from models.learning.habits import Habit
from models.railway.state.situation import Situation

# Reports that have come in this recently show how long they take on the way.
_RECENT = 1800
# Once the whole line has been silent this long, it may as well be the feed that is stuck.
_LONGEST_QUIET = 900
# Of the trains in a timetable, this share never shows in a feed at all.
_UNSEEN_TRAINS = 0.02
# A train that is overdue is typically held for this share of that time again, up to a limit.
_AGAIN = 0.5
_LONGEST_AGAIN = 900


class Silence:
    """Weighs the two reasons for a missing report against each other: it is lost, or the train is late."""

    def __init__(self, situation: Situation, scatter: float) -> None:
        self._scatter = max(scatter, 1.0)
        latest = [reports[max(reports)] for reports in situation.reports.values() if reports]
        heard = max((report.known for report in latest), default=None)
        # All that happened before this time would have been reported by now.
        self.until: int | None = None
        if situation.now is not None and heard is not None:
            lags = sorted(report.known - report.at for report in latest if report.known > heard - _RECENT)
            upper_quartile = lags[3 * len(lags) // 4]
            self.until = min(situation.now, heard + _LONGEST_QUIET) - upper_quartile

    def corrected(self, habit: Habit, move: int, time: int, *, is_seen: bool) -> int:
        """The likeliest time of a move that was expected at `time`, and is not reported. So are none after it."""
        if self.until is None or time > self.until + 4 * self._scatter:
            return time
        overdue = self.until - time
        missed = self._chance_all_missed(habit, move, time)
        if not is_seen:
            missed += _UNSEEN_TRAINS
        # Held one move further on, with only this report missing.
        if move + 1 < len(habit.pace) and time + habit.pace[move + 1] < self.until:
            missed += (1 - habit.reported[move]) * self._chance_held(overdue - habit.pace[move + 1])
        if missed >= self._chance_held(overdue):
            return time
        # A smooth maximum of the two times, since the cases in which it came sooner are ruled out.
        remaining = (hypot(overdue, 2 * self._scatter) - overdue) / 2
        return self.until + round(remaining + min(_AGAIN * max(0, overdue), _LONGEST_AGAIN))

    def _chance_held(self, overdue: float) -> float:
        """That a move comes more than so late. Delays have a heavy tail."""
        return 0.5 / pow(1 + max(0, overdue) / (2 * self._scatter), 1.3)

    def _chance_all_missed(self, habit: Habit, move: int, time: int) -> float:
        """That the train has run as expected, and every report of it has been lost."""
        chances = [1 - habit.reported[move]]
        for later in range(move + 1, len(habit.pace)):
            time = max(time + habit.pace[later], habit.floors[later])
            if self.until is None or time >= self.until:
                break
            chances.append(1 - habit.reported[later])
        return prod(chances)
