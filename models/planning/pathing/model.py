"""The either-or model: a time for each move, and a binary for each place at which two trains' order is open.

This is the disjunctive formulation of a job shop. `timed.py` has the constraints of one train, and `pair.py` those
of two.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import combinations

from ortools.sat.python.cp_model import CpModel, IntervalVar, LinearExpr, LiteralT

from models.planning.pathing.orders import Order
from models.planning.pathing.pair import Decision, Pair
from models.planning.pathing.path import Path, Timings, running
from models.planning.pathing.rules import Kind, Meeting, Rules
from models.planning.pathing.shift import NO_SHIFT, Shift
from models.planning.pathing.timed import Timed
from models.railway.rules.separation import Resource
from models.solvers.answer import Answer, Term

# Settles the order at a meeting beforehand, or leaves it open with None.
Settle = Callable[[Meeting], bool | None]


class PathModel:
    """The model of some paths. Their times are multiples of `step` after each path's earliest.

    With `filtered`, an order that the trains' windows settle gets no binary: filtering technique 1 of Salido et al.
    """

    def __init__(self, rules: Rules, paths: Iterable[Path], step: int = 1, *, filtered: bool = True) -> None:
        self.model = CpModel()
        self.rules = rules
        self.timed = {path.name: Timed(self.model, path, step) for path in paths}
        self._filtered = filtered
        self._decisions: list[Decision] = []

    @property
    def decisions(self) -> int:
        """How many binaries decide an order."""
        return len(self._decisions)

    @property
    def cost(self) -> LinearExpr:
        return LinearExpr.sum([timed.cost for timed in self.timed.values()])

    def timings(self, answer: Answer) -> Timings:
        return {name: timed.timing(answer) for name, timed in self.timed.items()}

    def hint(self, timings: Timings) -> None:
        """Only for models without shifts."""
        for name, timed in self.timed.items():
            if name in timings:
                timed.hint(timings[name])
        times = {name: timed.path.earliest for name, timed in self.timed.items()}
        times |= {name: timing.times for name, timing in running(timings).items()}
        for order, one, other, meeting in self._decisions:
            self.model.add_hint(order, meeting.leads(times[one], times[other]))

    def separate_all(self, guide: Timings | None = None) -> None:
        """Keeps every two trains apart, and stations and sections within their room. A guide settles every order."""
        for one, other in combinations(self.timed.values(), 2):
            if not (one.path.is_fixed and other.path.is_fixed):
                self.separate(one, other, settle=_as_in(guide, one.path, other.path))
            elif one.path.has_track_choice or other.path.has_track_choice:
                self._separate_on_tracks(one, other)
        self._add_station_capacity()
        if self.rules.has_blocks:
            self._add_blocks()

    def separate(
        self, one: Timed, other: Timed, shift: Shift = NO_SHIFT, settle: Settle | None = None
    ) -> dict[int, Order]:
        """Keeps two trains apart. Returns who goes first in each section that they share, by `one`'s call before it."""
        if self._never_meet(one.path, other.path, shift):
            return {}
        pair = Pair(self.model, self.rules, one, other, shift, filtered=self._filtered)
        for meeting in self.rules.meetings(one.path, other.path):
            pair.add(meeting, settle(meeting) if settle else None)
        self._decisions += pair.decisions
        return pair.section_orders

    def separate_from_copy(self, timed: Timed, shift: Shift) -> None:
        """Keeps a train ahead of a copy of itself that runs this much later."""
        self.separate(timed, timed, shift, settle=lambda _: True)

    def _separate_on_tracks(self, one: Timed, other: Timed) -> None:
        """For two trains whose times are given: only a change of track can bring them together."""
        if self._never_meet(one.path, other.path, NO_SHIFT):
            return
        pair = Pair(self.model, self.rules, one, other, NO_SHIFT, filtered=self._filtered)
        for meeting in self.rules.meetings(one.path, other.path):
            # The times of a path with no tracks are not those at which it runs, and may well clash with another's.
            if meeting.kind not in (Kind.TRACK, Kind.CONFLICTING_MOVES) or not (one.path.tracks and other.path.tracks):
                continue
            if len(one.path.tracks[meeting.call]) > 1 or len(other.path.tracks[meeting.other_call]) > 1:
                pair.add(meeting)
        self._decisions += pair.decisions

    def _never_meet(self, one: Path, other: Path, shift: Shift) -> bool:
        """Whether filter 1 drops the whole pair, since one train is gone before the other can appear."""
        if not self._filtered:
            return False
        return (
            one.latest[-1] + self.rules.reach(one) <= other.earliest[0] + shift.low
            or other.latest[-1] + shift.high + self.rules.reach(other) <= one.earliest[0]
        )

    def _add_station_capacity(self) -> None:
        for station, room in self.rules.room.items():
            stands = list(self._stands(station))
            if len(stands) > room:
                self.model.add_cumulative(stands, [1] * len(stands), room)

    def _add_blocks(self) -> None:
        passages: dict[tuple[Resource, int], list[IntervalVar]] = defaultdict(list)
        for timed in self.timed.values():
            for call, road, blocks in self.rules.roads_with_blocks(timed.path):
                passages[road, blocks].append(self._stay(timed, 2 * call + 1, self.rules.clearance))
        for (_, blocks), own in passages.items():
            if len(own) > blocks:
                self.model.add_cumulative(own, [1] * len(own), blocks)

    def _stands(self, station: str) -> Iterator[IntervalVar]:
        for timed in self.timed.values():
            for call in timed.path.calls_at.get(station, ()):
                yield self._stay(timed, 2 * call, self.rules.track_clearance)

    def _stay(self, timed: Timed, move: int, clearance: int) -> IntervalVar:
        """From a move until the place that it enters is clear again."""
        path = timed.path
        runs: LiteralT = timed.runs[0] if timed.runs else True
        longest = path.latest[move + 1] - path.earliest[move] + clearance
        size: Term = longest
        if not path.is_fixed:
            size = self.model.new_int_var(min(1, clearance), longest, "")
        return self.model.new_optional_interval_var(timed.at[move], size, timed.at[move + 1] + clearance, runs, "")


def _as_in(guide: Timings | None, one: Path, other: Path) -> Settle | None:
    """Settles each order as the guide has it, if both trains run there."""
    if not guide:
        return None
    own = guide[one.name]
    theirs = guide[other.name]
    if own is None or theirs is None:
        return None
    return partial(Meeting.leads, times=own.times, others=theirs.times)
