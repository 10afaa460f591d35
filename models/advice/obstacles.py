"""What last stood in the way of a move."""

from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from models.advice.messages import CauseKind
from models.railway.checker.place_rules import Stay, stays_by_place
from models.railway.constraints import Place
from models.railway.map.journey import Move, Runs
from models.railway.state.situation import Situation

# On double track, this many trains may have come the other way since the one in front.
_LOOK_BACK = 8


class Obstacle(NamedTuple):
    kind: CauseKind
    # The time from which it lets the move happen.
    clear: int
    # The move of another train that it waits for.
    other: Move | None = None
    event: str | None = None
    # Whether it no longer holds, so that the train can go at once.
    is_over: bool = False


class Obstacles:
    def __init__(self, situation: Situation, runs: Runs) -> None:
        self._situation, self._runs = situation, runs

    def last(self, name: str, move: int) -> Obstacle | None:
        """Of two that clear together, a train's own incident comes before another train."""
        time = self._runs[name].times[move]
        found = [*self._own(name, move), *self._closures(name, move), *self._ties(name, move)]
        found += self._leaving(name, move) if move % 2 else self._arriving(name, move)
        return max((each for each in found if each.clear <= time), key=lambda each: each.clear, default=None)

    def restriction(self, name: str, arrival: int) -> Obstacle | None:
        situation, (entry, leave) = self._situation, self._runs[name].times[arrival - 1 : arrival + 1]
        section, least = situation.place(name, arrival - 1, []), situation.journeys[name].least[arrival - 1]
        slow = [
            Obstacle("speed_restriction", min(entry + span.run, situation.end_of(span) + least), event=span.event)
            for span in situation.restrictions
            if span.place == section and max(span.start, situation.binds_from(span)) <= entry < situation.end_of(span)
        ]
        return max((each for each in slow if entry + least < each.clear <= leave), default=None)

    @cached_property
    def _stays(self) -> dict[Place, list[Stay]]:
        return stays_by_place(self._situation.map, self._situation.journeys, self._runs)

    def _own(self, name: str, move: int) -> Iterator[Obstacle]:
        situation = self._situation
        if hold := situation.holds.get(name, {}).get(move):
            yield Obstacle(hold.rule, situation.end_of(hold), event=hold.event or None)
        if move and move % 2 == 0 and (slow := self.restriction(name, move)):
            yield slow
        for lock in situation.locks:
            if lock.move == (name, move) and lock.rule == "time lock":
                yield Obstacle("lock", lock.at, event=lock.event)

    def _closures(self, name: str, move: int) -> Iterator[Obstacle]:
        place = self._situation.place(name, move, self._runs[name].tracks)
        for span in self._situation.closures:
            if span.place == place:
                yield Obstacle("closure", self._situation.end_of(span), event=span.event)
        # Waiting for a restriction to end can be quicker than crawling through it.
        for span in self._situation.restrictions:
            if span.place == place:
                yield Obstacle("speed_restriction", self._situation.end_of(span), event=span.event)

    def _ties(self, name: str, move: int) -> Iterator[Obstacle]:
        for link in self._situation.links:
            if link.after == (name, move):
                yield Obstacle(link.rule, self._runs[link.before[0]].times[link.before[1]] + link.seconds, link.before)

    def _ahead(self, place: Place, name: str, time: int) -> list[Stay]:
        stays = self._stays.get(place, [])
        end = bisect_left(stays, (time + 1,))
        return [stay for stay in stays[max(0, end - _LOOK_BACK) : end] if stay[2] != name]

    def _leaving(self, name: str, move: int) -> Iterator[Obstacle]:
        running_map, stations = self._situation.map, self._situation.journeys[name].stations
        if move // 2 + 1 == len(stations):
            return
        origin = stations[move // 2]
        section = running_map.between[origin, stations[move // 2 + 1]]
        for entry, leave, train, theirs, start in self._ahead(section.id, name, self._runs[name].times[move]):
            if start == origin and section.headway is not None:
                yield Obstacle("train", entry + section.headway, Move(train, theirs))
            elif start == origin or section.tracks == 1:
                gap = max(running_map.clearance, 0 if start == origin else running_map.station[origin].expedition)
                yield Obstacle("train", leave + gap, Move(train, theirs + 1))

    def _arriving(self, name: str, move: int) -> Iterator[Obstacle]:
        running_map, run, stations = self._situation.map, self._runs[name], self._situation.journeys[name].stations
        station, time = running_map.station[stations[move // 2]], run.times[move]
        for track in station.tracks:
            for entry, leave, train, theirs, _ in self._ahead((station.id, track.id), name, time):
                if track.id == run.tracks[move // 2]:
                    yield Obstacle("train", leave + running_map.clearance, Move(train, theirs + 1))
                approach = self._situation.journeys[train].stations[theirs // 2 - 1]
                if station.reception and move and theirs and approach != stations[move // 2 - 1]:
                    yield Obstacle("train", entry + station.reception, Move(train, theirs))
        section = running_map.between[stations[move // 2 - 1], station.id] if move else None
        if section and section.headway is not None:
            for _, leave, train, theirs, start in self._ahead(section.id, name, run.times[move - 1]):
                if start == stations[move // 2 - 1]:
                    yield Obstacle("train", leave + section.headway, Move(train, theirs + 1))
