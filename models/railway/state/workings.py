"""Which trains run, and which of their calls they serve.

A train that is under way when other stock takes over its later calls becomes two workings. The head keeps its id.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from models.railway.events.base.effects import AddedStop, Effects, Removal
from models.railway.map.journey import Journey, Move
from models.railway.map.trains import Call
from models.railway.state.last_plan import LastPlan


class Part(NamedTuple):
    """The calls of a whole train that one working serves."""

    whole: Journey
    first: int
    end: int
    skipped: frozenset[int]
    added: tuple[AddedStop, ...] = ()


@dataclass(frozen=True)
class Workings:
    """The journeys that run. `tails` has, for each train that runs in two parts, the id of the second."""

    journeys: dict[str, Journey]
    tails: dict[str, str] = field(default_factory=dict)
    # The event that has ended a working before its train's last call.
    cut_by: dict[str, Removal] = field(default_factory=dict)

    def of_train(self, train: str) -> list[str]:
        """Those that run, in the order of their calls."""
        return [name for name in (train, self.tails.get(train)) if name in self.journeys]

    def find(self, whole_move: Move) -> Move | None:
        """A move of a whole train as its working counts it. Where two meet, the head arrives and the tail leaves."""
        names = self.of_train(whole_move.train)
        if whole_move.is_departure:
            names.reverse()
        for name in names:
            number = self.journeys[name].own_move(whole_move.number)
            if number is not None:
                return Move(name, number)
        return None

    def without(self, names: set[str]) -> "Workings":
        return replace(self, journeys={name: own for name, own in self.journeys.items() if name not in names})


def journey_of(part: Part) -> Journey:
    whole = part.whole
    train = whole.train
    if part.skipped or part.added:
        calls = list(whole.calls)
        for call in part.skipped:
            calls[call] = calls[call].model_copy(update={"stop": False, "dwell": 0, "weight": 0})
        for stop in part.added:
            _add_stop(calls, stop, whole.timetable[2 * stop.call + 1])
        train = train.model_copy(update={"calls": calls})
    added = frozenset(stop.call for stop in part.added if not whole.calls[stop.call].stop)
    return replace(whole, train=train, first=part.first, end=part.end, skipped=part.skipped, added=added)


def _add_stop(calls: list[Call], stop: AddedStop, leaves: int) -> None:
    """The train leaves no sooner than it was to pass, since passengers are told that time."""
    call = calls[stop.call]
    changes: dict[str, object] = {"stop": True, "dwell": max(call.dwell, stop.seconds), "max_dwell": None}
    if stop.call < len(calls) - 1:
        changes["departure"] = leaves
        calls[stop.call + 1] = _slower(calls[stop.call + 1], stop.starting)
    if not call.stop:
        # The track on which it was to pass may have no platform.
        changes["track"] = None
    calls[stop.call] = _slower(call, stop.stopping).model_copy(update=changes)


def _slower(call: Call, seconds: int) -> Call:
    if not seconds or call.run is None:
        return call
    max_run = None if call.max_run is None else call.max_run + seconds
    return call.model_copy(update={"run": call.run + seconds, "max_run": max_run})


def find_workings(
    effects: Effects, make: Callable[[Part], Journey], has_head: Callable[[str, str, int], bool]
) -> Workings:
    """`has_head` says whether a train, with the id of a tail, is on its way to the call at which that would start."""
    workings = Workings({})
    turned_into = {stock.train for stock in effects.new_stock if stock.starts_there} | effects.cut_in_two
    changed = {*effects.first_calls, *effects.ends, *effects.skipped_calls, *effects.added_stops}
    for name in (*effects.map.journeys, *effects.added):
        if name in effects.cancelled:
            continue
        if name not in changed:
            workings.journeys[name] = effects.trains[name]
            continue
        may_have_head = has_head if name in turned_into else None
        for working, first, cut in _parts(effects, name, may_have_head):
            whole = effects.trains[working]
            last = cut.call if cut else whole.last_call
            if working != name:
                workings.tails[name] = working
            if working in effects.cancelled or last <= first:
                continue
            skips = effects.skipped_calls.get(name, set()) | effects.skipped_calls.get(working, set())
            skipped = frozenset(call for call in skips if first < call < last)
            stops = effects.added_stops.get(name, {}) | effects.added_stops.get(working, {})
            added = tuple(stop for call, stop in sorted(stops.items()) if first <= call <= last)
            is_whole = first == 0 and last == whole.last_call and not skipped and not added
            workings.journeys[working] = whole if is_whole else make(Part(whole, first, last + 1, skipped, added))
            if cut and last < whole.last_call:
                workings.cut_by[working] = cut
    return workings


def _parts(
    effects: Effects, name: str, has_head: Callable[[str, str, int], bool] | None
) -> Iterator[tuple[str, int, Removal | None]]:
    """For each working of a train: its id, its first call, and the latest event that ends it early."""
    whole = effects.trains[name]
    first = effects.first_calls.get(name, 0)
    ends = effects.ends.get(name, [])
    tail = whole.train.part_id(whole.stations[first])
    is_known = tail in effects.trains and effects.trains[tail].of is not None
    before = [end for end in ends if end.call <= first]
    if has_head is None or first == 0 or not is_known or not (before or has_head(name, tail, first)):
        yield name, first, ends[-1] if ends else None
        return
    turns = [stock for stock in effects.new_stock if stock.train == name and stock.starts_there]
    if before:
        yield name, 0, before[-1]
    elif turns:
        yield name, 0, Removal(turns[-1].event, turns[-1].known, call=first)
    beyond = [end for end in (*ends, *effects.ends.get(tail, [])) if end.call > first]
    yield tail, first, max(reversed(beyond), key=lambda end: end.known, default=None)


def is_on_its_way(last: LastPlan, now: int | None, train: str, tail: str, call: int) -> bool:
    """Whether the last plan has a train between its first station and a call, or has it in two parts already.

    Two parts of which neither has left are no reason, since the event that asked for the first may be revoked.
    """
    if tail in last.runs or tail in last.withdrawn:
        return last.is_being_read or last.has_left(train, now) or last.has_left(tail, now)
    run = last.progress(train, now)
    if run is None or run.first >= call:
        return False
    return 1 < run.passed <= 2 * (call - run.first) + 1 or (run.passed > 1 and len(run.tracks) <= call - run.first + 1)
