"""The either-or model: a time for each move, and a binary for each place at which two trains' order is open."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import combinations
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntervalVar, IntVar, LinearExpr, LiteralT

from models.planning.pathing.path import ENDLESS, Path, Timing, Timings
from models.planning.pathing.rules import Kind, Meeting, Rules
from models.railway.rules.separation import Gap
from models.solvers.answer import Answer, Term

# Whether the first of two trains goes first: a binary, or a truth value if that is settled.
Order = LiteralT
# Settles the order at a meeting beforehand, or leaves it open with None.
Settle = Callable[[Meeting], bool | None]


class Shift(NamedTuple):
    """How much later than its pattern a train runs."""

    term: Term = 0
    low: int = 0
    high: int = 0

    @classmethod
    def of(cls, seconds: int) -> "Shift":
        return cls(seconds, seconds, seconds)

    def __neg__(self) -> "Shift":
        return Shift(-self.term, -self.high, -self.low)

    def times(self, count: int) -> "Shift":
        return Shift(count * self.term, count * self.low, count * self.high)

    def minus(self, other: "Shift") -> "Shift":
        return Shift(self.term - other.term, self.low - other.high, self.high - other.low)


_NO_SHIFT = Shift()


class Timed:
    """A path's variables. Moves with a fixed time between them share one."""

    def __init__(self, model: CpModel, path: Path, step: int) -> None:
        self.path, self._model, self._step = path, model, step
        self.runs: list[IntVar] = [] if path.drop_cost is None else [model.new_bool_var("")]
        self.at: list[Term] = list(path.earliest) if path.is_fixed else []
        self._steps: list[tuple[IntVar, int]] = []
        self._choices: dict[int, dict[str, IntVar]] = {}
        if not path.is_fixed:
            self._add_moves()

    @property
    def journey(self) -> Term:
        return self.at[-2] - self.at[1]

    @property
    def time_indexes(self) -> set[int]:
        return {variable.index for variable, _ in self._steps}

    @property
    def cost(self) -> Term:
        path = self.path
        late = LinearExpr.sum([rate * (self.at[move] - path.free_running[move]) for move, rate in path.costs.items()])
        return late + sum((path.drop_cost or 0) * (1 - runs) for runs in self.runs)

    def on_track(self, call: int, track: str) -> list[IntVar]:
        """The literals that hold if it uses the track: none, if it has no other."""
        tracks = self.path.tracks[call]
        if len(tracks) == 1:
            return []
        if call not in self._choices:
            self._choices[call] = {name: self._model.new_bool_var("") for name in tracks}
            self._model.add_exactly_one(self._choices[call].values())
        return [self._choices[call][track]]

    def timing(self, answer: Answer) -> Timing | None:
        if not all(answer[runs] for runs in self.runs):
            return None
        times = [self._step * answer[variable] + offset for variable, offset in self._steps] or self.path.earliest
        tracks = [tracks[0] for tracks in self.path.tracks]
        for call, choice in self._choices.items():
            tracks[call] = next(track for track, chosen in choice.items() if answer[chosen])
        return Timing(times, tracks)

    def hint(self, timing: Timing | None) -> None:
        for runs in self.runs:
            self._model.add_hint(runs, timing is not None)
        times = timing.times if timing else self.path.earliest
        steps = {
            v.index: (v, (time - offset) // self._step) for (v, offset), time in zip(self._steps, times, strict=False)
        }
        for variable, value in steps.values():
            self._model.add_hint(variable, value)
        for call, choice in self._choices.items():
            for track, chosen in choice.items():
                self._model.add_hint(chosen, track == (timing.tracks[call] if timing else self.path.tracks[call][0]))

    def _add_moves(self) -> None:
        path, model, step = self.path, self._model, self._step
        for move, (low, high) in enumerate(zip(path.earliest, path.latest, strict=True)):
            if move and path.least[move - 1] == path.most[move - 1]:
                variable, offset = self._steps[-1]
                self._steps.append((variable, offset + path.least[move - 1]))
            else:
                self._steps.append((model.new_int_var(0, (high - low) // step, ""), low))
            self.at.append(step * self._steps[-1][0] + self._steps[-1][1])
            if move and path.least[move - 1] < path.most[move - 1]:
                model.add_linear_constraint(self.at[-1] - self.at[-2], path.least[move - 1], path.most[move - 1])
        if path.slack < ENDLESS:
            model.add(self.journey <= path.shortest_journey + path.slack)


class PathModel:
    """Times are multiples of `step` after each path's earliest.

    With `filtered`, an order that the trains' windows settle gets no binary: filtering technique 1.
    """

    def __init__(self, rules: Rules, paths: Iterable[Path], step: int = 1, *, filtered: bool = True) -> None:
        self.model, self.rules, self._filtered = CpModel(), rules, filtered
        self.timed = {path.name: Timed(self.model, path, step) for path in paths}
        self._orders: list[tuple[IntVar, str, str, Meeting]] = []

    @property
    def decisions(self) -> int:
        return len(self._orders)

    @property
    def cost(self) -> LinearExpr:
        return LinearExpr.sum([timed.cost for timed in self.timed.values()])

    def timings(self, answer: Answer) -> Timings:
        return {name: timed.timing(answer) for name, timed in self.timed.items()}

    def hint(self, timings: Timings) -> None:
        """Only for models without shifts."""
        times = {name: timed.path.earliest for name, timed in self.timed.items()}
        for name, timed in self.timed.items():
            if name in timings:
                timed.hint(timings[name])
                times[name] = timing.times if (timing := timings[name]) else times[name]
        for order, one, other, meeting in self._orders:
            self.model.add_hint(order, meeting.leads(times[one], times[other]))

    def separate_all(self, guide: Timings | None = None) -> None:
        """Every pair of trains, except two whose times and tracks are all given. A guide settles every order."""
        for one, other in combinations(self.timed.values(), 2):
            if not (one.path.is_fixed and other.path.is_fixed):
                pair = (guide[one.path.name], guide[other.path.name]) if guide else (None, None)
                settle = (
                    partial(Meeting.leads, times=pair[0].times, others=pair[1].times) if pair[0] and pair[1] else None
                )
                self.separate(one, other, settle=settle)
            elif one.path.has_track_choice or other.path.has_track_choice:
                self.separate(one, other, only=Kind.TRACK)
        self._limit_room()

    def separate(
        self, one: Timed, other: Timed, shift: Shift = _NO_SHIFT, settle: Settle | None = None, only: Kind | None = None
    ) -> dict[int, Order]:
        """Keeps two trains apart. Returns who goes first in each section that they share, by `one`'s call before it."""
        if self._filtered and (self._is_past(one, other, shift) or self._is_past(other, one, -shift)):
            return {}
        orders: dict[int, Order] = {}
        following: dict[tuple[int, int], Order] = {}
        opposing: dict[tuple[int, int], Order] = {}
        for meeting in self.rules.meetings(one.path, other.path):
            i, j = meeting.call, meeting.other_call
            if only and (meeting.kind is not only or len(one.path.tracks[i]) == len(other.path.tracks[j]) == 1):
                continue
            known: Order | None = settle(meeting) if settle else None
            if meeting.kind is Kind.TRACK:
                # On one track, trains keep the order that they have in the section before or after.
                nearby = (
                    following.get((i - 1, j - 1)),
                    following.get((i, j)),
                    opposing.get((i, j - 1)),
                    opposing.get((i - 1, j)),
                )
                known = next((order for order in nearby if order is not None), known)
            elif (
                meeting.kind is Kind.RECEPTION
                and self.rules.station[one.path.stations[i]].is_halt
                and one.path.tracks
                and other.path.tracks
            ):
                known = opposing.get((i, j - 1), known)
            conditions = self._conditions(one, other, meeting)
            if not conditions:
                continue
            order = self._either(one, other, shift, meeting, known, conditions)
            if meeting.kind is Kind.FOLLOWING:
                following[i, j] = orders[i] = order
            elif meeting.kind is Kind.OPPOSING:
                opposing[i, j] = orders[i] = order
                # Opposing trains cross once. The times imply this, but a solver gains by being told.
                self.imply(order, opposing.get((i - 1, j + 1), True), [*one.runs, *other.runs])
            elif meeting.kind is Kind.RECEPTION and isinstance(order, IntVar):
                # Only where they cross is it open who arrives first.
                self.imply(opposing.get((i, j - 1), False), order, [*one.runs, *other.runs])
                self.imply(order, opposing.get((i - 1, j), True), [*one.runs, *other.runs])
        return orders

    def imply(self, order: Order, consequence: Order, conditions: Sequence[IntVar] = ()) -> None:
        if order is not False and consequence is not True:
            self.model.add_bool_or([opposite(order), consequence, *(~literal for literal in conditions)])

    def _is_past(self, one: Timed, other: Timed, shift: Shift) -> bool:
        return one.path.latest[-1] + self.rules.reach(one.path) <= other.path.earliest[0] + shift.low

    def _conditions(self, one: Timed, other: Timed, meeting: Meeting) -> list[Callable[[], list[IntVar]]]:
        """The cases in which the meeting matters. They are made on demand, since most meetings are filtered out."""
        i, j = meeting.call, meeting.other_call
        if meeting.kind is not Kind.TRACK:
            return [lambda: [*one.runs, *other.runs]]

        def both_on(track: str) -> Callable[[], list[IntVar]]:
            return lambda: [*one.runs, *other.runs, *one.on_track(i, track), *other.on_track(j, track)]

        return [both_on(track) for track in one.path.tracks[i] if track in other.path.tracks[j]]

    def _either(
        self,
        one: Timed,
        other: Timed,
        shift: Shift,
        meeting: Meeting,
        order: Order | None,
        conditions: list[Callable[[], list[IntVar]]],
    ) -> Order:
        ahead, can_lead = self._open_gaps(one.path, other.path, shift.low, shift.high, meeting.ahead)
        behind, can_follow = self._open_gaps(other.path, one.path, -shift.high, -shift.low, meeting.behind)
        if not ahead or not behind:
            return not ahead
        if order is None and not (can_lead and can_follow):
            order = can_lead
        if order is None:
            order = self.model.new_bool_var("")
            self._orders.append((order, one.path.name, other.path.name, meeting))
        for condition in conditions:
            literals = condition()
            self._require(one, other, shift, ahead, order, literals)
            self._require(other, one, -shift, behind, opposite(order), literals)
        return order

    def _open_gaps(
        self, first: Path, second: Path, low: int, high: int, gaps: tuple[Gap, ...]
    ) -> tuple[list[Gap], bool]:
        """The gaps that the windows do not ensure, and whether the windows allow them all."""
        if not self._filtered:
            return list(gaps), True
        unsure = [gap for gap in gaps if second.earliest[gap[1]] + low < first.latest[gap[0]] + gap[2]]
        return unsure, all(second.latest[late] + high >= first.earliest[early] + gap for early, late, gap in unsure)

    def _require(
        self, first: Timed, second: Timed, shift: Shift, gaps: list[Gap], order: Order, conditions: list[IntVar]
    ) -> None:
        if order is False:
            return
        literals = conditions if order is True else [order, *conditions]
        for early, late, gap in gaps:
            self.model.add(second.at[late] + shift.term >= first.at[early] + gap).only_enforce_if(literals)

    def _limit_room(self) -> None:
        for station, room in self.rules.room.items():
            stands = list(self._stands(station))
            if len(stands) > room:
                self.model.add_cumulative(stands, [1] * len(stands), room)

    def _stands(self, station: str) -> Iterator[IntervalVar]:
        for timed in self.timed.values():
            path = timed.path
            for call in path.calls_at.get(station, ()):
                start, end = timed.at[2 * call], timed.at[2 * call + 1] + self.rules.track_clearance
                longest = path.latest[2 * call + 1] - path.earliest[2 * call] + self.rules.track_clearance
                size = longest if path.is_fixed else self.model.new_int_var(1, longest, "")
                yield self.model.new_optional_interval_var(start, size, end, timed.runs[0] if timed.runs else True, "")


def opposite(order: Order) -> Order:
    return not order if isinstance(order, int) else ~order
