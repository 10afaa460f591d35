"""The blocking job shop, in its disjunctive formulation. A train holds a section until it enters the next."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, product
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr, LiteralT

from models.planning.jobshop.request import Job, JobshopRequest, Track
from models.planning.pathing.orders import opposite
from models.solvers.answer import Answer, Term


class Passage(NamedTuple):
    """When a train enters each section, and at the end leaves the last; and the track that it takes in each."""

    times: list[int]
    tracks: list[Track]

    @property
    def start(self) -> int:
        return self.times[0]

    @property
    def end(self) -> int:
        return self.times[-1]


class _Step(NamedTuple):
    """A train and a step of its route, by their numbers."""

    train: int
    number: int

    def plus(self, steps: int) -> "_Step":
        return _Step(self.train, self.number + steps)


class JobshopModel:
    """The model of a request. With `plain`, it has the paper's constraints alone, and otherwise implied ones too."""

    def __init__(self, request: JobshopRequest, *, plain: bool) -> None:
        self.model = CpModel()
        self._request = request
        # In a best schedule, some train is running at every moment after the last release.
        self._horizon = max(job.release for job in request.trains) + sum(sum(job.times) for job in request.trains)
        self._starts = [self._add_running_times(job) for job in request.trains]
        # For each step and each track that it may take, the literals that hold if it does: none, if it has no other.
        self._picks: dict[_Step, dict[Track, list[IntVar]]] = {}
        self._users: dict[Track, list[_Step]] = defaultdict(list)
        # Whether the one step comes before the other, should they take the same track.
        self._before: dict[tuple[_Step, _Step], LiteralT] = {}
        for train, job in enumerate(request.trains):
            for number, operation in enumerate(job.route):
                self._add_track_choice(_Step(train, number), request.tracks_for(operation))
        self._add_blocking()
        if not request.allow_swap:
            self._forbid_swaps()
        if request.no_rotation:
            self._forbid_rotations()
        if not plain:
            self._add_no_overlap()
            self._link_orders()
        self.model.minimize(self._tardiness() if request.goal == "tardiness" else self._makespan())

    @property
    def continuous(self) -> set[int]:
        return {start.index for starts in self._starts for start in starts}

    @property
    def binaries(self) -> int:
        return len(self._before) // 2

    def passages(self, answer: Answer) -> list[Passage]:
        passages = []
        for train, starts in enumerate(self._starts):
            tracks = [self._track_taken(_Step(train, number), answer) for number in range(len(starts) - 1)]
            passages.append(Passage([answer[start] for start in starts], tracks))
        return passages

    def hint(self, passages: list[Passage]) -> None:
        for starts, passage in zip(self._starts, passages, strict=True):
            for start, time in zip(starts, passage.times, strict=True):
                self.model.add_hint(start, time)
        for step, picks in self._picks.items():
            for track, literals in picks.items():
                for literal in literals:
                    self.model.add_hint(literal, passages[step.train].tracks[step.number] == track)
        for (one, other), before in self._before.items():
            if isinstance(before, IntVar):
                is_before = passages[one.train].times[one.number] < passages[other.train].times[other.number]
                self.model.add_hint(before, is_before)

    def _track_taken(self, step: _Step, answer: Answer) -> Track:
        picks = self._picks[step].items()
        return next(track for track, literals in picks if all(answer[literal] for literal in literals))

    def _enters(self, step: _Step) -> IntVar:
        return self._starts[step.train][step.number]

    def _leaves(self, step: _Step) -> IntVar:
        return self._starts[step.train][step.number + 1]

    def _handovers(self) -> Iterator[tuple[Track, _Step, _Step]]:
        """Each track with each two steps of different trains that may take it, in both orders."""
        for track, steps in self._users.items():
            for one, other in combinations(steps, 2):
                if one.train != other.train:
                    yield track, one, other
                    yield track, other, one

    def _hands_over(self, track: Track, first: _Step, second: _Step) -> list[LiteralT]:
        """The literals that hold if both take the track, in this order."""
        return [self._before[first, second], *self._picks[first][track], *self._picks[second][track]]

    def _add_running_times(self, job: Job) -> list[IntVar]:
        starts = [self.model.new_int_var(job.release, self._horizon, "") for _ in range(len(job.route) + 1)]
        for number, operation in enumerate(job.route):
            taken = starts[number + 1] - starts[number]
            # Nothing lies beyond its last section, so nothing keeps a train there.
            if self._request.cannot_wait(job) or number + 1 == len(job.route):
                self.model.add(taken == operation.time)
            else:
                self.model.add(taken >= operation.time)
        return starts

    def _add_track_choice(self, step: _Step, tracks: list[Track]) -> None:
        self._picks[step] = {track: [] for track in tracks}
        if len(tracks) > 1:
            chosen = {track: self.model.new_bool_var("") for track in tracks}
            self.model.add_exactly_one(chosen.values())
            self._picks[step] = {track: [literal] for track, literal in chosen.items()}
        for track in tracks:
            self._users[track].append(step)

    def _add_blocking(self) -> None:
        """A train enters a track only once the train before it has left."""
        for track, first, second in self._handovers():
            if (first, second) not in self._before:
                before = self.model.new_bool_var("")
                self._before[first, second] = before
                self._before[second, first] = ~before
            handover = self._hands_over(track, first, second)
            self.model.add(self._enters(second) >= self._leaves(first)).only_enforce_if(handover)

    def _forbid_swaps(self) -> None:
        """Two trains cannot each take the track that the other leaves."""
        for one, other in self._before:
            next_of_one = one.plus(1)
            last_of_other = other.plus(-1)
            if one.train > other.train or (last_of_other, next_of_one) not in self._before:
                continue
            for here, there in product(self._shared(one, other), self._shared(next_of_one, last_of_other)):
                swap = self._hands_over(here, one, other) + self._hands_over(there, last_of_other, next_of_one)
                self.model.add_bool_or([opposite(literal) for literal in swap])

    def _shared(self, one: _Step, other: _Step) -> list[Track]:
        return [track for track in self._picks[one] if track in self._picks[other]]

    def _forbid_rotations(self) -> None:
        """In a ring of trains, each waits for the next to move. If the moves can be ranked, there is no ring."""
        ranks = [[self.model.new_int_var(0, len(self._picks), "") for _ in starts] for starts in self._starts]
        for track, first, second in self._handovers():
            # A train that enters or leaves the line is in no ring.
            if second.number > 0 and first.plus(1) in self._picks:
                entering = ranks[second.train][second.number]
                leaving = ranks[first.train][first.number + 1]
                self.model.add(entering > leaving).only_enforce_if(self._hands_over(track, first, second))

    def _add_no_overlap(self) -> None:
        """Blocking once more, as intervals, on which CP-SAT propagates more strongly."""
        for track, steps in self._users.items():
            stays = []
            for step in steps:
                least = self._request.trains[step.train].route[step.number].time
                size = self.model.new_int_var(least, self._horizon, "")
                literals = self._picks[step][track]
                takes_it: LiteralT = literals[0] if literals else True
                stay = self.model.new_optional_interval_var(self._enters(step), size, self._leaves(step), takes_it, "")
                stays.append(stay)
            self.model.add_no_overlap(stays)

    def _link_orders(self) -> None:
        """Between two single sections no train can overtake, and opposing trains that have passed stay past."""
        single = {
            (one, other): before
            for (one, other), before in self._before.items()
            if len(self._picks[one]) == 1 and len(self._picks[other]) == 1
        }
        for (one, other), before in single.items():
            following = single.get((one.plus(1), other.plus(1)))
            if following is not None:
                self.model.add_implication(before, following)
            opposing = single.get((one.plus(1), other.plus(-1)))
            if opposing is not None:
                self.model.add_implication(opposing, before)

    def _tardiness(self) -> Term:
        tardiness = []
        for job, starts in zip(self._request.trains, self._starts, strict=True):
            if job.due is not None:
                late = self.model.new_int_var(0, self._horizon, "")
                self.model.add(late >= starts[-1] - job.due)
                tardiness.append(late)
        return LinearExpr.sum(tardiness)

    def _makespan(self) -> Term:
        end = self.model.new_int_var(0, self._horizon, "")
        for starts in self._starts:
            self.model.add(end >= starts[-1])
        return end
