"""A train as a row of moves, and the times that a plan gives them.

Move 2i is the arrival at call i and move 2i + 1 the departure from it. After an even move the train stands in a
station; after an odd one it runs through a section.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from models.railway.map.trains import Call, Train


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

    @classmethod
    def whole(cls, train: Train) -> "Journey":
        return cls(train, 0, len(train.calls))

    @cached_property
    def calls(self) -> list[Call]:
        return self.train.calls[self.first : self.end]

    @cached_property
    def stations(self) -> list[str]:
        return [call.station for call in self.calls]

    @property
    def last_call(self) -> int:
        return self.end - self.first - 1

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

    def is_like(self, other: "Run") -> bool:
        """Whether it has the same times and tracks, however much of it has happened."""
        # As tuples, lists that are the same object are not gone through.
        return (self.times, self.tracks, self.first) == (other.times, other.tracks, other.first)

    def begins(self, whole: "Run") -> bool:
        """Whether it is the first part of another."""
        if self is whole:
            return True
        return self.times == whole.times[: len(self.times)] and self.tracks == whole.tracks[: len(self.tracks)]

    def shifted(self, seconds: int) -> "Run":
        if not seconds:
            return self
        return Run([time + seconds for time in self.times], self.tracks, self.passed, self.first)

    def passed_by(self, now: int | None) -> int:
        """How many of its moves have happened, if those planned before now have."""
        if now is None:
            return self.passed
        return max(self.passed, sum(time < now for time in self.times))

    def on(self, journey: Journey) -> "Run":
        """The part that lies on the journey. It is empty if the journey now starts further back."""
        if self.first > journey.first:
            return Run(first=journey.first)
        start = journey.first - self.first
        end = journey.end - self.first
        if start == 0 and end >= len(self.tracks):
            return self
        times = self.times[2 * start : 2 * end]
        passed = min(len(times), max(0, self.passed - 2 * start))
        return Run(times, self.tracks[start:end], passed, journey.first)


# By train.
Runs = dict[str, Run]


def time_of(move: Move, runs: Runs) -> int:
    return runs[move.train].times[move.number]
