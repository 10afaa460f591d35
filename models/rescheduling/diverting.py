"""Choosing among the routes that trains allow. Each choice is another graph, so it is tried in a round of its own."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, islice

from models.errors import NoPlanError
from models.railway.map.journey import Runs, Via
from models.rescheduling.outcome import Outcome
from models.rescheduling.round import Round
from models.rescheduling.route_choices import (
    Choice,
    combinations,
    cost_of_train,
    could_beat,
    count_combinations,
    gains_itself,
)

# A search first works on the routes as they are, so that a trial has a good plan to start from and to beat. Then come
# the trials. The best routes get the rest of the time.
_FIRST_SHARE = 0.3
_TRIAL_SHARE = 0.5
_TRIAL_SECONDS = 0.1
_LEAST_TRIALS = 4
_MOST_COMBINATIONS = 256

Routes = Mapping[str, Via]


class DivertingRound(Round):
    """A first-improvement local search over routes, around the rounds of the engine. It stands for the best of them."""

    def __init__(self, first: Round, choices: list[Choice], start_with: Callable[[Routes], Round]) -> None:
        self._choices = self._choices_in_time = choices
        self._start_with = start_with
        self._leader = self._searching = first
        self._routes: dict[str, Via] = {}
        self._stopped = False
        # The leader's last plan, and the same as it is given out.
        self._told_of = first.first
        self.first = self._told = self._unproved(first.first)

    @property
    def is_unbeatable(self) -> bool:
        return self._leader.is_restored or (self._leader.is_unbeatable and not self._promising())

    def first_come_first_served(self) -> Outcome:
        return self._leader.first_come_first_served()

    def search(
        self,
        seconds: float,
        *,
        repeatable: bool = False,
        frozen_until: int | None = None,
        head_start: Runs | None = None,
    ) -> None:
        deadline = time.monotonic() + seconds
        rest = seconds

        def run(current: Round, length: float, start: Runs | None) -> None:
            self._searching = current
            if not self._stopped and not current.is_unbeatable:
                current.lower_cost(length, repeatable=repeatable, frozen_until=frozen_until, head_start=start)

        self._choices_in_time = [each for each in self._choices if each.parts_at >= (frozen_until or each.parts_at)]
        if self._promising() and not self._leader.is_restored:
            run(self._leader, seconds * _FIRST_SHARE, head_start)
            trials = max(_LEAST_TRIALS, round(seconds * _TRIAL_SHARE / _TRIAL_SECONDS))
            trials = min(trials, max(_LEAST_TRIALS, 2 * count_combinations(self._promising())))
            each = seconds * _TRIAL_SHARE / trials
            rest *= 1 - _FIRST_SHARE - _TRIAL_SHARE
            last_start = math.inf if repeatable else deadline - rest
            for routes in islice(self._candidates(head_start), trials if repeatable else None):
                if self._stopped or time.monotonic() > last_start:
                    break
                self._try(routes, lambda trial: run(trial, each, self._leader.best_runs()))
            head_start = self._leader.best_runs()
        run(self._leader, rest if repeatable else max(0.0, deadline - time.monotonic()), head_start)
        if not self._stopped:
            self._leader.run_early(seconds)

    def stop(self) -> None:
        self._stopped = True
        self._searching.stop()

    def best_runs(self) -> Runs:
        return self._leader.best_runs()

    def best(self) -> Outcome:
        outcome = self._leader.best()
        if outcome is not self._told_of:
            self._told_of = outcome
            self._told = self._unproved(outcome)
        return self._told

    def final(self) -> Outcome:
        return self._unproved(self._leader.final())

    def _unproved(self, outcome: Outcome) -> Outcome:
        """A bound holds for one set of routes. It holds for all if no other route could cost less than it."""
        if outcome.bound and (self._routes or any(each.least < outcome.bound for each in self._choices)):
            return replace(outcome, bound=None)
        return outcome

    def _try(self, routes: Routes, search: Callable[[Round], None]) -> None:
        try:
            trial = self._start_with(routes)
        except NoPlanError:
            return
        search(trial)
        if _is_better(trial, self._leader):
            self._leader = trial
            self._routes = dict(routes)

    def _promising(self) -> list[Choice]:
        """Those that cost less than the whole plan does, with the largest gain for the train itself first."""
        outcome = self._leader.best()
        promising = [each for each in self._choices_in_time if could_beat([each], outcome)]
        if count_combinations(promising) > _MOST_COMBINATIONS:
            # Most trains of a busy day have nothing to do with its trouble.
            in_the_way = self._leader.trains_in_the_way()
            promising = [each for each in promising if each.train in in_the_way or gains_itself(each, outcome)]
        return sorted(promising, key=lambda each: each.least - cost_of_train(outcome, each.train))

    def _candidates(self, head_start: Runs | None) -> Iterator[Routes]:
        """Each has the routes that differ from the first plan's."""
        tried: list[Routes] = [{}]
        for routes in chain(self._at_once(head_start), self._in_turn()):
            if routes in tried:
                continue
            tried.append(routes)
            before = self._routes
            yield routes
            # A trial also goes on with the search, so its gain may owe nothing to the diversions in it.
            for name in [name for name, via in self._routes.items() if via and before.get(name) != via]:
                yield self._without(name)

    def _without(self, train: str) -> Routes:
        return {other: via for other, via in self._routes.items() if other != train}

    def _at_once(self, head_start: Runs | None) -> Iterator[Routes]:
        """As an interrupted search had them, and as each train would do best for itself."""
        choices = self._promising()
        if head_start:
            taken = {name: run.via for name, run in head_start.items()}
            yield {each.train: each.via for each in choices if taken.get(each.train) == each.via}
        outcome = self._leader.best()
        yield {each.train: each.via for each in reversed(choices) if gains_itself(each, outcome)}

    def _in_turn(self) -> Iterator[Routes]:
        """One train's route at a time, for as long as that gains. Then all combinations, if there are few."""
        while True:
            at_start = self._leader
            for each in self._promising():
                yield self._routes | {each.train: each.via}
            for name in list(self._routes):
                yield self._without(name)
            if self._leader is at_start:
                break
        choices = self._promising()
        if count_combinations(choices) <= _MOST_COMBINATIONS:
            for together in sorted(combinations(choices), key=lambda own: sum(each.least for each in own)):
                if could_beat(together, self._leader.best()):
                    yield {each.train: each.via for each in together}


def _is_better(trial: Round, leader: Round) -> bool:
    """A route is changed for a clear gain. A train goes back to its timetabled one for none."""
    ours = trial.best()
    theirs = leader.best()
    if _troubles(ours) != _troubles(theirs):
        return _troubles(ours) < _troubles(theirs)
    if _diverted(ours) < _diverted(theirs):
        return trial.merit() <= leader.merit()
    return trial.merit() + leader.margin < leader.merit()


def _troubles(outcome: Outcome) -> int:
    return sum(notice.kind in ("deadlock", "given_up") for notice in outcome.notices)


def _diverted(outcome: Outcome) -> int:
    return sum(bool(run.via) for run in outcome.runs.values())
