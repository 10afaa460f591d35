"""A train as a row of moves, and the times that a plan gives them.

Move 2i is the arrival at call i and move 2i + 1 the departure from it. After an even move the train stands in a
station; after an odd one it runs through a section.
"""

from dataclasses import dataclass, field
from functools import cached_property

from models.railway.map.trains import Call, Train


@dataclass(frozen=True, eq=False)
class Journey:
    """The calls of a train that are still to be served: all of them, unless it was turned short."""

    train: Train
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

    @cached_property
    def least(self) -> list[int]:
        """The shortest time from each move to the next."""
        return [seconds for call in self.calls for seconds in (call.run or 0, call.dwell)][1:]

    @cached_property
    def timetable(self) -> list[int]:
        """The time of each move. Where the map has none, it is the first that running and dwelling allow."""
        times: list[int] = []
        for call in self.train.calls:
            if call.arrival is not None:
                arrival = call.arrival
            elif times:
                arrival = times[-1] + (call.run or 0)
                arrival = arrival if call.departure is None else min(arrival, max(times[-1], call.departure))
            else:
                arrival = (call.departure or 0) - call.dwell
            times += [arrival, arrival + call.dwell if call.departure is None else call.departure]
        return times[2 * self.first : 2 * self.end]

    @cached_property
    def has_limits(self) -> bool:
        return self.train.no_wait or any(c.max_run is not None or c.max_dwell is not None for c in self.calls)

    @cached_property
    def weights(self) -> list[float]:
        """What a second of late arrival costs at each call."""
        last = len(self.calls) - 1
        return [
            0 if call.arrival is None else self.train.weight * (int(i == last) if call.weight is None else call.weight)
            for i, call in enumerate(self.calls)
        ]

    @cached_property
    def dues(self) -> list[tuple[int, float, int]]:
        """Each arrival that can cost something: its move, its weight and its timetabled time."""
        return [(2 * call, weight, self.timetable[2 * call]) for call, weight in enumerate(self.weights) if weight]

    @cached_property
    def visited(self) -> frozenset[str]:
        return frozenset(self.stations)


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
        return self is whole or (
            self.times == whole.times[: len(self.times)] and self.tracks == whole.tracks[: len(self.tracks)]
        )

    def shifted(self, seconds: int) -> "Run":
        return Run([time + seconds for time in self.times], self.tracks, self.passed, self.first) if seconds else self

    def on(self, journey: Journey) -> "Run":
        """The part that lies on the journey. It is empty if the journey now starts further back."""
        if self.first > journey.first:
            return Run(first=journey.first)
        start, end = journey.first - self.first, journey.end - self.first
        if start == 0 and end >= len(self.tracks):
            return self
        times = self.times[2 * start : 2 * end]
        return Run(times, self.tracks[start:end], min(len(times), max(0, self.passed - 2 * start)), journey.first)


Runs = dict[str, Run]
Move = tuple[str, int]
