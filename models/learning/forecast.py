"""When trains will really come: each at its usual pace from its last report, in the plan's order.

This is delay propagation through the plan's precedence graph, in one pass, with a variance beside each time.
"""

from functools import cache
from math import sqrt
from typing import NamedTuple

from models.learning.habits import NO_FLOOR, Habit, Habits
from models.learning.silence import Silence
from models.railway.constraints import Link
from models.railway.map.clock import HOUR
from models.railway.map.journey import Move, Run, Runs, time_of
from models.railway.plans.plan import Expectation
from models.railway.plans.roads import added_time
from models.railway.rules.separation import Claim, Resource, Spacing, TrafficRules
from models.railway.state.situation import Situation

# Trains that start later than this are only taken to run as planned.
HORIZON = 3 * HOUR
# A train that the plan has had at its end for this long is not waited for, reported or not.
_LONG_OVER = HOUR
# The range, in multiples of the spread that has built up. Trains lose time more easily than they gain it.
_BELOW = 1.8
_ABOVE = 2.3
_LEAST_SCATTER = 10.0
# A train that is so many seconds late is out of its path. Each time as much again adds a scatter, up to a limit.
_OUT_OF_PATH = 600
_MOST_OUT_OF_PATH = 1.5
# Two times within so many spreads of each other can come in either order; at most, that adds so many spreads.
_OVERLAP = 3.0
_LIFT = 0.6
_MOST_LIFT = 90
# A wait in the plan that is longer than this has a cause, even where the forecast does not know it.
_REAL_WAIT = 300
# So many moves that have been made are gone through again, since others may still be waiting behind them.
_LOOK_BACK = 3

# A time and its variance. It is a plain tuple, since one is made for each move.
_Uncertain = tuple[int, float]


class _Passage(NamedTuple):
    """A train's way through a section."""

    train: str
    entry: int
    claim: Claim


def as_planned(run: Run, scatter: float) -> Expectation:
    """For when the plan is all that there is to go by."""
    spreads = [max(scatter, _LEAST_SCATTER) * sqrt(2 + move - run.passed) for move in range(run.passed, len(run.times))]
    return _expectation(run.passed, run.times[run.passed :], spreads)


def forecast(situation: Situation, runs: Runs, habits: Habits) -> dict[str, Expectation]:
    """For the trains that are on the line, or soon will be. In hindsight, for all."""
    return _Forecaster(situation, runs, habits).all()


def _expectation(first: int, times: list[int], spreads: list[float]) -> Expectation:
    # Inexact stamps can teach a dwell of less than nothing.
    for departure in range(1 + first % 2, len(times), 2):
        times[departure] = max(times[departure], times[departure - 1])
    below = [time - round(_BELOW * spread) for time, spread in zip(times, spreads, strict=True)]
    above = [time + round(_ABOVE * spread) for time, spread in zip(times, spreads, strict=True)]
    return Expectation(first, times, below, above)


def _later_of(one: int, variance: float, other: int, other_variance: float, *, are_independent: bool) -> _Uncertain:
    """The median of the later of two uncertain times is after both medians, the more so the closer they are."""
    if other == NO_FLOOR:
        return one, variance
    time = max(one, other)
    if are_independent:
        spread = sqrt(variance + other_variance)
        closeness = max(0.0, 1 - abs(one - other) / (_OVERLAP * spread))
        time += round(min(_LIFT * spread, _MOST_LIFT) * closeness**2)
    if other > one:
        return time, max(variance, other_variance)
    return time, variance


class _Forecaster:
    """Goes through all coming moves in the plan's order, and gives each a time and a variance."""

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
        # When a train that may run early goes is up to the plan, and no matter of habit.
        self._early = {name for name in self._habits if situation.map.early_of(situation.journeys[name].train)}
        # The trains whose roads or stops can make a run longer.
        self._slowed = {
            name for name in self._habits if runs[name].roads or situation.map.is_heavy(situation.journeys[name])
        }
        self._firsts = {name: self._first_open_move(name) for name in self._habits}
        self._times = {name: list(runs[name].times) for name in self._habits}
        self._variances = {name: [self._variance] * len(runs[name].times) for name in self._habits}
        self._links: dict[Move, list[Link]] = {}
        for link in situation.links:
            if link.before.train in self._habits:
                self._links.setdefault(link.after, []).append(link)
        self._locked = {lock.move for lock in situation.locks if lock.rule == "time lock"}
        self._claim = cache(TrafficRules.of(situation.map).section)
        # The last train so far over each track of a section.
        self._last_through: dict[Resource, _Passage] = {}
        # For an arrival: the train that it follows through the section, and the headway.
        self._in_front: dict[Move, tuple[_Passage, int]] = {}

    def all(self) -> dict[str, Expectation]:
        # Arrivals before departures within a second, since that is the order in which they wait for each other.
        moves = sorted(
            (self._runs[name].times[move], move % 2, move, name)
            for name, first in self._firsts.items()
            for move in range(max(0, first - _LOOK_BACK), len(self._times[name]))
        )
        done = dict.fromkeys(self._firsts, -1)
        for _, _, move, name in moves:
            # A train's own moves keep their order, whatever their times.
            for own in range(max(done[name] + 1, self._firsts[name] - _LOOK_BACK), move + 1):
                self._make(name, own)
            done[name] = max(done[name], move)
        expectations = {}
        for name, first in self._firsts.items():
            if first < len(self._times[name]):
                spreads = list(map(sqrt, self._variances[name][first:]))
                expectations[name] = _expectation(first, self._times[name][first:], spreads)
        return expectations

    def _first_open_move(self, name: str) -> int:
        """Where no report is to be expected, what the plan assumes is the best guess."""
        known = self._situation.last_known(name)
        is_watched = known >= 0 or (self._silence.until is not None and self._habits[name].reported[1] > 0)
        if is_watched and name not in self._early:
            return known + 1
        return self._runs[name].passed

    def _make(self, name: str, move: int) -> None:
        """Forecasts one move. All that it can wait for has been forecast already."""
        ahead = None
        is_crossing = False
        if move % 2 and move + 1 < len(self._times[name]):
            ahead, is_crossing = self._enter(name, move)
        if move < self._firsts[name]:
            return
        if name in self._early:
            self._variances[name][move] = self._variance * (2 + move - self._firsts[name])
            return
        habit = self._habits[name]
        time, variance = self._unhindered(name, move, habit)
        # Trains that follow each other lose time together, so only a crossing is a race of two uncertain times.
        for earliest, their_variance in self._waits(name, move, habit, ahead, is_crossing):
            time, variance = _later_of(time, variance, earliest, their_variance, are_independent=is_crossing)
        time = max(time, self._by_incidents(name, move), self._by_the_plan(name, move, ahead))
        if move:
            corrected = self._silence.corrected(habit, move, time, is_seen=self._firsts[name] > 0)
            variance += (corrected - time) ** 2 / 4
            time = corrected
        if move >= self._runs[name].passed and self._situation.now is not None and move % 2:
            time = max(time, self._situation.now)
        if move == 1 and self._firsts[name] == 0:
            # A train that is to leave sooner than planned is also at its first station by then.
            self._times[name][0] = min(self._times[name][0], time)
        self._times[name][move] = time
        self._variances[name][move] = variance

    def _enter(self, name: str, move: int) -> tuple[_Passage | None, bool]:
        """Notes that a train is the last into its section. Returns the one before it, and whether that is opposing."""
        journey = self._situation.journeys[name]
        origin, destination = journey.stations[move // 2 : move // 2 + 2]
        claim = self._claim(origin, destination, road=self._runs[name].roads.get(move // 2), kind=journey.train.kind)
        ahead = self._last_through.get(claim.resource)
        self._last_through[claim.resource] = _Passage(name, move, claim)
        if ahead is None or ahead.train == name:
            return None, False
        return ahead, ahead.claim.side != claim.side

    def _unhindered(self, name: str, move: int, habit: Habit) -> _Uncertain:
        """When the move would be made with no other train on the line."""
        times = self._times[name]
        if move == 0:
            return times[0], self._variance
        if move == 1 and self._firsts[name] == 0:
            return habit.first_start, 4 * self._variance
        due = self._situation.journeys[name].timetable[move]
        time = habit.after(move, times[move - 1] + self._added(name, move), due)
        out_of_path = min(max(0, (time - due) / _OUT_OF_PATH - 1), _MOST_OUT_OF_PATH)
        return time, self._variances[name][move - 1] + self._variance * (1 + out_of_path) ** 2

    def _added(self, name: str, move: int) -> int:
        """What the plan's road and its unplanned stops add to the time before a move."""
        if move % 2 or name not in self._slowed:
            return 0
        return added_time(self._situation.map, self._situation.journeys[name], self._runs[name], move // 2 - 1).seconds

    def _waits(self, name: str, move: int, habit: Habit, ahead: _Passage | None, is_crossing: bool) -> list[_Uncertain]:
        """The times before which a move cannot be made."""
        own = Move(name, move)
        waits = []
        for link in self._links.get(own, ()):
            # A connection that the plan gives up holds nobody.
            if time_of(own, self._runs) >= time_of(link.before, self._runs) + link.seconds:
                waits.append(self._after(link.before.train, link.before.number, link.seconds))
        if ahead and is_crossing:
            waits.append(self._after_opposing(own, habit, ahead))
        elif ahead:
            waits.append(self._behind(own, habit, ahead))
        elif own in self._in_front:
            passage, headway = self._in_front[own]
            waits.append(self._after(passage.train, passage.entry + 1, headway))
        return waits

    def _after_opposing(self, own: Move, habit: Habit, ahead: _Passage) -> _Uncertain:
        """It leaves once the other has come: as soon as the rules allow, or as late as it usually does."""
        if self._runs[ahead.train].times[ahead.entry + 1] > time_of(own, self._runs):
            return NO_FLOOR, 0  # They are reported head-on, and the plan lets them run on.
        separation = ahead.claim.asks_of(self._last_through[ahead.claim.resource].claim)
        assert separation is not None
        return self._after(ahead.train, ahead.entry + 1, max(separation.seconds, habit.restart[own.number]))

    def _behind(self, own: Move, habit: Habit, ahead: _Passage) -> _Uncertain:
        """It follows as the rules allow, or more closely where trains have been seen to."""
        separation = ahead.claim.same_side
        assert separation is not None
        headway = habit.follow[own.number]
        if separation.spacing is Spacing.FOLLOWING and (headway is None or separation.seconds < headway):
            headway = separation.seconds
        if headway is None:
            return self._after(ahead.train, ahead.entry + 1, separation.seconds)
        self._in_front[own.plus(1)] = ahead, headway
        return self._after(ahead.train, ahead.entry, headway)

    def _after(self, name: str, move: int, gap: int) -> _Uncertain:
        return self._times[name][move] + gap, self._variances[name][move]

    def _by_incidents(self, name: str, move: int) -> int:
        """The earliest time that a lock, a hold or a speed restriction leaves the move."""
        situation = self._situation
        planned = self._runs[name].times
        if (name, move) in self._locked:
            return planned[move]
        hold = situation.holds.get(name, {}).get(move)
        time = situation.end_of(hold) if hold else NO_FLOOR
        if situation.restrictions and move and move % 2 == 0:
            section = situation.place(name, move - 1, [])
            entered = self._times[name][move - 1]
            for span in situation.restrictions:
                if span.place == section and span.start <= entered < situation.end_of(span):
                    time = max(time, entered + min(span.run, planned[move] - planned[move - 1]))
        return time

    def _by_the_plan(self, name: str, move: int, ahead: _Passage | None) -> int:
        """A wait for anything but the train ahead, such as for a closure or a full station, ends as planned."""
        situation = self._situation
        run = self._runs[name]
        planned = run.times
        if move < max(1, run.passed) or planned[move] == situation.now:
            return NO_FLOOR
        timetable = situation.journeys[name].timetable
        ready = timetable[move]
        usual = situation.usual.get(name)
        if usual:
            ready = max(ready, usual.floors[move])
        if move > 1 or run.passed:
            pace = situation.pace(name)[move - 1] + self._added(name, move)
            if move % 2 == 0:
                pace = max(pace, timetable[move] - timetable[move - 1])
            ready = max(ready, planned[move - 1] + pace)
        if ahead:
            ready = max(ready, self._runs[ahead.train].times[ahead.entry + 1])
        if planned[move] > ready + _REAL_WAIT:
            return planned[move]
        return NO_FLOOR
