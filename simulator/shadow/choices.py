"""Where the real dispatcher sent trains in another order than the plan had, and what that may have cost."""

import copy
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from models.errors import MeetpassError
from models.railway.events import Event, Forecast, OrderLock
from models.railway.map.clock import HOUR
from models.railway.map.journey import Move, Run, Runs
from models.railway.map.trains import number_of
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.outcome import Outcome
from simulator.shadow.record import SLACK, Passage, Record, Turn
from simulator.shadow.results import Choice, Estimate
from simulator.visits import section_visit, station_visit

# An older plan than this is no advice on the choice.
_ADVICE_LASTS = HOUR
# Both sides of an estimate get the same search.
_WORK = 0.1


class _Difference(NamedTuple):
    """The daemon as it was when it last advised on a choice, and the sections in which the trains went otherwise."""

    dispatcher: Dispatcher
    turns: list[Turn]


class ChoiceJudge:
    """Compares each plan's order of trains with the real one, and prices each difference by planning both ways."""

    def __init__(self, record: Record) -> None:
        self._record = record
        # No order that the map allows describes trains that crossed within a section.
        unmapped = {turn.pair for turn in record.turns if turn.is_opposing and turn.overlap > SLACK}
        self._turns = [turn for turn in record.turns if turn.pair not in unmapped]
        # For each turn, what the last plan before it said. None if it had the real order.
        self._advice: dict[Turn, _Difference | None] = {}

    @property
    def pairs(self) -> int:
        """For how many pairs of trains there was advice to compare."""
        return len({turn.pair for turn in self._advice})

    def watch(self, now: int, dispatcher: Dispatcher) -> None:
        """Notes what the latest plan says of the turns of the coming hour."""
        assert dispatcher.published is not None
        runs = dispatcher.published.runs
        differing = defaultdict(list)
        for turn in self._turns:
            if now < turn.first.entered <= now + _ADVICE_LASTS and self._is_comparable(turn, dispatcher.published):
                self._advice[turn] = None
                if not _is_planned(turn, runs):
                    differing[turn.pair].append(turn)
        for turns in differing.values():
            self._advice |= dict.fromkeys(turns, _Difference(_frozen(dispatcher), turns))

    def _is_comparable(self, turn: Turn, plan: Outcome) -> bool:
        """Whether the plan has both trains still to come this way, and on one track."""
        routes = self._record.situation.routes
        if not _is_open(turn, plan.runs) or any(plan.runs[own.train].via != routes[own.train].via for own in turn):
            return False
        first, second = (_planned_road(passage, plan) for passage in turn)
        return first == second

    def choices(self) -> list[Choice]:
        """One for each pair of trains: the first, since the rest follows from it."""
        found: dict[frozenset[str], Choice] = {}
        for turn in self._turns:
            difference = self._advice.get(turn)
            if difference and turn.pair not in found:
                found[turn.pair] = self._choice(turn, difference)
        return list(found.values())

    def _choice(self, turn: Turn, difference: _Difference) -> Choice:
        first, second = turn
        routes = self._record.situation.routes
        return Choice(
            time=self._record.map.day.iso(first.entered),
            went_first=number_of(first.train),
            advised_first=number_of(second.train),
            station=first.origin,
            towards=first.destination,
            is_as_timetabled=routes[first.train].timetable[first.entry] < routes[second.train].timetable[second.entry],
            as_known=_estimate(difference, []),
            in_hindsight=_estimate(difference, self._real_readiness(difference)),
        )

    def _real_readiness(self, difference: _Difference) -> list[Event]:
        """When the one train left, and the other came to where it had to wait. The choice itself delayed neither."""
        first = difference.turns[0].first
        second = min((turn.second for turn in difference.turns), key=lambda passage: passage.entry)
        events = [_not_before(difference.dispatcher, first.train, first.entry, first.entered)]
        earlier = {move: time for move, time in self._record.times[second.train].items() if move < second.entry}
        last_move = max(earlier, default=0)
        if last_move:
            events.append(_not_before(difference.dispatcher, second.train, last_move, earlier[last_move]))
        return events


def _own_move(passage: Passage, run: Run) -> int:
    return passage.entry - 2 * run.first


def _is_open(turn: Turn, runs: Runs) -> bool:
    """Whether the plan has both trains still to enter the section."""
    for passage in turn:
        run = runs.get(passage.train)
        if run is None or not run.passed <= _own_move(passage, run) < len(run.times) - 1:
            return False
    return True


def _is_planned(turn: Turn, runs: Runs) -> bool:
    """Whether the plan has the two trains in their real order."""
    return _planned_entry(turn.first, runs) <= _planned_entry(turn.second, runs)


def _planned_road(passage: Passage, plan: Outcome) -> str:
    run = plan.runs[passage.train]
    return plan.situation.road(Move(passage.train, _own_move(passage, run)), run)


def _planned_entry(passage: Passage, runs: Runs) -> int:
    run = runs[passage.train]
    return run.times[_own_move(passage, run)]


def _frozen(dispatcher: Dispatcher) -> Dispatcher:
    """A copy that learns nothing more, and that plans for cost alone."""
    twin = dispatcher.fork()
    twin.learner = copy.copy(dispatcher.learner)
    twin.settings = dispatcher.settings.model_copy(update={"steadiness": 0, "change_penalty": 0})
    return twin


def _estimate(difference: _Difference, known: Sequence[Event]) -> Estimate | None:
    dispatcher, turns = difference
    real = [_ahead(dispatcher, turn) for turn in turns]
    advised_cost = _cost_with(dispatcher, [*known, *(lock.reversed() for lock in real)])
    real_cost = _cost_with(dispatcher, [*known, *real])
    if advised_cost is None or real_cost is None:
        return None
    return Estimate(advised=advised_cost, real=real_cost)


def _cost_with(dispatcher: Dispatcher, events: Sequence[Event]) -> float | None:
    """None if no plan keeps the locks among the events."""
    twin = dispatcher.fork()
    try:
        for event in events:
            twin.accept(event)
        current = twin.repair(twin.ledger.latest)
        if not current.is_unbeatable:
            current.search(_WORK, repeatable=True)
        outcome = current.final()
    except MeetpassError:
        return None
    given_up = {notice.event for notice in outcome.notices if notice.kind == "given_up"}
    if any(event.id in given_up for event in events):
        return None
    return outcome.total


def _ahead(dispatcher: Dispatcher, turn: Turn) -> OrderLock:
    """The lock that keeps the real order."""
    first, second = turn
    journeys = dispatcher.ledger.trains
    section = dispatcher.map.between[first.origin, first.destination]
    assert dispatcher.published is not None
    shared_road = None
    if turn.is_opposing and not section.is_single:
        shared_road = _planned_road(first, dispatcher.published)
    return OrderLock(
        id=f"shadow-lock-{first.entry}-{second.entry}",
        time=_now(dispatcher),
        train=first.train,
        ahead_of=second.train,
        section=section.id,
        track=shared_road,
        visit=section_visit(dispatcher.map, journeys[first.train], first.entry),
        ahead_of_visit=section_visit(dispatcher.map, journeys[second.train], second.entry),
    )


def _not_before(dispatcher: Dispatcher, name: str, move: int, time: int) -> Event:
    journey = dispatcher.ledger.trains[name]
    return Forecast(
        id=f"shadow-ready-{name[:150]}",
        time=_now(dispatcher),
        train=name,
        station=journey.stations[move // 2],
        visit=station_visit(journey, move // 2),
        kind="departure" if move % 2 else "arrival",
        at=dispatcher.map.day.iso(time),
    )


def _now(dispatcher: Dispatcher) -> str:
    return dispatcher.map.day.iso(dispatcher.ledger.latest or 0)
