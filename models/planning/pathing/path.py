"""A train whose times are still to be found. Move 2i is its arrival at call i, and move 2i + 1 its departure."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate

ENDLESS = 1 << 40


@dataclass(frozen=True)
class Timing:
    """A time for each move, and a track for each call at which tracks are told apart."""

    times: list[int]
    tracks: list[str] = field(default_factory=list)


# The timing of each train; None for one that is dropped.
Timings = dict[str, Timing | None]


@dataclass(frozen=True, eq=False)
class Path:
    name: str
    stations: list[str]
    # The shortest and the longest time from each move to the next.
    least: list[int]
    most: list[int]
    # The window of each move.
    earliest: list[int]
    latest: list[int]
    # The most that it may lose between its first departure and its last arrival.
    slack: int = ENDLESS
    # For each call, the tracks that it may use. Empty if tracks are not told apart.
    tracks: list[list[str]] = field(default_factory=list)
    # For each section, how far a following train must keep behind, if the train and not the section decides that.
    headways: list[int] = field(default_factory=list)
    # What each move costs per second after its time in `free_running`.
    costs: dict[int, int] = field(default_factory=dict)
    free_running: list[int] = field(default_factory=list)
    # What it costs not to run, if that is allowed.
    drop_cost: int | None = None

    @classmethod
    def leaving(
        cls, name: str, stations: list[str], least: list[int], most: list[int], window: tuple[int, int], slack: int
    ) -> "Path":
        """A train that makes its first departure within the window."""
        most = [min(longest, shortest + slack) for shortest, longest in zip(least, most, strict=True)]
        soonest = [window[0] - least[0] + taken for taken in accumulate(least, initial=0)]
        lost = accumulate(
            (longest - shortest for shortest, longest in zip(least[1:], most[1:], strict=True)), initial=0
        )
        spread = window[1] - window[0]
        latest = [time + spread + min(slack, loss) for time, loss in zip(soonest, [0, *lost], strict=True)]
        return cls(name, stations, least, most, soonest, latest, slack, free_running=soonest)

    @classmethod
    def standing(cls, name: str, stations: list[str], times: list[int], tracks: list[list[str]]) -> "Path":
        """A train whose times are given."""
        return cls(name, stations, [], [], times, times, tracks=tracks, free_running=times)

    @cached_property
    def calls_at(self) -> dict[str, list[int]]:
        calls = defaultdict(list)
        for index, station in enumerate(self.stations):
            calls[station].append(index)
        return dict(calls)

    @cached_property
    def has_track_choice(self) -> bool:
        return any(len(tracks) > 1 for tracks in self.tracks)

    @property
    def is_fixed(self) -> bool:
        return self.earliest is self.latest

    @property
    def shortest_journey(self) -> int:
        return sum(self.least[1:-1])

    @property
    def required(self) -> "Path":
        return replace(self, drop_cost=None)

    def fixed(self, timing: Timing) -> "Path":
        tracks = [[track] for track in timing.tracks]
        return replace(self, earliest=timing.times, latest=timing.times, tracks=tracks, costs={}, drop_cost=None)

    def near(self, times: Sequence[int], margin: int) -> "Path":
        """The same train, no further than the margin from these times."""
        return replace(
            self,
            earliest=[max(low, time - margin) for low, time in zip(self.earliest, times, strict=True)],
            latest=[min(high, time + margin) for high, time in zip(self.latest, times, strict=True)],
        )

    def cost(self, timing: Timing | None) -> int:
        if timing is None:
            return self.drop_cost or 0
        return sum(rate * (timing.times[move] - self.free_running[move]) for move, rate in self.costs.items())
