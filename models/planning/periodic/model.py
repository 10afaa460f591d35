"""The paper's model, folded by its periodicity.

All trains of a service share one pattern of times. Two trains therefore meet in a way that depends only on the
shift between them, and all pairs with the same shift share their constraints and binaries.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, combinations, cycle, islice, product
from typing import NamedTuple

from ortools.sat.python.cp_model import IntVar, LinearExpr

from models.planning.pathing.model import PathModel, Settle
from models.planning.pathing.path import Path, Timing
from models.planning.pathing.patterns import weight_of, with_own_tracks
from models.planning.pathing.rules import Meeting, Rules
from models.planning.pathing.shift import Shift
from models.planning.pathing.timed import Timed
from models.planning.periodic.request import Frequency, Objective, PeriodicService
from models.solvers.answer import Answer, Term

# The owner of the frequency that the services without one of their own share.
SHARED = ""


@dataclass(frozen=True)
class Series:
    """A service as the model sees it: the path of its first train, and how the others follow."""

    service: PeriodicService
    path: Path
    frequency: Frequency
    # Series with the same owner get the same frequency.
    owner: str

    @property
    def name(self) -> str:
        return self.path.name

    def weight(self, objective: Objective) -> int:
        """What a second of one train's journey costs: in thousandths for priorities."""
        if objective == "priority":
            return weight_of(self.service.priority)
        return 1

    def free_running_cost(self, objective: Objective) -> int:
        if objective in ("stop-count", "stop-time"):
            return 0
        return self.service.trains * self.weight(objective) * self.path.shortest_journey


class Pattern(NamedTuple):
    """The first train of a series, and how long after it each train leaves."""

    timing: Timing
    offsets: list[int]


class Corridor(NamedTuple):
    """Filtering technique 2: trains cross no more than `reach` stations from where they do in the guide."""

    guide: dict[str, Pattern]
    reach: int


class PeriodicModel:
    """The model of all series. With `filtered` it applies filtering technique 1, and with a corridor technique 2."""

    def __init__(
        self, rules: Rules, series: list[Series], *, filtered: bool = True, corridor: Corridor | None = None
    ) -> None:
        self._series = series
        self._corridor = corridor
        self._paths = PathModel(rules, with_own_tracks(own.path for own in series), filtered=filtered)
        self.model = self._paths.model
        # By owner: the frequencies that are for the solver to choose.
        self._frequencies: dict[str, IntVar] = {}
        self._offsets = {own.name: self._add_offsets(own) for own in series}
        # Whether the corridor has cut anything off.
        self.restricted = False
        for own in series:
            self._separate_within(own)
        for one, other in combinations(series, 2):
            self._separate_between(one, other)

    @property
    def decisions(self) -> int:
        return self._paths.decisions

    @property
    def continuous(self) -> set[int]:
        """Once the binaries and frequencies are whole, the best times are too."""
        return {index for timed in self._paths.timed.values() for index in timed.time_indexes}

    def objective(self, objective: Objective) -> Term:
        return LinearExpr.sum([own.service.trains * self._cost_of_one(own, objective) for own in self._series])

    def patterns(self, answer: Answer) -> dict[str, Pattern]:
        patterns = {}
        for own in self._series:
            timing = self._timed(own).timing(answer)
            assert timing is not None
            gaps = own.frequency.in_turn or [answer[self._frequencies[own.owner]]]
            patterns[own.name] = Pattern(timing, _offsets(gaps, own.service.trains))
        return patterns

    def _timed(self, own: Series) -> Timed:
        return self._paths.timed[own.name]

    def _cost_of_one(self, own: Series, objective: Objective) -> Term:
        timed = self._timed(own)
        if objective == "stop-count":
            return LinearExpr.sum(list(self._technical_stops(timed)))
        if objective == "stop-time":
            return timed.journey - own.path.shortest_journey
        return timed.journey * own.weight(objective)

    def _technical_stops(self, timed: Timed) -> Iterator[IntVar]:
        for move, (least, most) in enumerate(zip(timed.path.least, timed.path.most, strict=True)):
            if most > least:
                stops = self.model.new_bool_var("")
                self.model.add(timed.at[move + 1] - timed.at[move] <= least).only_enforce_if(~stops)
                yield stops

    def _add_offsets(self, own: Series) -> list[Shift]:
        """How long after the first each train of the series leaves."""
        if own.frequency.in_turn:
            return [Shift.of(offset) for offset in _offsets(own.frequency.in_turn, own.service.trains)]
        if own.owner not in self._frequencies:
            self._frequencies[own.owner] = self._add_frequency(own.frequency)
        gap = Shift(self._frequencies[own.owner], *_range_of(own.frequency))
        return [gap.times(number) for number in range(own.service.trains)]

    def _add_frequency(self, frequency: Frequency) -> IntVar:
        variable = self.model.new_int_var(*_range_of(frequency), "")
        if frequency.one_of:
            chosen = [self.model.new_bool_var("") for _ in frequency.one_of]
            self.model.add_exactly_one(chosen)
            self.model.add(variable == LinearExpr.weighted_sum(chosen, frequency.one_of))
        return variable

    def _separate_within(self, own: Series) -> None:
        """A train that keeps clear of the next one, at the shortest gap, keeps clear of all later ones."""
        if own.service.trains == 1:
            return
        if own.frequency.in_turn:
            gap = Shift.of(min(own.frequency.in_turn[: own.service.trains - 1]))
        else:
            gap = self._offsets[own.name][1]
        self._paths.separate_from_copy(self._timed(own), gap)

    def _separate_between(self, one: Series, other: Series) -> None:
        for number, other_number in self._distinct_pairs(one, other):
            shift = self._offsets[other.name][other_number].minus(self._offsets[one.name][number])
            settle = self._outside_corridor(one, other, number, other_number)
            self._paths.separate(self._timed(one), self._timed(other), shift, settle)

    def _distinct_pairs(self, one: Series, other: Series) -> list[tuple[int, int]]:
        """One pair of trains, by their numbers, for each shift that occurs."""
        ones = range(one.service.trains)
        others = range(other.service.trains)
        if _have_one_gap(one, other):
            return [(number, 0) for number in ones] + [(0, number) for number in others[1:]]
        if not (one.frequency.in_turn and other.frequency.in_turn):
            return list(product(ones, others))
        own_offsets = self._offsets[one.name]
        their_offsets = self._offsets[other.name]
        by_shift = {}
        for number, other_number in product(ones, others):
            by_shift[their_offsets[other_number].low - own_offsets[number].low] = number, other_number
        return list(by_shift.values())

    def _outside_corridor(self, one: Series, other: Series, number: int, other_number: int) -> Settle | None:
        """Settles the order of two trains as the guide has it, except near where they cross there."""
        if self._corridor is None:
            return None
        guide, reach = self._corridor
        own = guide[one.name]
        theirs = guide[other.name]
        shift = theirs.offsets[other_number] - own.offsets[number]

        def lead(meeting: Meeting) -> int:
            return theirs.timing.times[2 * meeting.other_call + 1] + shift - own.timing.times[2 * meeting.call + 1]

        rules = self._paths.rules
        meetings = rules.meetings(self._timed(one).path, self._timed(other).path)
        if not meetings:
            return None
        crossing = min(meetings, key=lambda meeting: abs(lead(meeting))).call
        place = _passing_places(rules, one.path)

        def settle(meeting: Meeting) -> bool | None:
            if abs(place[meeting.call] - place[crossing]) <= reach:
                return None
            self.restricted = True
            return lead(meeting) >= 0

        return settle


def _have_one_gap(one: Series, other: Series) -> bool:
    """Whether all trains of both follow each other at the same gap."""
    if one.frequency.in_turn:
        return one.frequency.in_turn == other.frequency.in_turn and len(one.frequency.in_turn) == 1
    return one.owner == other.owner


def _passing_places(rules: Rules, path: Path) -> list[int]:
    """For each call, how many stations up to it are not halts."""
    counts = []
    count = 0
    for station in path.stations:
        if not rules.station[station].is_halt:
            count += 1
        counts.append(count)
    return counts


def _range_of(frequency: Frequency) -> tuple[int, int]:
    choices = frequency.one_of or [frequency.min or 0, frequency.max or 0]
    return min(choices), max(choices)


def _offsets(gaps: list[int], trains: int) -> list[int]:
    """Of trains that follow each other by these gaps in turn."""
    return list(accumulate(islice(cycle(gaps), trains - 1), initial=0))
