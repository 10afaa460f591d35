"""The paper's model, folded by its periodicity.

All trains of a service share one pattern of times. Two trains therefore meet in a way that depends only on the
shift between them, and all pairs with the same shift share their constraints and binaries.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, combinations, cycle, islice
from typing import NamedTuple

from ortools.sat.python.cp_model import IntVar, LinearExpr

from models.planning.fields import PRIORITY_SCALE
from models.planning.pathing.model import PathModel, Shift, Timed
from models.planning.pathing.path import Path, Timing
from models.planning.pathing.patterns import weight_of, with_own_tracks
from models.planning.pathing.rules import Meeting, Rules
from models.planning.periodic.request import Frequency, Objective, PeriodicService
from models.solvers.answer import Answer, Term

# The owner of the frequency that the services without one of their own share.
SHARED = ""


@dataclass(frozen=True)
class Series:
    """A service as the model sees it."""

    service: PeriodicService
    path: Path
    frequency: Frequency
    # Series with the same owner get the same frequency.
    owner: str


class Pattern(NamedTuple):
    """The first train of a series, and how long after it each train leaves."""

    timing: Timing
    offsets: list[int]


class Corridor(NamedTuple):
    """Filtering technique 2: trains cross no more than `reach` stations from where they do in the guide."""

    guide: dict[str, Pattern]
    reach: int


class PeriodicModel:
    def __init__(
        self, rules: Rules, series: list[Series], *, filtered: bool = True, corridor: Corridor | None = None
    ) -> None:
        self._series, self._corridor = series, corridor
        self._paths = PathModel(rules, with_own_tracks(own.path for own in series), filtered=filtered)
        self.model = self._paths.model
        self._frequencies: dict[str, Shift] = {}
        self._offsets = {own.path.name: self._offsets_of(own) for own in series}
        # Whether the corridor has cut anything off.
        self.restricted = False
        for own in series:
            self._follow_itself(own)
        for one, other in combinations(series, 2):
            for i, j in self._distinct_pairs(one, other):
                self._separate(one, other, i, j)

    @property
    def decisions(self) -> int:
        return self._paths.decisions

    @property
    def continuous(self) -> set[int]:
        """Once the binaries and frequencies are whole, the best times are too."""
        return {index for timed in self._paths.timed.values() for index in timed.time_indexes}

    def objective(self, objective: Objective) -> Term:
        """In thousandths for priorities."""
        return LinearExpr.sum([own.service.trains * self._term(own, objective) for own in self._series])

    def patterns(self, answer: Answer) -> dict[str, Pattern]:
        patterns = {}
        for own in self._series:
            timing, count = self._timed(own).timing(answer), own.service.trains
            assert timing is not None
            variable = self._frequencies[own.owner].term if own.owner in self._frequencies else None
            gaps = (
                [answer[variable]]
                if isinstance(variable, IntVar) and not own.frequency.in_turn
                else own.frequency.in_turn
            )
            patterns[own.path.name] = Pattern(timing, _sums(gaps or [0], count))
        return patterns

    def _timed(self, own: Series) -> Timed:
        return self._paths.timed[own.path.name]

    def _term(self, own: Series, objective: Objective) -> Term:
        timed, path = self._timed(own), own.path
        if objective == "stop-count":
            return LinearExpr.sum(list(self._technical_stops(timed)))
        if objective == "stop-time":
            return timed.journey - path.shortest_journey
        return timed.journey * (weight_of(own.service.priority) if objective == "priority" else 1)

    def _technical_stops(self, timed: Timed) -> Iterator[IntVar]:
        for move, (least, most) in enumerate(zip(timed.path.least, timed.path.most, strict=True)):
            if most > least:
                stops = self.model.new_bool_var("")
                self.model.add(timed.at[move + 1] - timed.at[move] <= least).only_enforce_if(~stops)
                yield stops

    def _offsets_of(self, own: Series) -> list[Shift]:
        if own.frequency.in_turn:
            return [Shift.of(offset) for offset in _sums(own.frequency.in_turn, own.service.trains)]
        if own.owner not in self._frequencies:
            self._frequencies[own.owner] = self._frequency(own.frequency)
        return [self._frequencies[own.owner].times(number) for number in range(own.service.trains)]

    def _frequency(self, frequency: Frequency) -> Shift:
        choices = frequency.one_of or [frequency.min or 0, frequency.max or 0]
        variable = self.model.new_int_var(min(choices), max(choices), "")
        if frequency.one_of:
            chosen = [self.model.new_bool_var("") for _ in choices]
            self.model.add_exactly_one(chosen)
            self.model.add(variable == LinearExpr.weighted_sum(chosen, choices))
        return Shift(variable, min(choices), max(choices))

    def _follow_itself(self, own: Series) -> None:
        """A train that keeps clear of the next one keeps clear of all later ones."""
        timed, count = self._timed(own), own.service.trains
        if count > 1:
            gap = min(own.frequency.in_turn[: count - 1]) if own.frequency.in_turn else None
            shift = self._frequencies[own.owner] if gap is None else Shift.of(gap)
            self._paths.separate(timed, timed, shift, lambda _: True)

    def _distinct_pairs(self, one: Series, other: Series) -> list[tuple[int, int]]:
        """One pair of trains, by their numbers, for each shift that occurs."""
        ones, others = range(one.service.trains), range(other.service.trains)
        fixed, others_fixed = one.frequency.in_turn, other.frequency.in_turn
        if (fixed == others_fixed and len(fixed) == 1) if fixed else one.owner == other.owner:
            return [(i, 0) for i in ones] + [(0, j) for j in others[1:]]
        if not (fixed and others_fixed):
            return [(i, j) for i in ones for j in others]
        mine, theirs = self._offsets[one.path.name], self._offsets[other.path.name]
        return list({theirs[j].low - mine[i].low: (i, j) for i in ones for j in others}.values())

    def _separate(self, one: Series, other: Series, i: int, j: int) -> None:
        shift = self._offsets[other.path.name][j].minus(self._offsets[one.path.name][i])
        if self._corridor is None:
            self._paths.separate(self._timed(one), self._timed(other), shift)
            return
        mine, theirs = self._corridor.guide[one.path.name], self._corridor.guide[other.path.name]
        times, later = mine.timing.times, theirs.offsets[j] - mine.offsets[i]
        others = [time + later for time in theirs.timing.times]

        def lead(meeting: Meeting) -> int:
            return others[2 * meeting.other_call + 1] - times[2 * meeting.call + 1]

        def settle(meeting: Meeting) -> bool | None:
            if abs(stations[meeting.call] - stations[crossing]) <= reach:
                return None
            self.restricted = True
            return lead(meeting) >= 0

        rules, reach = self._paths.rules, self._corridor.reach
        stations = list(accumulate(not rules.station[name].is_halt for name in one.path.stations))
        meetings = rules.meetings(self._timed(one).path, self._timed(other).path)
        crossing = min(meetings, key=lambda meeting: abs(lead(meeting))).call if meetings else 0
        self._paths.separate(self._timed(one), self._timed(other), shift, settle)


def scale_of(objective: Objective) -> int:
    return PRIORITY_SCALE if objective == "priority" else 1


def _sums(gaps: list[int], count: int) -> list[int]:
    return list(accumulate(islice(cycle(gaps), count - 1), initial=0))
