"""What last stood in the way of a move."""

from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from models.advice.messages import CauseKind
from models.railway.constraints import Place
from models.railway.map.journey import Move, Runs, time_of
from models.railway.plans.occupancy import Stay, stays_by_place
from models.railway.rules.running import restricted_exits
from models.railway.rules.separation import ENTRY, EXIT, Separation, TrafficRules, awaited_move
from models.railway.state.situation import Situation

# On double track, this many trains may have come the other way since the one in front.
_LOOK_BACK = 8

# A train that was at a place before, and what it asks of the one that comes now.
_InFront = tuple[Stay, Separation | None]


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


class Obstacles:
    """Reads the binding constraint of any move off a finished plan."""

    def __init__(self, situation: Situation, runs: Runs) -> None:
        self._situation = situation
        self._runs = runs
        self._rules = TrafficRules.of(situation.map)

    def last(self, move: Move) -> Obstacle | None:
        """Of two that clear together, a train's own incident comes before another train."""
        time = time_of(move, self._runs)
        found = (*self._own(move), *self._spans(move), *self._ties(move))
        last = max((each for each in found if each.clear <= time), key=lambda each: each.clear, default=None)
        if move.is_departure:
            return _latest(last, self._in_section(move), ENTRY, time)
        last = _latest(last, self._in_station(move), ENTRY, time)
        return _latest(last, self._in_section(move.plus(-1)), EXIT, time)

    @cached_property
    def _stays(self) -> dict[Place, list[Stay]]:
        return stays_by_place(self._situation.map, self._situation.journeys, self._runs)

    def _own(self, move: Move) -> Iterator[Obstacle]:
        situation = self._situation
        if hold := situation.holds.get(move.train, {}).get(move.number):
            yield Obstacle(hold.rule, situation.end_of(hold), event=hold.event or None)
        if situation.restrictions and move.number > 0 and not move.is_departure:
            yield from self._slow_run(move)
        for lock in situation.locks:
            if lock.move == move and lock.rule == "time lock":
                yield Obstacle("lock", lock.at, event=lock.event)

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
        place = situation.place(move.train, move.number, self._runs[move.train].tracks)
        for span in situation.closures:
            if span.place == place:
                yield Obstacle("closure", situation.end_of(span), event=span.event)
        # Waiting for a restriction to end can be quicker than crawling through it.
        for span in situation.restrictions:
            if span.place == place:
                yield Obstacle("speed_restriction", situation.end_of(span), event=span.event)

    def _ties(self, move: Move) -> Iterator[Obstacle]:
        for link in self._situation.links:
            if link.after == move:
                yield Obstacle(link.rule, time_of(link.before, self._runs) + link.seconds, link.before)
        berth = self._situation.berth_of.get(move._replace(number=0)) if move.number == 1 else None
        if berth:
            # It is only formed once the train that brings its stock has ended.
            inward = berth.stands[0]
            formed = time_of(inward.plus(1), self._runs) + self._rules.clearance
            yield Obstacle("turnaround", formed + self._situation.journeys[move.train].least[0], inward)

    def _in_section(self, departure: Move) -> list[_InFront]:
        stations = self._situation.journeys[departure.train].stations
        call = departure.call
        if not 0 <= call < len(stations) - 1:
            return []
        origin, destination = stations[call : call + 2]
        own = self._rules.section(origin, destination)
        by_origin = {origin: own.asks_of(own), destination: self._rules.section(destination, origin).asks_of(own)}
        section = self._rules.between[origin, destination]
        return [(stay, by_origin[stay.origin]) for stay in self._ahead(section.id, departure)]

    def _in_station(self, arrival: Move) -> list[_InFront]:
        station = self._situation.map.station[self._situation.station_of(arrival)]
        own_track = self._runs[arrival.train].tracks[arrival.call]
        claim = self._rules.station_track(station.id, own_track)
        in_front = []
        for track in station.tracks:
            if track.id != own_track and not station.reception:
                continue
            for stay in self._ahead((station.id, track.id), arrival):
                if track.id == own_track:
                    in_front.append((stay, claim.same_side))
                if station.reception:
                    in_front.append((stay, self._reception(stay.entry, arrival)))
        return in_front

    def _reception(self, first: Move, second: Move) -> Separation | None:
        """Between two arrivals at one station. A train that starts there comes from no section."""
        if first.number == 0 or second.number == 0:
            return None
        station_of = self._situation.station_of
        theirs = self._rules.reception(station_of(first.plus(-1)), station_of(first))
        own = self._rules.reception(station_of(second.plus(-1)), station_of(second))
        return theirs.asks_of(own) if theirs and own else None

    def _ahead(self, place: Place, entry: Move) -> list[Stay]:
        """The last few other trains to enter a place, up to the time of this entry."""
        stays = self._stays.get(place, [])
        end = bisect_left(stays, (time_of(entry, self._runs) + 1,))
        return [stay for stay in stays[max(0, end - _LOOK_BACK) : end] if stay.train != entry.train]


def _latest(last: Obstacle | None, in_front: list[_InFront], end: int, time: int) -> Obstacle | None:
    """Of an obstacle and these trains, what cleared last by the time of a later train's ENTRY or EXIT."""
    # From the nearest train back, since that is usually the one.
    latest_train = None
    for stay, separation in reversed(in_front):
        awaited = awaited_move(separation.spacing, end) if separation else None
        if separation is None or awaited is None:
            continue
        clear = separation.seconds + (stay.enters if awaited == ENTRY else stay.leaves)
        if clear <= time and (latest_train is None or clear >= latest_train.clear):
            latest_train = Obstacle("train", clear, Move(stay.train, stay.move + awaited))
    if latest_train and (last is None or latest_train.clear > last.clear):
        return latest_train
    return last
