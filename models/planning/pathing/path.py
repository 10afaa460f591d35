"""A train whose times are still to be found. Move 2i is its arrival at call i, and move 2i + 1 its departure."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate

ENDLESS = 1 << 40
# In a list with an entry for each move: the two moves between which the journey lies.
FIRST_DEPARTURE = 1
LAST_ARRIVAL = -2


@dataclass(frozen=True)
class Timing:
    """A time for each move, and a track for each call at which tracks are told apart."""

    times: list[int]
    tracks: list[str] = field(default_factory=list)

    @property
    def departure(self) -> int:
        return self.times[FIRST_DEPARTURE]

    @property
    def arrival(self) -> int:
        return self.times[LAST_ARRIVAL]

    @property
    def journey(self) -> int:
        return self.arrival - self.departure


# The timing of each train; None for one that is dropped.
Timings = dict[str, Timing | None]


@dataclass(frozen=True, eq=False)
class Path:
    """What a solver may choose for one train: the time window of each move, the tracks, and what being late costs."""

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
    # Its kind of train, on which reception and expedition can depend.
    kind: str | None = None
    # By the call that it leaves: the track of the section, where that is not the usual one.
    roads: Mapping[int, str] = field(default_factory=dict)
    # By call and track: the longest that it may stand there, where that is less than `most`.
    longest_stands: Mapping[tuple[int, str], int] = field(default_factory=dict)
    # By call: what a stop there adds to the run before, and to the run after. `most` leaves room for that.
    stop_losses: Mapping[int, tuple[int, int]] = field(default_factory=dict)

    @classmethod
    def leaving(
        cls, name: str, stations: list[str], least: list[int], most: list[int], window: tuple[int, int], slack: int
    ) -> "Path":
        """A train that makes its first departure within the window."""
        opens, closes = window
        most = [min(longest, shortest + slack) for shortest, longest in zip(least, most, strict=True)]
        earliest = list(accumulate(least, initial=opens - least[0]))
        margins = [longest - shortest for shortest, longest in zip(least, most, strict=True)]
        # It can lose nothing until it has left.
        losses = [0, 0, *accumulate(margins[1:])]
        latest = [time + closes - opens + min(slack, loss) for time, loss in zip(earliest, losses, strict=True)]
        return cls(name, stations, least, most, earliest, latest, slack, free_running=earliest)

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
    def last_arrival(self) -> int:
        """The number of that move."""
        return 2 * (len(self.stations) - 1)

    @property
    def shortest_journey(self) -> int:
        return sum(self.least[1:-1])

    @property
    def earliest_timing(self) -> Timing:
        """On its first choice of tracks. For a train whose times are given, this is how it runs."""
        return Timing(self.earliest, [tracks[0] for tracks in self.tracks])

    @property
    def required(self) -> "Path":
        """The same train, which may not be dropped."""
        return replace(self, drop_cost=None)

    def fixed(self, timing: Timing) -> "Path":
        """The same train, with nothing left to choose."""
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


def running(timings: Timings) -> dict[str, Timing]:
    """Without the trains that are dropped."""
    return {name: timing for name, timing in timings.items() if timing}
