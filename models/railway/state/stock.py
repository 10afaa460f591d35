"""Follows each unit from train to train: who brings whose stock, who is left without, and which units stand idle."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from models.railway.constraints import Link, LostLink, Stockless
from models.railway.events.base.effects import Effects, Removal, Turn
from models.railway.map.clock import HOUR
from models.railway.map.journey import Journey, Move
from models.railway.state.workings import Workings

# Where the map does not say how many sidings there are, a unit that is to stand longer is taken to be put away.
LONGEST_LAYOVER = 3 * HOUR


@dataclass(frozen=True)
class Stock:
    """What the turnarounds come to, now that some trains no longer run as timetabled."""

    links: list[Link] = field(default_factory=list)
    # Those of the links whose stock stays at the station in between.
    on_the_map: list[Link] = field(default_factory=list)
    lost: list[LostLink] = field(default_factory=list)
    stockless: list[Stockless] = field(default_factory=list)
    # The trains that end with nothing to form, each with the event that is the cause.
    idle: dict[str, Removal] = field(default_factory=dict)
    # By a train that was cancelled on its way: the turn by which another takes its unit over.
    taken_over: dict[str, Turn] = field(default_factory=dict)


class _Unit(NamedTuple):
    """Where a unit is, and the arrival that brings it there if that is in the plan."""

    station: str
    arrival: Move | None = None
    # The cancelled train that left it there.
    left_by: str | None = None


def follow_stock(
    effects: Effects, workings: Workings, runs_anyway: Callable[[str], bool], left_at: Callable[[str], str | None]
) -> Stock:
    """`runs_anyway` tells the trains that need no proof of their stock; `left_at` where one that was taken off is."""
    return _Follower(effects, workings, runs_anyway, left_at).stock()


class _Follower:
    """Goes through the trains in the timetable's order, so that each one's stock is known before it is passed on."""

    def __init__(
        self,
        effects: Effects,
        workings: Workings,
        runs_anyway: Callable[[str], bool],
        left_at: Callable[[str], str | None],
    ) -> None:
        self._effects = effects
        self._workings = workings
        self._runs_anyway = runs_anyway
        self._left_at = left_at
        self._running = dict(workings.journeys)
        self._stock = Stock()
        # By train: why it does not get to where its stock was to go next.
        self._causes: dict[str, Removal] = effects.cancelled | workings.cut_by
        # By outward train.
        self._turns: dict[str, list[Turn]] = defaultdict(list)
        # The turns that an event has done away with: by outward train those whose stock it gave to another, and by
        # inward train those whose next train it gave other stock.
        self._robbed: dict[Turn, Removal] = {}
        self._relieved: dict[str, Removal] = {}
        self._read_turns()

    def stock(self) -> Stock:
        outward = [name for name in self._turns if name in self._running]
        for name in sorted(outward, key=lambda name: self._running[name].timetable[1]):
            self._supply(name)
        self._find_idle_units()
        return self._stock

    def _read_turns(self) -> None:
        for tie in self._effects.map.turnarounds:
            outward = self._working_from(tie.to, tie.station)
            self._turns[outward].append(Turn(tie.from_, outward, tie.seconds, tie.station, tie.stabled))
        for turn, cause in self._effects.withheld_stock.items():
            self._turns[turn.outward].append(turn)
            self._robbed[turn] = cause
        for new in self._effects.new_stock:
            cause = Removal(new.event, new.known)
            outward = self._workings.tails.get(new.train, new.train) if new.starts_there else new.train
            if not new.is_added:
                self._relieve(outward, new.turn.station if new.turn else None, cause)
            if new.turn is None:
                continue
            if not new.is_added and not new.starts_there:
                others = (turn for turns in self._turns.values() for turn in turns if turn.inward == new.turn.inward)
                self._robbed |= {turn: cause for turn in others if self._wants_the_same_unit(turn, new.turn)}
            turn = new.turn._replace(outward=outward)
            self._robbed.pop(turn, None)
            self._turns[outward].append(turn)

    def _working_from(self, train: str, station: str | None) -> str:
        """A portion joins the part of a train that leaves from its station."""
        tail = self._running.get(self._workings.tails.get(train, ""))
        return tail.train.id if tail and station in tail.stations[:-1] else train

    def _relieve(self, outward: str, station: str | None, cause: Removal) -> None:
        """A train gets other stock at a station, or where it starts. Portions still join it elsewhere."""
        origin = self._effects.trains[outward].stations[0]
        turns = self._turns[outward]
        replaced = [turn for turn in turns if (turn.station or origin) == (station or origin)]
        self._turns[outward] = [turn for turn in turns if turn not in replaced]
        self._relieved |= {turn.inward: cause for turn in replaced if not self._is_stabled(turn)}

    def _wants_the_same_unit(self, one: Turn, other: Turn) -> bool:
        """Of two turns from the same train. One that runs in two parts has two units, which end in different places."""
        if one.station != other.station:
            return False
        outward = [self._running.get(turn.outward) for turn in (one, other)]
        starts = {journey.stations[0] for journey in outward if journey}
        return one.inward not in self._workings.tails or len(starts) < 2

    def _supply(self, name: str) -> None:
        journey = self._running[name]
        missing = []
        starts_with_stock = False
        for turn in self._turns[name]:
            station = turn.station or journey.stations[0]
            if station not in journey.stations[:-1]:
                continue
            unit = self._unit_for(turn, station)
            if unit is None:
                missing.append((turn, station))
                continue
            call = journey.stations.index(station)
            starts_with_stock = starts_with_stock or call == 0
            self._hand_over(turn, unit, Move(name, 2 * call + 1))
        needed = [turn for turn, station in missing if station == journey.stations[0]]
        cause = self._cause_of(needed[0]) if needed and not starts_with_stock else None
        is_told_to_start = journey.first > 0 and not self._gets_new_stock(name)
        if cause and not cause.is_arranged and not is_told_to_start and not self._runs_anyway(name):
            self._take_off(name, needed[0], cause)
        else:
            self._stock.lost.extend(LostLink("turnaround", (turn.inward, name), at) for turn, at in missing)

    def _gets_new_stock(self, name: str) -> bool:
        heads = [head for head, tail in self._workings.tails.items() if tail == name]
        return any(new.train in (name, *heads) for new in self._effects.new_stock)

    def _take_off(self, name: str, turn: Turn, cause: Removal) -> None:
        station = self._running.pop(name).stations[0]
        self._causes[name] = cause
        self._stock.stockless.append(Stockless(name, turn.inward, station, cause.event))
        for links in (self._stock.links, self._stock.on_the_map):
            links[:] = [link for link in links if name not in (link.before.train, link.after.train)]

    def _cause_of(self, turn: Turn) -> Removal | None:
        """Why a turn's stock does not come."""
        if turn in self._robbed:
            return self._robbed[turn]
        workings = (self._workings.tails.get(turn.inward), turn.inward)
        cause = next((self._causes[name] for name in workings if name in self._causes), None)
        # A train that is cut down to nothing is in neither list. One that was never going there was named by an event.
        ends = self._effects.ends.get(turn.inward, [])
        events = (Removal(new.event, new.known) for new in self._effects.new_stock if new.turn == turn)
        return cause or next(iter(ends), None) or next(events, None)

    def _hand_over(self, turn: Turn, unit: _Unit, departure: Move) -> None:
        if unit.left_by is not None:
            self._stock.taken_over[unit.left_by] = turn
        if unit.arrival is None or unit.arrival.train == departure.train:
            return
        link = Link("turnaround", unit.arrival, departure, turn.seconds)
        self._stock.links.append(link)
        arrives = self._running[unit.arrival.train].timetable[unit.arrival.number]
        leaves = self._running[departure.train].timetable[departure.number]
        if not turn.stabled and not self._is_put_away(unit.station, leaves - arrives):
            self._stock.on_the_map.append(link)

    def _is_put_away(self, station: str, layover: int) -> bool:
        return layover > LONGEST_LAYOVER and self._effects.map.station[station].sidings is None

    def _is_stabled(self, turn: Turn) -> bool:
        """Whether the timetable has the stock off the running line between the two trains."""
        if turn.stabled:
            return True
        inward = self._effects.trains[turn.inward]
        outward = self._effects.trains[turn.outward]
        return self._is_put_away(outward.stations[0], outward.timetable[1] - inward.timetable[-2])

    def _unit_for(self, turn: Turn, station: str) -> _Unit | None:
        """The unit that a turn is about, if it comes to this station or is there already."""
        if turn in self._robbed:
            return None
        if arrival := self._arrival(turn, station):
            return _Unit(station, arrival)
        cause = self._causes.get(turn.inward)
        if turn.inward in self._running or (cause and cause.is_arranged):
            return None
        unit = self._unit_left_by(turn.inward, seen={turn.outward})
        if unit is None or unit.station != station:
            return None
        is_taken = any(link.before == unit.arrival for link in self._stock.links)
        return None if is_taken else unit

    def _arrival(self, turn: Turn, station: str) -> Move | None:
        """Of the inward train at a station: at its end, unless the turn names the station."""
        for name in reversed(self._workings.of_train(turn.inward)):
            journey = self._running.get(name)
            calls = [call for call in journey.calls_at(station) if call > 0] if journey else []
            if journey and calls and (turn.station or calls[-1] == journey.last_call):
                return Move(name, 2 * calls[-1])
        return None

    def _unit_left_by(self, name: str, seen: set[str]) -> _Unit | None:
        """Where the unit of a train that does not run has stayed."""
        if name in seen:
            return None
        if (station := self._left_at(name)) is not None:
            return _Unit(station, left_by=name)
        turns = self._turns.get(name)
        if not turns:
            return _Unit(self._effects.trains[name].stations[0])
        turn = turns[0]
        if turn in self._robbed:
            return None
        running = [own for own in self._workings.of_train(turn.inward) if own in self._running]
        if not running:
            return self._unit_left_by(turn.inward, seen | {name})
        station = turn.station or self._running[running[-1]].stations[-1]
        arrival = self._arrival(turn, station)
        return _Unit(station, arrival) if arrival else None

    def _find_idle_units(self) -> None:
        used = {link.before for link in self._stock.links}
        for name, cause in self._without_next_train().items():
            journey = self._running.get(name)
            if journey and not cause.is_arranged and Move(name, 2 * journey.last_call) not in used:
                self._stock.idle[name] = cause

    def _without_next_train(self) -> dict[str, Removal]:
        """The workings that may have lost it, each with the cause."""
        lost = self._effects.left_stock | self._relieved
        for outward, turns in self._turns.items():
            cause = self._causes.get(outward)
            # One that was taken off on its way has taken the unit with it.
            if cause is None or outward in self._running or self._left_at(outward) is not None:
                continue
            for turn in turns:
                if not self._is_stabled(turn) and _ends_at(self._effects.trains[turn.inward], turn.station):
                    lost[turn.inward] = cause
        last_workings = {self._workings.tails.get(name, name): cause for name, cause in lost.items()}
        return last_workings | self._workings.cut_by


def _ends_at(journey: Journey, station: str | None) -> bool:
    return station in (None, journey.stations[-1])
