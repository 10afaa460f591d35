"""What last stood in the way of a move."""

from collections.abc import Iterator
from typing import NamedTuple

from models.advice.blockages import Blockages
from models.advice.messages import CauseKind
from models.advice.traffic import Awaited, Traffic
from models.railway.constraints import Berth
from models.railway.map.journey import Move, Runs, time_of
from models.railway.plans.roads import added_time
from models.railway.rules.running import restricted_exits
from models.railway.state.situation import Situation


class Obstacle(NamedTuple):
    """Something that a move has to wait for."""

    kind: CauseKind
    # The time from which it lets the move happen.
    clear: int
    # The move of another train that it waits for.
    other: Move | None = None
    event: str | None = None
    # Whether it no longer holds, so that the train can go at once.
    is_over: bool = False
    # The train that has failed there, or has left its stock there.
    left_by: str | None = None
    # Whether it only binds a later move, and the train waits here because it is the better place.
    is_further_on: bool = False


class Obstacles:
    """Reads the binding constraint of any move off a finished plan."""

    def __init__(self, situation: Situation, runs: Runs) -> None:
        self._situation = situation
        self._runs = runs
        self._traffic = Traffic(situation, runs)
        self._blockages = Blockages(situation, runs)

    def last(self, move: Move) -> Obstacle | None:
        """Of two that clear together, a train's own incident comes before another train."""
        time = time_of(move, self._runs)
        found = (*self._own(move), *self._spans(move), *self._ties(move))
        last = max((each for each in found if each.clear <= time), key=lambda each: each.clear, default=None)
        trains = (each for each in self._traffic.awaited_by(move) if each.clear <= time)
        train = max(trains, key=lambda each: each.clear, default=None)
        if train and (last is None or train.clear > last.clear):
            return self._train_or_its_stock(train, move)
        return last

    def slowness(self, arrival: Move) -> Obstacle | None:
        """If the run to an arrival takes no longer than the train's road and its stops make it: the larger cause."""
        situation = self._situation
        run = self._runs[arrival.train]
        departure = arrival.plus(-1)
        added = added_time(situation.map, situation.journeys[arrival.train], run, departure.call)
        if not added.seconds:
            return None
        clear = run.times[departure.number] + situation.pace(arrival.train)[departure.number] + added.seconds
        if run.times[arrival.number] > clear + 1:
            return None
        if added.stops > added.wrong_way:
            return Obstacle("stopping", clear)
        return Obstacle("wrong_way", clear, event=self._blockages.cause_of_road(departure))

    def diversion(self, move: Move) -> Obstacle:
        return Obstacle("diversion", time_of(move, self._runs), event=self._blockages.cause_of_diversion(move.train))

    def _train_or_its_stock(self, awaited: Awaited, move: Move) -> Obstacle:
        """A train that has ended holds its track only if its stock is left there."""
        name, number = awaited.move
        run = self._runs[name]
        if number == len(run.times) - 1 and not move.is_departure:
            hold = self._situation.holds.get(name, {}).get(number)
            if hold and hold.rule == "stock":
                return Obstacle("stock", awaited.clear, event=hold.event, left_by=name)
            if run.to_siding is not None:
                return Obstacle("stock", awaited.clear, awaited.move, left_by=name)
        return Obstacle("train", awaited.clear, awaited.move)

    def _own(self, move: Move) -> Iterator[Obstacle]:
        situation = self._situation
        if hold := situation.holds.get(move.train, {}).get(move.number):
            # Before its end, a train is only held for stock if it takes over that of a cancelled one.
            kind: CauseKind = "turnaround" if hold.rule == "stock" else hold.rule
            yield Obstacle(kind, situation.end_of(hold), event=hold.event or None)
        if situation.restrictions and move.number > 0 and not move.is_departure:
            yield from self._slow_run(move)
        for lock in situation.locks:
            if lock.move == move and lock.rule == "time lock":
                yield Obstacle("lock", lock.at, event=lock.event)
            elif lock.move == move and lock.after and self._situation.applies(lock, self._runs):
                # Trains that have a road each are kept in order by nothing else.
                yield Obstacle("train", time_of(lock.after, self._runs) + 1, lock.after)

    def _slow_run(self, arrival: Move) -> list[Obstacle]:
        """The speed restrictions that made the run to this arrival longer, the slowest first."""
        departure = arrival.plus(-1)
        left = time_of(departure, self._runs)
        at_line_speed = left + self._situation.journeys[arrival.train].least[departure.number]
        slow = [
            Obstacle("speed_restriction", earliest, event=restriction.event)
            for earliest, restriction in restricted_exits(self._situation, departure, left)
            if earliest > at_line_speed
        ]
        return sorted(slow, reverse=True)

    def _spans(self, move: Move) -> Iterator[Obstacle]:
        situation = self._situation
        run = self._runs[move.train]
        place = situation.place(move.train, move.number, run.tracks)
        for span in situation.closures:
            if span.place == place and situation.is_closed_to(span, move, run):
                kind: CauseKind = "stock" if span.train else "closure"
                yield Obstacle(kind, situation.end_of(span), event=span.event, left_by=span.train)
        for rescue in situation.rescues:
            is_on_its_road = rescue.section == place and situation.road(move, run) == rescue.road
            if is_on_its_road and move.train != rescue.entry.train:
                out = rescue.entry.plus(1)
                # The engine is also a train in front, and must not be taken for one that merely is.
                clear = max([time_of(out, self._runs), *self._behind(rescue.entry.train, move)])
                yield Obstacle("rescue", clear, out, rescue.event, left_by=rescue.train)
        # Waiting for a restriction to end can be quicker than crawling through it.
        for span in situation.restrictions:
            if span.place == place:
                yield Obstacle("speed_restriction", situation.end_of(span), event=span.event)

    def _behind(self, other: str, move: Move) -> Iterator[int]:
        """The times before which the traffic rules keep a move behind another train."""
        time = time_of(move, self._runs)
        awaited = self._traffic.awaited_by(move)
        return (each.clear for each in awaited if each.move.train == other and each.clear <= time)

    def _ties(self, move: Move) -> Iterator[Obstacle]:
        for link in self._situation.links:
            if link.after == move:
                yield Obstacle(link.rule, time_of(link.before, self._runs) + link.seconds, link.before)
        stand = Move(move.train, 2 * move.call)
        berth = self._situation.berth_of.get(stand)
        if berth is None or stand == berth.stands[0]:
            return
        first = berth.stands[0]
        if move.number == 1:
            yield Obstacle("turnaround", self._formed(berth) + self._situation.journeys[move.train].least[0], first)
        elif move == stand and move.number > 0:
            # Portions that join arrive in the timetable's order.
            yield Obstacle("train", time_of(first, self._runs), first)

    def _formed(self, berth: Berth) -> int:
        """When the stock can be on its track as another train."""
        running_map = self._situation.map
        inward = berth.stands[0]
        run = self._runs[inward.train]
        if run.to_siding is not None:
            return run.to_siding + running_map.station[berth.station].shunting
        if len(berth.stands) > 2 or inward.number + 2 < len(run.times):
            return run.times[inward.number]
        return run.times[-1] + running_map.clearance
