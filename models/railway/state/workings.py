"""Which trains run, and which of their calls they serve.

A train that is under way when other stock takes over its later calls becomes two workings. The head keeps its id.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from models.railway.events.base.effects import Effects, Removal
from models.railway.map.journey import Journey, Move
from models.railway.state.last_plan import LastPlan


class Part(NamedTuple):
    """The calls of a whole train that one working serves."""

    whole: Journey
    first: int
    end: int
    skipped: frozenset[int]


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
    if part.skipped:
        calls = list(whole.calls)
        for call in part.skipped:
            calls[call] = calls[call].model_copy(update={"stop": False, "dwell": 0, "weight": 0})
        train = train.model_copy(update={"calls": calls})
    return replace(whole, train=train, first=part.first, end=part.end, skipped=part.skipped)


def find_workings(
    effects: Effects, make: Callable[[Part], Journey], has_head: Callable[[str, str, int], bool]
) -> Workings:
    """`has_head` says whether a train, with the id of a tail, is on its way to the call at which that would start."""
    workings = Workings({})
    turned_into = {stock.train for stock in effects.new_stock if stock.starts_there}
    changed = effects.first_calls.keys() | effects.ends.keys() | effects.skipped_calls.keys()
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
            is_whole = first == 0 and last == whole.last_call and not skipped
            workings.journeys[working] = whole if is_whole else make(Part(whole, first, last + 1, skipped))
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
    turn = next(stock for stock in reversed(effects.new_stock) if stock.train == name and stock.starts_there)
    yield name, 0, before[-1] if before else Removal(turn.event, turn.known, call=first)
    beyond = [end for end in (*ends, *effects.ends.get(tail, [])) if end.call > first]
    yield tail, first, max(reversed(beyond), key=lambda end: end.known, default=None)


def is_on_its_way(last: LastPlan, now: int | None, train: str, tail: str, call: int) -> bool:
    """Whether the last plan has a train between its first station and a call, or has it in two parts already."""
    if tail in last.runs or tail in last.withdrawn:
        return True
    run = last.progress(train, now)
    if run is None or run.first >= call:
        return False
    return 1 < run.passed <= 2 * (call - run.first) + 1 or (run.passed > 1 and len(run.tracks) <= call - run.first + 1)
