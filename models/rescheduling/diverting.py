"""Choosing among the routes that trains allow. Each choice is another graph, so it is tried in a round of its own."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, islice, product
from typing import NamedTuple

from models.errors import NoPlanError
from models.railway.map.journey import Journey, Move, Runs, Via
from models.railway.state.ledger import Ledger
from models.railway.state.routing import ordered_routes
from models.rescheduling.outcome import Outcome
from models.rescheduling.round import Round

# A search first works on the routes as they are, so that a trial has a good plan to start from and to beat. Then come
# the trials. The best routes get the rest of the time.
_FIRST_SHARE = 0.3
_TRIAL_SHARE = 0.5
_TRIAL_SECONDS = 0.1
_LEAST_TRIALS = 4
_MOST_COMBINATIONS = 256

Routes = Mapping[str, Via]


class Choice(NamedTuple):
    """Another route that a train can still take."""

    train: str
    via: Via
    # When it is planned to leave the station at which the routes part.
    parts_at: int
    # The least that it then costs, with the price of the stops that it misses.
    least: float


def open_choices(outcome: Outcome, ledger: Ledger) -> list[Choice]:
    situation = outcome.situation
    if not situation.map.rerouter.has_any and len(situation.routes) == len(situation.map.trains):
        return []
    ordered = ordered_routes(situation.incidents.values())
    split = {journey.of for journey in situation.journeys.values()}
    linked = defaultdict(list)
    for link in situation.links:
        linked[link.before.train].append(link.before)
        linked[link.after.train].append(link.after)
    choices = []
    for name, journey in situation.journeys.items():
        timetabled = ledger.timetabled(name)
        allowed = situation.map.rerouter.allowed(timetabled)
        if not allowed or name in ordered or name in split or journey.of:
            continue
        for via, route in {(): timetabled, **allowed}.items():
            if via != journey.via and (choice := _choice(outcome, journey, route, linked[name])):
                choices.append(choice)
    return choices


def _choice(outcome: Outcome, journey: Journey, route: Journey, linked: list[Move]) -> Choice | None:
    """None if it is too late, or the train is needed at a station that it would miss."""
    situation = outcome.situation
    name = journey.train.id
    forks = {via[0] for via in (journey.via, route.via) if via}
    fork = next(call for call, own in enumerate(journey.train.calls) if own.station in forks) - journey.first
    run = outcome.runs[name]
    if not 0 <= fork < journey.last_call or run.passed > 2 * fork + 1:
        return None
    locked = [move for lock in situation.locks for move in (lock.move, lock.after) if move and move.train == name]
    stations = {journey.stations[-1], *map(situation.station_of, linked + locked)}
    entries = (move for move in locked if move.is_departure and move.call < journey.last_call)
    if not stations <= route.visited:
        return None
    if not all(situation.map.entries(route, situation.section_entered(move).id) for move in entries):
        return None
    ready = max(situation.now or 0, (journey.calls[fork].departure or 0) - situation.map.early_of(journey.train))
    price = situation.map.kind_of(journey.train).missed_stop * journey.train.weight * len(route.missed)
    # A train that is cut short or skips stops has other weights than its whole route.
    is_whole = len(journey.calls) == len(journey.train.calls) and not journey.skipped
    least = _least_cost(route, journey.first + fork, ready) if is_whole else 0
    return Choice(name, route.via, run.times[2 * fork + 1], least + price)


def _least_cost(journey: Journey, fork: int, leaves: int) -> float:
    """From its departure from a call on, if it never waits."""
    cost: float = 0
    time = leaves
    for call in range(fork + 1, len(journey.calls)):
        time += journey.least[2 * call - 1]
        cost += journey.weights[call] * max(0, time - journey.timetable[2 * call])
        time += journey.least[2 * call]
    return cost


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
        whole = seconds

        def run(current: Round, length: float, start: Runs | None) -> None:
            self._searching = current
            if not self._stopped and not current.is_unbeatable:
                current.lower_cost(length, repeatable=repeatable, frozen_until=frozen_until, head_start=start)

        self._choices_in_time = [each for each in self._choices if each.parts_at >= (frozen_until or each.parts_at)]
        if self._promising() and not self._leader.is_restored:
            run(self._leader, seconds * _FIRST_SHARE, head_start)
            trials = max(_LEAST_TRIALS, round(seconds * _TRIAL_SHARE / _TRIAL_SECONDS))
            trials = min(trials, max(_LEAST_TRIALS, 2 * _count_combinations(self._promising())))
            each = seconds * _TRIAL_SHARE / trials
            seconds *= 1 - _FIRST_SHARE - _TRIAL_SHARE
            last_start = math.inf if repeatable else deadline - seconds
            for routes in islice(self._candidates(head_start), trials if repeatable else None):
                if self._stopped or time.monotonic() > last_start:
                    break
                self._try(routes, lambda trial: run(trial, each, self._leader.best_runs()))
            head_start = self._leader.best_runs()
        run(self._leader, seconds if repeatable else max(0.0, deadline - time.monotonic()), head_start)
        if not self._stopped:
            self._leader.run_early(whole)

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
        promising = [each for each in self._choices_in_time if _could_beat([each], outcome)]
        if _count_combinations(promising) > _MOST_COMBINATIONS:
            # Most trains of a busy day have nothing to do with its trouble.
            in_the_way = self._leader.trains_in_the_way()
            promising = [each for each in promising if each.train in in_the_way or _gains_itself(each, outcome)]
        return sorted(promising, key=lambda each: each.least - _cost_of_train(outcome, each.train))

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
        yield {each.train: each.via for each in reversed(choices) if _gains_itself(each, outcome)}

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
        if _count_combinations(choices) <= _MOST_COMBINATIONS:
            for together in sorted(_combinations(choices), key=lambda own: sum(each.least for each in own)):
                if _could_beat(together, self._leader.best()):
                    yield {each.train: each.via for each in together}


def _could_beat(choices: list[Choice], outcome: Outcome) -> bool:
    """A train goes back to its timetabled route even if that only does as well."""
    least = sum(each.least for each in choices)
    return least < outcome.total or (least == outcome.total and not any(each.via for each in choices))


def _gains_itself(choice: Choice, outcome: Outcome) -> bool:
    """Whether the train would cost less on that route, if nothing were in its way. Its timetabled one wins a tie."""
    cost = _cost_of_train(outcome, choice.train)
    return choice.least < cost or (choice.least == cost and not choice.via)


def _by_train(choices: list[Choice]) -> list[list[Choice]]:
    grouped = defaultdict(list)
    for each in choices:
        grouped[each.train].append(each)
    return list(grouped.values())


def _count_combinations(choices: list[Choice]) -> int:
    return math.prod(len(own) + 1 for own in _by_train(choices))


def _combinations(choices: list[Choice]) -> Iterator[list[Choice]]:
    for picked in product(*([None, *own] for own in _by_train(choices))):
        yield [each for each in picked if each]


def _cost_of_train(outcome: Outcome, name: str) -> float:
    journey = outcome.situation.journeys[name]
    times = outcome.runs[name].times
    late = sum(
        weight * max(0, times[2 * call] - journey.timetable[2 * call]) for call, weight in enumerate(journey.weights)
    )
    return late + len(journey.missed) * outcome.situation.map.kind_of(journey.train).missed_stop * journey.train.weight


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
