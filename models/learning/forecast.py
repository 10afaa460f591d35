"""When trains will really come: each at its usual pace from its last report, in the plan's order."""

from math import sqrt
from typing import NamedTuple

from models.learning.habits import NO_FLOOR, Habit, Habits
from models.learning.silence import Silence
from models.railway.constraints import Link
from models.railway.map.clock import HOUR
from models.railway.map.journey import Move, Run, Runs
from models.railway.plans.plan import Expectation
from models.railway.state.situation import Situation

# Trains that start later than this are only taken to run as planned.
HORIZON = 3 * HOUR
# A train that the plan has had at its end for this long is not waited for, reported or not.
_LONG_OVER = HOUR
# The range, in multiples of the spread that has built up. Trains lose time more easily than they gain it.
_BELOW, _ABOVE = 1.8, 2.3
_LEAST_SCATTER = 10.0
# A train that is so many seconds late is out of its path. Each time as much again adds a scatter, up to a limit.
_OUT_OF_PATH, _MOST_OUT_OF_PATH = 600, 1.5
# Two times within so many spreads of each other can come in either order; at most, that adds so many spreads.
_OVERLAP, _LIFT = 3.0, 0.6
_MOST_LIFT = 90
# A wait in the plan that is longer than this has a cause, even where the forecast does not know it.
_REAL_WAIT = 300


class _Passage(NamedTuple):
    train: str
    entry: int
    origin: str


def as_planned(run: Run, scatter: float) -> Expectation:
    """For when the plan is all that there is to go by."""
    spreads = [max(scatter, _LEAST_SCATTER) * sqrt(2 + move - run.passed) for move in range(run.passed, len(run.times))]
    return _expectation(run.passed, run.times[run.passed :], spreads)


def forecast(situation: Situation, runs: Runs, habits: Habits) -> dict[str, Expectation]:
    """For the trains that are on the line, or soon will be. In hindsight, for all."""
    return _Forecaster(situation, runs, habits).all()


def _expectation(first: int, times: list[int], spreads: list[float]) -> Expectation:
    below = [time - round(_BELOW * spread) for time, spread in zip(times, spreads, strict=True)]
    above = [time + round(_ABOVE * spread) for time, spread in zip(times, spreads, strict=True)]
    return Expectation(first, times, below, above)


def _later_of(
    one: int, variance: float, other: int, other_variance: float, *, are_independent: bool
) -> tuple[int, float]:
    """The median of the later of two uncertain times is after both medians, the more so the closer they are."""
    if other == NO_FLOOR:
        return one, variance
    spread = sqrt(variance + other_variance)
    closeness = max(0.0, 1 - abs(one - other) / (_OVERLAP * spread))
    lift = min(_LIFT * spread, _MOST_LIFT) * closeness**2 if are_independent else 0
    time = max(one, other) + round(lift)
    return time, max(variance, other_variance) if other > one else variance


class _Forecaster:
    def __init__(self, situation: Situation, runs: Runs, habits: Habits) -> None:
        self._situation = situation
        self._runs = runs
        scatter = habits.scatter_on(situation.map)
        self._variance = max(scatter, _LEAST_SCATTER) ** 2
        self._silence = Silence(situation, scatter)
        now = situation.now
        self._habits = {
            name: habits.of(situation.journeys[name])
            for name, run in runs.items()
            if now is None or (run.times[0] < now + HORIZON and run.times[-1] > now - _LONG_OVER)
        }
        self._firsts = {name: self._first_open_move(name) for name in self._habits}
        self._times = {name: list(runs[name].times) for name in self._habits}
        self._variances = {name: [self._variance] * len(runs[name].times) for name in self._habits}
        self._links: dict[Move, list[Link]] = {}
        for link in situation.links:
            if link.before[0] in self._habits:
                self._links.setdefault(link.after, []).append(link)
        self._locked = {lock.move for lock in situation.locks if lock.rule == "time lock"}
        self._last_through: dict[tuple[str, str], _Passage] = {}
        self._in_front: dict[Move, tuple[_Passage, int]] = {}

    def all(self) -> dict[str, Expectation]:
        # Arrivals before departures within a second, since that is the order in which they wait for each other.
        moves = sorted(
            (self._runs[name].times[move], move % 2, move, name)
            for name, first in self._firsts.items()
            for move in range(max(0, first - 3), len(self._times[name]))
        )
        done = dict.fromkeys(self._firsts, -1)
        for _, _, move, name in moves:
            # A train's own moves keep their order, whatever their times.
            for own in range(max(done[name] + 1, self._firsts[name] - 3), move + 1):
                self._make(name, own)
            done[name] = max(done[name], move)
        return {
            name: _expectation(first, self._times[name][first:], list(map(sqrt, self._variances[name][first:])))
            for name, first in self._firsts.items()
            if first < len(self._times[name])
        }

    def _first_open_move(self, name: str) -> int:
        """Where no report is to be expected, what the plan assumes is the best guess."""
        known, passed = self._situation.last_known(name), self._runs[name].passed
        is_watched = known >= 0 or (self._silence.until is not None and self._habits[name].reported[1] > 0)
        return known + 1 if is_watched else passed

    def _make(self, name: str, move: int) -> None:
        is_entry = move % 2 == 1 and move + 1 < len(self._times[name])
        ahead = self._enter(name, move) if is_entry else None
        if move < self._firsts[name]:
            return
        habit = self._habits[name]
        time, variance = self._unhindered(name, move, habit)
        # Trains that follow each other lose time together, so only a crossing is a race of two uncertain times.
        is_crossing = ahead is not None and ahead.origin != self._situation.journeys[name].stations[move // 2]
        for earliest, their_variance in self._waits(name, move, habit, ahead):
            time, variance = _later_of(time, variance, earliest, their_variance, are_independent=is_crossing)
        time = max(time, self._by_incidents(name, move), self._by_the_plan(name, move, ahead))
        if move:
            corrected = self._silence.corrected(habit, move, time, is_seen=self._firsts[name] > 0)
            time, variance = corrected, variance + (corrected - time) ** 2 / 4
        if move >= self._runs[name].passed and self._situation.now is not None and move % 2:
            time = max(time, self._situation.now)
        self._times[name][move], self._variances[name][move] = time, variance

    def _enter(self, name: str, move: int) -> _Passage | None:
        """Notes that a train is the last into its section, and returns the one before it."""
        origin, destination = self._situation.journeys[name].stations[move // 2 : move // 2 + 2]
        track = self._situation.track_between(origin, destination)
        ahead = self._last_through.get(track)
        self._last_through[track] = _Passage(name, move, origin)
        return ahead if ahead and ahead.train != name else None

    def _unhindered(self, name: str, move: int, habit: Habit) -> tuple[int, float]:
        times, due = self._times[name], self._situation.journeys[name].timetable[move]
        if move == 0:
            return times[0], self._variance
        if move == 1 and self._firsts[name] == 0:
            return habit.first_start, 4 * self._variance
        time = habit.after(move, times[move - 1], due)
        out_of_path = min(max(0, (time - due) / _OUT_OF_PATH - 1), _MOST_OUT_OF_PATH)
        return time, self._variances[name][move - 1] + self._variance * (1 + out_of_path) ** 2

    def _waits(self, name: str, move: int, habit: Habit, ahead: _Passage | None) -> list[tuple[int, float]]:
        """The times before which a move cannot be made, each with its variance."""
        waits = []
        for link in self._links.get(Move(name, move), ()):
            # A connection that the plan gives up holds nobody.
            if self._runs[name].times[move] >= self._runs[link.before[0]].times[link.before[1]] + link.seconds:
                waits.append(self._after(*link.before, link.seconds))
        if ahead:
            waits.append(self._behind(name, move, habit, ahead))
        elif following := self._in_front.get(Move(name, move)):
            passage, headway = following
            waits.append(self._after(passage.train, passage.entry + 1, headway))
        return waits

    def _behind(self, name: str, move: int, habit: Habit, ahead: _Passage) -> tuple[int, float]:
        running_map = self._situation.map
        origin, destination = self._situation.journeys[name].stations[move // 2 : move // 2 + 2]
        if self._runs[ahead.train].times[ahead.entry + 1] > self._runs[name].times[move] and ahead.origin != origin:
            return NO_FLOOR, 0  # They are reported head-on, and the plan lets them run on.
        if ahead.origin != origin:
            gap = max(habit.restart[move], running_map.clearance, running_map.station[origin].expedition)
            return self._after(ahead.train, ahead.entry + 1, gap)
        headways = [
            own for own in (running_map.between[origin, destination].headway, habit.follow[move]) if own is not None
        ]
        if not headways:
            return self._after(ahead.train, ahead.entry + 1, running_map.clearance)
        self._in_front[Move(name, move + 1)] = ahead, min(headways)
        return self._after(ahead.train, ahead.entry, min(headways))

    def _after(self, name: str, move: int, gap: int) -> tuple[int, float]:
        return self._times[name][move] + gap, self._variances[name][move]

    def _by_incidents(self, name: str, move: int) -> int:
        situation, planned = self._situation, self._runs[name].times
        if (name, move) in self._locked:
            return planned[move]
        hold = situation.holds.get(name, {}).get(move)
        time = situation.end_of(hold) if hold else NO_FLOOR
        if situation.restrictions and move and move % 2 == 0:
            section, entered = situation.place(name, move - 1, []), self._times[name][move - 1]
            for span in situation.restrictions:
                if span.place == section and span.start <= entered < situation.end_of(span):
                    time = max(time, entered + min(span.run, planned[move] - planned[move - 1]))
        return time

    def _by_the_plan(self, name: str, move: int, ahead: _Passage | None) -> int:
        """A wait for anything but the train ahead, such as for a closure or a full station, ends as planned."""
        situation, run = self._situation, self._runs[name]
        planned, timetable = run.times, situation.journeys[name].timetable
        if move < max(1, run.passed) or planned[move] == situation.now:
            return NO_FLOOR
        usual = situation.usual.get(name)
        ready = max(timetable[move], usual.floors[move] if usual else NO_FLOOR)
        if move > 1 or run.passed:
            pace = situation.pace(name)[move - 1]
            ready = max(
                ready, planned[move - 1] + (pace if move % 2 else max(pace, timetable[move] - timetable[move - 1]))
            )
        if ahead:
            ready = max(ready, self._runs[ahead.train].times[ahead.entry + 1])
        return planned[move] if planned[move] > ready + _REAL_WAIT else NO_FLOOR
