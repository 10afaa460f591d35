"""The blocking job shop. A train holds a section from when it enters until it enters the next."""

from collections import defaultdict
from itertools import combinations, product
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr, LiteralT

from models.planning.jobshop.request import Job, JobshopRequest, Track
from models.planning.pathing.model import opposite
from models.solvers.answer import Answer, Term

# A train and a step of its route, by their numbers.
Step = tuple[int, int]


class Passage(NamedTuple):
    """When a train enters each section, and at the end leaves the last; and the track that it takes in each."""

    times: list[int]
    tracks: list[Track]


class JobshopModel:
    """With `plain`, it has the paper's constraints and no more. Otherwise it has implied ones too."""

    def __init__(self, request: JobshopRequest, horizon: int, *, plain: bool) -> None:
        self.model, self._request, self._horizon = CpModel(), request, horizon
        self._starts = [self._add_starts(job) for job in request.trains]
        self._picks: dict[Step, dict[Track, list[IntVar]]] = {}
        self._users: dict[Track, list[Step]] = defaultdict(list)
        self._before: dict[tuple[Step, Step], LiteralT] = {}
        for number, job in enumerate(request.trains):
            for index, operation in enumerate(job.route):
                self._add_pick((number, index), request.tracks_for(operation))
        for track, steps in self._users.items():
            for one, other in combinations(steps, 2):
                if one[0] != other[0]:
                    self._add_order(track, one, other)
        if not request.allow_swap:
            self._forbid_swaps()
        if request.no_rotation:
            self._forbid_rotations()
        if not plain:
            self._add_no_overlap()
            self._link_orders()
        self.cost = self._tardiness() if request.goal == "tardiness" else self._makespan()
        self.model.minimize(self.cost)

    @property
    def continuous(self) -> set[int]:
        return {start.index for starts in self._starts for start in starts}

    @property
    def binaries(self) -> int:
        return len(self._before) // 2

    def passages(self, answer: Answer) -> list[Passage]:
        return [
            Passage(
                [answer[start] for start in starts],
                [
                    next(track for track, on in self._picks[number, index].items() if all(answer[v] for v in on))
                    for index in range(len(starts) - 1)
                ],
            )
            for number, starts in enumerate(self._starts)
        ]

    def hint(self, passages: list[Passage]) -> None:
        for starts, passage in zip(self._starts, passages, strict=True):
            for start, time in zip(starts, passage.times, strict=True):
                self.model.add_hint(start, time)
        for (number, index), picks in self._picks.items():
            for track, on in picks.items():
                for literal in on:
                    self.model.add_hint(literal, passages[number].tracks[index] == track)
        for ((a, i), (b, j)), before in self._before.items():
            if isinstance(before, IntVar):
                self.model.add_hint(before, passages[a].times[i] < passages[b].times[j])

    def _add_starts(self, job: Job) -> list[IntVar]:
        starts = [self.model.new_int_var(job.release, self._horizon, "") for _ in range(len(job.route) + 1)]
        for index, operation in enumerate(job.route):
            # Nothing lies beyond its last section, so nothing keeps a train there.
            exact = self._request.cannot_wait(job) or index + 1 == len(job.route)
            taken = starts[index + 1] - starts[index]
            self.model.add(taken == operation.time if exact else taken >= operation.time)
        return starts

    def _add_pick(self, step: Step, tracks: list[Track]) -> None:
        self._picks[step] = {track: [self.model.new_bool_var("")] if len(tracks) > 1 else [] for track in tracks}
        if len(tracks) > 1:
            self.model.add_exactly_one(on[0] for on in self._picks[step].values())
        for track in tracks:
            self._users[track].append(step)

    def _add_order(self, track: Track, one: Step, other: Step) -> None:
        if (one, other) not in self._before:
            self._before[one, other] = before = self.model.new_bool_var("")
            self._before[other, one] = ~before
        for (a, i), (b, j) in ((one, other), (other, one)):
            self.model.add(self._starts[b][j] >= self._starts[a][i + 1]).only_enforce_if(
                self._hands_over(track, (a, i), (b, j))
            )

    def _hands_over(self, track: Track, first: Step, second: Step) -> list[LiteralT]:
        return [self._before[first, second], *self._picks[first][track], *self._picks[second][track]]

    def _forbid_swaps(self) -> None:
        """Two trains cannot each take the track that the other leaves."""
        for (a, i), (b, j) in self._before:
            a_next, b_last = (a, i + 1), (b, j - 1)
            if a < b and (b_last, a_next) in self._before:
                for here, there in product(self._shared((a, i), (b, j)), self._shared(a_next, b_last)):
                    both = self._hands_over(here, (a, i), (b, j)) + self._hands_over(there, b_last, a_next)
                    self.model.add_bool_or([opposite(literal) for literal in both])

    def _shared(self, one: Step, other: Step) -> list[Track]:
        return [track for track in self._picks[one] if track in self._picks[other]]

    def _forbid_rotations(self) -> None:
        """In a ring of trains, each waits for the next to move. If the moves can be ranked, there is no ring."""
        ranks = [[self.model.new_int_var(0, len(self._picks), "") for _ in starts] for starts in self._starts]
        for track, steps in self._users.items():
            for one, other in combinations(steps, 2):
                for (a, i), (b, j) in ((one, other), (other, one)):
                    # A train that enters or leaves the line is in no ring.
                    if a != b and j > 0 and i + 2 < len(ranks[a]):
                        self.model.add(ranks[b][j] > ranks[a][i + 1]).only_enforce_if(
                            self._hands_over(track, (a, i), (b, j))
                        )

    def _add_no_overlap(self) -> None:
        for track, steps in self._users.items():
            stays = []
            for number, index in steps:
                start, end = self._starts[number][index : index + 2]
                size = self.model.new_int_var(self._request.trains[number].route[index].time, self._horizon, "")
                on = self._picks[number, index][track]
                stays.append(self.model.new_optional_interval_var(start, size, end, on[0] if on else True, ""))
            self.model.add_no_overlap(stays)

    def _link_orders(self) -> None:
        """Between two single sections no train can overtake, and opposing trains that have passed stay past."""
        single = {pair: before for pair, before in self._before.items() if all(len(self._picks[s]) == 1 for s in pair)}
        for ((a, i), (b, j)), before in single.items():
            if (onward := single.get(((a, i + 1), (b, j + 1)))) is not None:
                self.model.add_implication(before, onward)
            if (onward := single.get(((a, i + 1), (b, j - 1)))) is not None:
                self.model.add_implication(onward, before)

    def _tardiness(self) -> Term:
        late = []
        for job, starts in zip(self._request.trains, self._starts, strict=True):
            if job.due is not None:
                late.append(self.model.new_int_var(0, self._horizon, ""))
                self.model.add(late[-1] >= starts[-1] - job.due)
        return LinearExpr.sum(late)

    def _makespan(self) -> Term:
        end = self.model.new_int_var(0, self._horizon, "")
        for starts in self._starts:
            self.model.add(end >= starts[-1])
        return end
