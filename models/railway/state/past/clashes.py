"""Where the trains' pasts are in each other's way, and the orders in which they could have got by."""

from collections.abc import Iterator
from typing import NamedTuple

from models.railway.checker import Violation
from models.railway.checker.place_rules import STILL_THERE, check_places
from models.railway.map.journey import Move, Runs
from models.railway.state.situation import Situation
from models.railway.state.stretches import facing, shared_stretch


class Precedence(NamedTuple):
    """The move `after` comes at least `gap` later than another train's move `before`."""

    before: Move
    after: Move
    gap: int
    # The move by which the first train came into the place.
    entry: int


class Clash(NamedTuple):
    time: int
    # The precedences of each order that the trains could have had. The first of each names who leads.
    orders: tuple[list[Precedence], ...]
    # On a station track: the arrivals, the later first. Another track would also do.
    arrivals: tuple[Move, ...] = ()
    # For a closure: the entry, and the time until which it was closed.
    closed: tuple[Move, int] | None = None

    @property
    def trains(self) -> set[str]:
        if self.closed:
            return {self.closed[0][0]}
        first = self.orders[0][0]
        return {first.before[0], first.after[0]}


def find_clashes(situation: Situation, runs: Runs) -> list[Clash]:
    """In order of time."""
    clashes = [clash for violation in check_places(situation, runs) if (clash := _of(situation, runs, violation))]
    if situation.now is not None:
        clashes += [_head_on(situation, situation.now, one, other) for one, other in facing(situation, runs)]
    return sorted(clashes, key=lambda clash: clash.time)


def missing_stock(situation: Situation, runs: Runs) -> Iterator[Clash]:
    """Trains that have left before the train whose stock they use was there."""
    for link in situation.links:
        (inward, arrival), (outward, departure) = link.before, link.after
        if link.rule != "turnaround" or departure >= runs[outward].passed:
            continue
        arrived = runs[inward].times[arrival] if arrival < runs[inward].passed else STILL_THERE
        left = runs[outward].times[departure]
        # A train that is reported to have left may have had other stock, so that says nothing of the first.
        if left < arrived + link.seconds and departure > situation.last_known(outward):
            yield Clash(left, ([Precedence(link.before, link.after, link.seconds, arrival - 1)],))


def _of(situation: Situation, runs: Runs, violation: Violation) -> Clash | None:
    time = violation.time or 0
    if violation.rule == "closure":
        name, entry = move = violation.moves[0]
        if runs[name].times[entry] != time:
            return None  # It entered in good time. Getting out is for the plan.
        return Clash(time, (), () if entry % 2 else (move,), (move, violation.clear_at))
    one, other = violation.moves
    if violation.rule == "station track":
        gap = situation.map.clearance
        return Clash(time, (_in_turn(one, other, gap), _in_turn(other, one, gap)), (other, one))
    if violation.rule == "reception":
        gap = situation.map.station[violation.place].reception
        return Clash(time, ([Precedence(one, other, gap, one[1] - 1)], [Precedence(other, one, gap, other[1] - 1)]))
    # A headway that is broken on coming out names the exit.
    other = Move(other[0], other[1] - 1 + other[1] % 2)
    if _origin(situation, one) != _origin(situation, other):
        return _head_on(situation, time, one, other)
    headway = situation.map.section[str(situation.place(*one, []))].headway
    if headway is None:
        gap = situation.map.clearance
        return Clash(time, (_in_turn(one, other, gap), _in_turn(other, one, gap)))
    return Clash(time, (_following(one, other, headway), _following(other, one, headway)))


def _in_turn(first: Move, second: Move, gap: int) -> list[Precedence]:
    name, entry = first
    return [Precedence(Move(name, entry + 1), second, gap, entry)]


def _following(first: Move, second: Move, headway: int) -> list[Precedence]:
    exits = Move(first[0], first[1] + 1), Move(second[0], second[1] + 1)
    return [Precedence(first, second, headway, first[1]), Precedence(*exits, headway, first[1])]


def _head_on(situation: Situation, time: int, one: Move, other: Move) -> Clash:
    """Opposing trains cannot pass at a halt, so one of them had the whole stretch first."""
    own, theirs = shared_stretch(situation, one, other)

    def in_turn(first: str, moves: range, second: Move) -> list[Precedence]:
        gap = max(situation.map.clearance, situation.map.station[_origin(situation, second)].expedition)
        return [Precedence(Move(first, moves[-1]), second, gap, moves[0])]

    return Clash(
        time, (in_turn(one[0], own, Move(other[0], theirs[0])), in_turn(other[0], theirs, Move(one[0], own[0])))
    )


def _origin(situation: Situation, entry: Move) -> str:
    return situation.journeys[entry[0]].stations[entry[1] // 2]
