"""Where the trains' pasts are in each other's way, and the orders in which they could have got by."""

from collections.abc import Iterator
from typing import NamedTuple

from models.railway.checker import Violation
from models.railway.checker.place_rules import check_places
from models.railway.constraints import Link
from models.railway.map.journey import Move, Runs, time_of
from models.railway.rules.separation import Claim, Separation, TrafficRules
from models.railway.state.situation import Situation
from models.railway.state.stretches import facing, shared_stretch


class Precedence(NamedTuple):
    """The move `after` comes at least `gap` later than another train's move `before`."""

    before: Move
    after: Move
    gap: int
    # The move by which the first train came into the place.
    entry: int


# What it takes for one of two trains to go first. The first precedence names who leads.
Order = list[Precedence]


class ClosedEntry(NamedTuple):
    """A move into a place that was closed until a later time."""

    move: Move
    until: int


class Clash(NamedTuple):
    """Two pasts that cannot both be true, or one that runs into a closure."""

    time: int
    # Each order that the trains could have had.
    orders: tuple[Order, ...]
    # On a station track: the arrivals, the later first. Another track would also do.
    arrivals: tuple[Move, ...] = ()
    closed: ClosedEntry | None = None

    @property
    def trains(self) -> set[str]:
        if self.closed:
            return {self.closed.move.train}
        first = self.orders[0][0]
        return {first.before.train, first.after.train}


def find_clashes(situation: Situation, runs: Runs) -> list[Clash]:
    """In order of time."""
    reader = _Reader(situation, runs)
    clashes = [clash for violation in check_places(situation, runs) if (clash := reader.clash_of(violation))]
    if situation.now is not None:
        clashes += [reader.head_on(situation.now, one, other) for one, other in facing(situation, runs)]
    return sorted(clashes, key=lambda clash: clash.time)


def missing_stock(situation: Situation, runs: Runs) -> Iterator[Clash]:
    """Trains that have left before the train whose stock they use was there."""
    for link in situation.links:
        arrival = link.before
        departure = link.after
        if link.rule != "turnaround":
            continue
        yield from _appeared_without_stock(situation, runs, link)
        if departure.number >= runs[departure.train].passed:
            continue
        # A train that is reported to have left may have had other stock, so that says nothing of the first.
        if departure.number <= situation.last_known(departure.train):
            continue
        has_arrived = arrival.number < runs[arrival.train].passed
        left = time_of(departure, runs)
        if not has_arrived or left < time_of(arrival, runs) + link.seconds:
            yield Clash(left, ([Precedence(arrival, departure, link.seconds, arrival.number - 1)],))


def _appeared_without_stock(situation: Situation, runs: Runs, link: Link) -> Iterator[Clash]:
    """A train that starts with another's stock is not even on its track before that has come."""
    arrival = link.before
    appearance = Move(link.after.train, 0)
    is_assumed = link.after.number == 1 and runs[appearance.train].passed and situation.last_known(appearance.train) < 0
    if not is_assumed or appearance not in situation.berth_of:
        return
    appeared = time_of(appearance, runs)
    if arrival.number >= runs[arrival.train].passed or appeared < time_of(arrival, runs):
        yield Clash(appeared, ([Precedence(arrival, appearance, 0, arrival.number - 1)],))


class _Reader:
    """Turns a broken rule into the orders that would keep it."""

    def __init__(self, situation: Situation, runs: Runs) -> None:
        self._situation = situation
        self._runs = runs
        self._rules = TrafficRules.of(situation.map)

    def clash_of(self, violation: Violation) -> Clash | None:
        time = violation.time or 0
        if violation.rule == "closure":
            return self._closure(time, violation)
        one, other = violation.moves
        if violation.rule == "station track":
            orders = _either_order(one, self._track(one), other, self._track(other))
            return Clash(time, orders, arrivals=(other, one))
        if violation.rule == "reception":
            return self._reception(time, one, other)
        if violation.rule == "conflicting moves":
            return self._conflicting_moves(time, one, other)
        if violation.rule == "blocks":
            return None  # Trains that follow each other closely are in nobody's way.
        if not other.is_departure:
            other = other.plus(-1)  # A headway that is broken on coming out names the exit.
        if self._situation.station_of(one) != self._situation.station_of(other):
            return self.head_on(time, one, other)
        return Clash(time, _either_order(one, self._section(one), other, self._section(other)))

    def head_on(self, time: int, one: Move, other: Move) -> Clash:
        """Opposing trains cannot pass at a halt, so one of them had the whole stretch first."""
        own, theirs = shared_stretch(self._situation, one, other)
        one_first = self._whole_stretch(one.train, own, Move(other.train, theirs.start))
        other_first = self._whole_stretch(other.train, theirs, Move(one.train, own.start))
        return Clash(time, (one_first, other_first))

    def _whole_stretch(self, first: str, moves: range, second: Move) -> Order:
        gap = self._rules.expedition(self._situation.station_of(second), self._kind(second))
        return [Precedence(Move(first, moves[-1]), second, gap, moves.start)]

    def _closure(self, time: int, violation: Violation) -> Clash | None:
        (entry,) = violation.moves
        if time_of(entry, self._runs) != time:
            return None  # It entered in good time. Getting out is for the plan.
        arrivals = () if entry.is_departure else (entry,)
        return Clash(time, (), arrivals, ClosedEntry(entry, violation.clear_at))

    def _reception(self, time: int, one: Move, other: Move) -> Clash:
        orders = _either_order(one, self._approach(one), other, self._approach(other))
        # A train is bound to arrive from when it enters the section before.
        return Clash(time, tuple([each._replace(entry=each.entry - 1) for each in order] for order in orders))

    def _conflicting_moves(self, time: int, one: Move, other: Move) -> Clash:
        pairs = [(own, theirs) for own in self._crossings(one) for theirs in self._crossings(other)]
        own, theirs = next((own, theirs) for own, theirs in pairs if own.asks_of(theirs))
        return Clash(time, _either_order(one, own, other, theirs))

    def _crossings(self, move: Move) -> list[Claim]:
        situation = self._situation
        neighbour = situation.station_of(move.plus(1 if move.is_departure else -1))
        track = self._runs[move.train].tracks[move.call]
        return self._rules.crossings(situation.station_of(move), track, neighbour, is_departure=move.is_departure)

    def _kind(self, move: Move) -> str | None:
        return self._situation.journeys[move.train].train.kind

    def _track(self, arrival: Move) -> Claim:
        track = self._runs[arrival.train].tracks[arrival.call]
        return self._rules.station_track(self._situation.station_of(arrival), track)

    def _section(self, departure: Move) -> Claim:
        station_of = self._situation.station_of
        road = self._situation.road(departure, self._runs[departure.train])
        return self._rules.section(station_of(departure), station_of(departure.plus(1)), road=road)

    def _approach(self, arrival: Move) -> Claim:
        station_of = self._situation.station_of
        claim = self._rules.reception(station_of(arrival.plus(-1)), station_of(arrival), self._kind(arrival))
        assert claim is not None
        return claim


def _either_order(one: Move, own: Claim, other: Move, theirs: Claim) -> tuple[Order, Order]:
    return _order(one, other, own.asks_of(theirs)), _order(other, one, theirs.asks_of(own))


def _order(first: Move, second: Move, separation: Separation | None) -> Order:
    assert separation is not None, "the checker and the traffic rules disagree"
    return [
        Precedence(Move(first.train, gap.first), Move(second.train, gap.second), gap.seconds, first.number)
        for gap in separation.gaps(first.number, second.number)
    ]
