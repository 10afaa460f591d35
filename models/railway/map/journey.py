"""A train as a row of moves, and the times that a plan gives them.

Move 2i is the arrival at call i and move 2i + 1 the departure from it. After an even move the train stands in a
station; after an odd one it runs through a section.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from models.railway.map.trains import Call, Train

# A diversion's stations, from where it leaves the timetabled route to where it comes back. Empty if there is none.
Via = tuple[str, ...]


class Move(NamedTuple):
    """One arrival or departure of one train."""

    train: str
    number: int

    @property
    def call(self) -> int:
        return self.number // 2

    @property
    def is_departure(self) -> bool:
        return self.number % 2 == 1

    def plus(self, moves: int) -> "Move":
        """The same train's move that many further on."""
        return Move(self.train, self.number + moves)


@dataclass(frozen=True, eq=False)
class Journey:
    """The calls of a train that are still to be served: all of them, unless it was turned short."""

    train: Train
    # Its calls are `train.calls[first:end]`.
    first: int
    end: int
    # Calls of the whole train at which it no longer stops.
    skipped: frozenset[int] = frozenset()
    # And those at which it stops against its timetable.
    added: frozenset[int] = frozenset()
    # If it is diverted: the way, which its train's calls already take, and the timetabled stops that it misses.
    via: Via = ()
    missed: tuple[str, ...] = ()
    # If it serves a part of a timetabled train under another id: that train.
    of: str | None = None

    @classmethod
    def whole(cls, train: Train) -> "Journey":
        return cls(train, 0, len(train.calls))

    @cached_property
    def calls(self) -> list[Call]:
        return self.train.calls[self.first : self.end]

    @cached_property
    def stations(self) -> list[str]:
        return [call.station for call in self.calls]

    @cached_property
    def last_call(self) -> int:
        return self.end - self.first - 1

    @cached_property
    def has_stops(self) -> bool:
        """Whether the whole train stops anywhere."""
        return bool(self.skipped or self.missed) or any(call.stop for call in self.train.calls)

    def calls_at(self, station: str) -> list[int]:
        return [call for call, own in enumerate(self.stations) if own == station]

    def own_move(self, whole_move: int) -> int | None:
        """A move of the whole train as this journey counts it. None if the train no longer makes it."""
        if 2 * self.first <= whole_move < 2 * self.end:
            return whole_move - 2 * self.first
        return None

    @cached_property
    def least(self) -> list[int]:
        """The shortest time from each move to the next."""
        return [seconds for call in self.calls for seconds in (call.run or 0, call.dwell)][1:]

    @cached_property
    def timetable(self) -> list[int]:
        """The time of each move. Where the map has none, it is the first that running and dwelling allow."""
        times: list[int] = []
        for call in self.train.calls:
            arrival = _arrival(call, times[-1] if times else None)
            departure = arrival + call.dwell if call.departure is None else call.departure
            times += [arrival, departure]
        return times[2 * self.first : 2 * self.end]

    @cached_property
    def has_limits(self) -> bool:
        return self.train.no_wait or any(c.max_run is not None or c.max_dwell is not None for c in self.calls)

    @cached_property
    def weights(self) -> list[float]:
        """What a second of late arrival costs at each call."""
        weights: list[float] = []
        for index, call in enumerate(self.calls):
            by_default = 1 if index == self.last_call else 0
            weight = by_default if call.weight is None else call.weight
            weights.append(0 if call.arrival is None else self.train.weight * weight)
        return weights

    @cached_property
    def visited(self) -> frozenset[str]:
        return frozenset(self.stations)


def _arrival(call: Call, left: int | None) -> int:
    """The timetabled arrival, or an estimate of it. `left` is the departure from the call before."""
    if call.arrival is not None:
        return call.arrival
    if left is None:
        return (call.departure or 0) - call.dwell
    arrival = left + (call.run or 0)
    if call.departure is None:
        return arrival
    return min(arrival, max(left, call.departure))


@dataclass(frozen=True)
class Run:
    """A time for each move and a track for each call. The first `passed` moves have happened."""

    times: list[int] = field(default_factory=list)
    tracks: list[str] = field(default_factory=list)
    passed: int = 0
    # The train's call at which the lists begin.
    first: int = 0
    # By the call that it leaves: the track of the section, where that is not the usual one of its direction.
    roads: Mapping[int, str] = field(default_factory=dict)
    via: Via = ()
    # When its stock leaves the last track for a siding.
    to_siding: int | None = None

    def is_like(self, other: "Run") -> bool:
        """Whether it has the same times and tracks, however much of it has happened."""
        # As tuples, lists that are the same object are not gone through.
        if (self.times, self.tracks, self.first) != (other.times, other.tracks, other.first):
            return False
        return self.roads == other.roads and self.via == other.via and self.to_siding == other.to_siding

    def begins(self, whole: "Run") -> bool:
        """Whether it is the first part of another."""
        if self is whole:
            return True
        if (self.roads or whole.roads) and self.roads_by(len(self.times)) != whole.roads_by(len(self.times)):
            return False
        return self.times == whole.times[: len(self.times)] and self.tracks == whole.tracks[: len(self.tracks)]

    def roads_by(self, moves: int) -> dict[int, str]:
        """Those of its `roads` that it has entered after so many moves."""
        return {call: road for call, road in self.roads.items() if 2 * call + 1 < moves}

    def up_to(self, moves: int) -> "Run":
        """Its first moves, as ones that have happened."""
        tracks = self.tracks[: (moves + 1) // 2]
        return Run(self.times[:moves], tracks, moves, self.first, self.roads and self.roads_by(moves), self.via)

    def shifted(self, seconds: int) -> "Run":
        if not seconds:
            return self
        to_siding = None if self.to_siding is None else self.to_siding + seconds
        return replace(self, times=[time + seconds for time in self.times], to_siding=to_siding)

    def passed_by(self, now: int | None) -> int:
        """How many of its moves have happened, if those planned before now have."""
        if now is None:
            return self.passed
        return max(self.passed, sum(time < now for time in self.times))

    def on(self, journey: Journey) -> "Run":
        """The part that lies on the journey. It is empty if the journey now starts further back."""
        start = journey.first - self.first
        end = 2 * (journey.end - self.first)
        if self.via != journey.via:
            end = min(end, 2 * (self._fork_from(journey) - self.first) + 1)
        elif start == 0 and end >= len(self.times):
            return self
        if start < 0 or end <= 2 * start:
            return Run(first=journey.first, via=journey.via)
        times = self.times[2 * start : end]
        tracks = self.tracks[start : (end + 1) // 2]
        passed = min(len(times), max(0, self.passed - 2 * start))
        roads = {call - start: road for call, road in self.roads_by(end - 1).items() if call >= start}
        return Run(times, tracks, passed, journey.first, roads, journey.via)

    def _fork_from(self, journey: Journey) -> int:
        """The call of the whole train at which its route and the journey's part."""
        forks = {via[0] for via in (self.via, journey.via) if via}
        return next(index for index, call in enumerate(journey.train.calls) if call.station in forks)


# By train.
Runs = dict[str, Run]


def time_of(move: Move, runs: Runs) -> int:
    return runs[move.train].times[move.number]
