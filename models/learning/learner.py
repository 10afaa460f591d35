"""What a line has learnt so far, and all that planning takes from it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from models.learning.forecast import as_planned, forecast
from models.learning.habits import Habits
from models.learning.observations import day_of, observe
from models.learning.profile import Profile
from models.railway.map.clock import HOUR
from models.railway.map.journey import Run, Runs
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Expectation, Revision
from models.railway.state.situation import Situation

# A lesson takes the day's reports into the profile. So many seconds of the line's time lie between two.
_LESSON_SECONDS = 600
# A forecast for the next minutes is off by about so many scatters.
_SCATTERS_OF_NOISE = 3
_MOST_NOISE = 180
# So many forecasts of each train are kept, to know them again in a feed.
_REMEMBERED = 8
# While events keep the plan from settling, forecasts are made anew after so many plans.
_MOST_UNSETTLED = 10


class _PlannedOnly(NamedTuple):
    """The forecast of a train for which the plan is all that there is to go by."""

    run: Run
    expectation: Expectation


class _Published(NamedTuple):
    """The last plan that went out, with its forecasts."""

    map: RunningMap
    runs: Runs
    expectations: Mapping[str, Expectation]
    # How many plans in a row have had forecasts that were carried over.
    unsettled: int

    def carried_over(self, runs: Runs, *, moving: bool) -> dict[str, Expectation]:
        """Trains that run as before keep their forecasts. If `moving`, the others' move with their plans."""
        carried = {}
        for name in self.expectations.keys() & runs.keys():
            before = self.runs[name]
            after = runs[name]
            expected = self.expectations[name]
            if before.is_like(after):
                carried[name] = expected
            elif moving and _has_same_moves(before, after) and len(before.times) == len(after.times):
                carried[name] = _moved(expected, before, after)
        return carried


def _has_same_moves(before: Run, after: Run) -> bool:
    """Whether a move's number means the same place in both."""
    return before.first == after.first and before.via == after.via


def _moved(expected: Expectation, before: Run, after: Run) -> Expectation:
    first = max(expected.first, after.passed)
    shifts = [new - old for old, new in zip(before.times[first:], after.times[first:], strict=True)]

    def moved(times: list[int]) -> list[int]:
        return [time + shift for time, shift in zip(times[first - expected.first :], shifts, strict=True)]

    return Expectation(first, moved(expected.times), moved(expected.below), moved(expected.above))


class Learner:
    """Keeps a line's profile up to date, and gives plans their usual times and forecasts.

    `learn` may run in one thread while others read.
    """

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self._habits = Habits(profile)
        self._last_lesson: int | None = None
        self._published: _Published | None = None
        self._said: dict[str, tuple[Expectation, ...]] = {}
        self._planned: dict[str, _PlannedOnly] = {}

    def is_lesson_due(self, situation: Situation) -> bool:
        if situation.now is None or not situation.reports:
            return False
        if self._last_lesson is None:
            return True
        return situation.map.day.epoch + situation.now >= self._last_lesson + _LESSON_SECONDS

    def learn(self, situation: Situation) -> None:
        """Takes in the reports of the situation's trains, in place of what it had of them."""
        self._last_lesson = situation.map.day.epoch + (situation.now or 0)
        self.profile = with_reports(self.profile, situation)
        habits = Habits(self.profile)
        # Worked out now, so that no event has to wait for it.
        for journey in situation.journeys.values():
            habits.of(journey)
        self._habits = habits
        self._planned = {}

    def informed(self, situation: Situation) -> Situation:
        """The situation with the trains' usual times."""
        habits = self._habits
        if habits.is_empty:
            return situation
        # A dispatcher who locks a time knows better than habit.
        timed = {lock.move.train for lock in situation.locks if lock.rule == "time lock"}
        usual = {}
        for name, journey in situation.journeys.items():
            if name in timed:
                continue
            own = habits.of(journey).usual
            if own:
                usual[name] = own
        measured = round(_SCATTERS_OF_NOISE * (habits.scatter or 0))
        return replace(situation, usual=usual, noise=min(max(situation.noise, measured), _MOST_NOISE))

    def expectations(self, situation: Situation, runs: Runs, *, settled: bool) -> dict[str, Expectation]:
        """For each train that has a move to come.

        With no profile and no report there is only the plan to go by, and then it is only the next hour's trains.
        """
        habits = self._habits
        is_informed = bool(situation.reports) or not habits.is_empty
        last = self._published
        if not settled and last and last.map is situation.map and last.unsettled < _MOST_UNSETTLED:
            # A first plan does not wait for new forecasts. Its search will soon bring another.
            return last.carried_over(runs, moving=is_informed)
        found = {}
        horizon: float = (situation.now or 0) + HOUR
        if is_informed:
            found = forecast(situation, runs, habits)
            horizon = math.inf
        others = {
            name: run
            for name, run in runs.items()
            if name not in found and run.passed < len(run.times) and run.times[0] < horizon
        }
        return found | self._as_planned(others, habits.scatter_on(situation.map))

    def _as_planned(self, runs: Runs, scatter: float) -> dict[str, Expectation]:
        """A train whose run is the same as last time keeps its forecast."""
        earlier = self._planned
        planned = {}
        for name, run in runs.items():
            if name in earlier and earlier[name].run == run:
                planned[name] = earlier[name]
            else:
                planned[name] = _PlannedOnly(run, as_planned(run, scatter))
        self._planned = planned
        return {name: own.expectation for name, own in planned.items()}

    def note_published(self, situation: Situation, revision: Revision) -> None:
        """Remembers each train's last few forecasts, which tell our own words when a feed repeats them."""
        last = self._published
        expectations = revision.expectations or {}
        unsettled = 0
        if last is not None and not revision.plan.settled:
            unsettled = (last.unsettled + 1) % (_MOST_UNSETTLED + 1)
        self._published = _Published(situation.map, revision.runs, expectations, unsettled)
        said = {}
        for name, expected in expectations.items():
            history = self._said.get(name, ())
            if history and last and not _has_same_moves(last.runs[name], revision.runs[name]):
                history = ()
            if not history or history[-1] != expected:
                history = (*history[1 - _REMEMBERED :], expected)
            said[name] = history
        self._said = said

    def said(self, train: str, move: int) -> list[int]:
        """The times that have lately been forecast for a move of a train's journey."""
        said = self._said.get(train, ())
        return [each.times[move - each.first] for each in said if 0 <= move - each.first < len(each.times)]


def with_reports(profile: Profile, situation: Situation) -> Profile:
    """The profile with the situation's reports. One that has been revoked, or set aside, no longer counts in it."""
    doubted = {each.train for each in situation.set_aside}
    revoked = (event.named_trains() for event in situation.revoked.values())
    doubted.update(named["train"] for named in revoked if "train" in named)
    names = (situation.reports.keys() | doubted) & situation.journeys.keys()
    journeys = (situation.journeys[name] for name in names)
    anew = frozenset((journey.train.number, day_of(situation, journey)) for journey in journeys)
    return profile.updated(observe(situation), anew)
