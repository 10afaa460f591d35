"""The plans from before recent events, so that revoking an event takes back what it did to the past."""

from collections import OrderedDict
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from models.railway.events import Event, Position, Tick
from models.railway.events.base.event import Incident
from models.railway.events.base.spans import SpanEvent
from models.railway.map.journey import Run, Runs
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Notice
from models.railway.state.situation import Situation
from models.rescheduling.outcome import Outcome

# Older plans are read from the state folder, where there is one.
_MOST_EVENTS = 200
# An incident that is revoked this soon was a slip. Later, revoking it says that it is over.
_SLIP_SECONDS = 300


class Earlier(NamedTuple):
    """A plan and what it was made for, without the tables that only the next round needs."""

    situation: Situation
    runs: Runs
    withdrawn: Runs
    notices: list[Notice]
    settled: bool

    @classmethod
    def of(cls, outcome: Outcome) -> "Earlier":
        return cls(outcome.situation, outcome.runs, outcome.withdrawn, outcome.notices, outcome.settled)


class Basis(NamedTuple):
    """The plan that a round starts from."""

    outcome: Outcome
    # The trains whose runs come from an earlier plan than the others'.
    recalled: frozenset[str] = frozenset()
    # Set if it is a settled plan, whole, from before events that are all revoked: what that plan was made for.
    restored_from: Situation | None = None


class _Withdrawal(NamedTuple):
    """An event that has been revoked, or a report that no longer counts."""

    known: int
    event: str
    # Set if it is a report.
    train: str | None


class Recall:
    """Remembers the plan from before each recent event, and finds the plan that a round should start from."""

    def __init__(self) -> None:
        self._before: OrderedDict[str, Earlier] = OrderedDict()
        # Finds the last plan that did not have an event.
        self.look_up: Callable[[str], Outcome | None] = lambda _: None

    def fork(self) -> "Recall":
        twin = Recall()
        twin._before = self._before.copy()
        twin.look_up = self.look_up
        return twin

    def since(self, running_map: RunningMap) -> "Recall":
        """Only the plans that were made on this map, since each keeps its map in memory."""
        twin = self.fork()
        twin._before = OrderedDict(
            (name, own) for name, own in self._before.items() if own.situation.map is running_map
        )
        return twin

    def note(self, event: Event, published: Outcome) -> None:
        """Call as an event is accepted."""
        self._before[event.id] = Earlier.of(published)
        if len(self._before) > _MOST_EVENTS:
            self._before.popitem(last=False)

    def basis(self, last: Outcome, situation: Situation) -> Basis:
        """The last plan, without the traces of the events that have been revoked since."""
        basis = Basis(last)
        for withdrawal in _oldest_last(_revocations(last.situation, situation)):
            basis = self._without(withdrawal, basis, situation)
            if basis.restored_from and situation.asks_the_same_as(basis.restored_from):
                return basis
        for withdrawal in _oldest_last(_newly_doubted(basis.restored_from or last.situation, situation)):
            basis = self._without(withdrawal, basis, situation)
        return basis

    def _without(self, withdrawal: _Withdrawal, basis: Basis, situation: Situation) -> Basis:
        last = basis.outcome
        earlier = self._earlier(withdrawal.event)
        if earlier is None:
            return _to_timetable(withdrawal.train, basis, situation)
        age = (situation.now or withdrawal.known) - withdrawal.known
        is_report = withdrawal.train is not None
        runs = _fitting(earlier, earlier.runs, situation)
        # While an incident held, trains waited for it. A false report held nobody up.
        if _lasting(earlier.situation) == _lasting(situation) and (age <= 0 or is_report):
            withdrawn = _fitting(earlier, earlier.withdrawn, situation)
            still_running = {name: run for name, run in last.runs.items() if name in situation.journeys}
            newcomers = {name: run for name, run in still_running.items() if name not in earlier.situation.routes}
            outcome = replace(
                last, runs=newcomers | runs, withdrawn=withdrawn, graph_plan=None, notices=earlier.notices
            )
            return Basis(outcome, frozenset(newcomers), earlier.situation if earlier.settled else None)
        if _has_option_since(withdrawal, situation):
            return basis
        rewritten = _rewritten(withdrawal, age, self._without_later_withdrawals(earlier, runs, situation), last.runs)
        if not rewritten:
            return basis
        return Basis(replace(last, runs=last.runs | rewritten, graph_plan=None), basis.recalled.union(rewritten))

    def _without_later_withdrawals(self, earlier: Earlier, runs: Runs, situation: Situation) -> Runs:
        """An earlier plan still has the traces of the events that were in force then, and have been revoked since."""
        for withdrawal in _oldest_last(_revocations(earlier.situation, situation)):
            was_in_force = withdrawal.event in earlier.situation.incidents or _is_reported(
                withdrawal, earlier.situation
            )
            before = self._earlier(withdrawal.event) if was_in_force else None
            if before:
                age = situation.revoked_at[withdrawal.event] - withdrawal.known
                runs = runs | _rewritten(withdrawal, age, _fitting(before, before.runs, situation), runs)
        return runs

    def _earlier(self, event: str) -> Earlier | None:
        if event in self._before:
            return self._before[event]
        stored = self.look_up(event)
        return Earlier.of(stored) if stored else None


def _oldest_last(withdrawals: Iterator[_Withdrawal]) -> list[_Withdrawal]:
    """The plan from before the oldest has none of the others."""
    return sorted(withdrawals, key=lambda each: -each.known)


def _revocations(before: Situation, after: Situation) -> Iterator[_Withdrawal]:
    for name, event in after.revoked.items():
        if name in before.revoked or isinstance(event, Tick):
            continue
        known = after.map.day.seconds(event.time)
        # A recovery option changes only what is to come, and trains have run by it since.
        if event.recovery_option is None or (after.now or known) <= known:
            yield _Withdrawal(known, name, event.train if isinstance(event, Position) else None)


def _newly_doubted(before: Situation, after: Situation) -> Iterator[_Withdrawal]:
    for doubted in after.set_aside:
        if doubted.report in before.reports.get(doubted.train, {}).values():
            yield _Withdrawal(doubted.report.known, doubted.report.event, doubted.train)


def _has_option_since(withdrawal: _Withdrawal, situation: Situation) -> bool:
    """Whether it is a closure to which a recovery option has answered. Then that is why trains ran as they did."""
    if not isinstance(situation.revoked.get(withdrawal.event), SpanEvent):
        return False
    steps = (event for event in situation.incidents.values() if event.recovery_option)
    return any(situation.map.day.seconds(step.time) >= withdrawal.known for step in steps)


def _lasting(situation: Situation) -> frozenset[str]:
    return frozenset(name for name, event in situation.incidents.items() if isinstance(event, Incident))


def _is_reported(withdrawal: _Withdrawal, situation: Situation) -> bool:
    reports = situation.reports.get(withdrawal.train or "", {})
    return any(report.event == withdrawal.event for report in reports.values())


def _rewritten(withdrawal: _Withdrawal, age: int, before: Runs, after: Runs) -> Runs:
    """Of the runs from before an event that held for `age` seconds, those whose past it has changed."""
    only_forward = withdrawal.train is None and age > _SLIP_SECONDS
    return {
        name: run
        for name, run in before.items()
        if name in after and _was_rewritten(run, after[name], withdrawal.known, only_forward=only_forward)
    }


def _was_rewritten(before: Run, after: Run, known: int, *, only_forward: bool) -> bool:
    """Whether two plans differ on what a train had done when an event became known."""
    if before.first != after.first or before.via != after.via:
        return False
    for move, (old, new) in enumerate(zip(before.times, after.times, strict=False)):
        if new < old and new <= known:
            return True
        is_other = new > old or before.tracks[move // 2] != after.tracks[move // 2]
        if is_other and old < known and not only_forward:
            return True
    return False


def _fitting(earlier: Earlier, runs: Runs, situation: Situation) -> Runs:
    """The runs that the map of today can have, in its times. It may have moved on, or be a new timetable."""
    shift = earlier.situation.map.day.epoch - situation.map.day.epoch
    fitting = {}
    for name, run in runs.items():
        route = situation.routes.get(name)
        old_route = earlier.situation.routes.get(name)
        if route is None or old_route is None or route.stations != old_route.stations:
            continue
        if situation.map is earlier.situation.map or _has_tracks(situation.map, route.stations[run.first :], run):
            fitting[name] = run.shifted(shift)
    return fitting


def _has_tracks(running_map: RunningMap, stations: list[str], run: Run) -> bool:
    if any(
        road not in running_map.between[stations[call], stations[call + 1]].roads for call, road in run.roads.items()
    ):
        return False
    used = zip(stations, run.tracks, strict=False)
    return all(running_map.station[station].has_track(track) for station, track in used)


def _to_timetable(train: str | None, basis: Basis, situation: Situation) -> Basis:
    """With no plan from before a false report, its train is taken to have run no sooner than timetabled."""
    last = basis.outcome
    if train is None or train not in last.runs:
        return basis
    run = last.runs[train]
    timetable = situation.routes[train].timetable[2 * run.first :]
    times = [max(planned, due) for planned, due in zip(run.times, timetable, strict=False)]
    runs = last.runs | {train: replace(run, times=times, passed=0)}
    return Basis(replace(last, runs=runs, graph_plan=None), basis.recalled | {train})
