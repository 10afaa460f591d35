"""The model's variables. What is not free is a plain number, and each variable is hinted with the current plan."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from models.engine.problem import ABSENT, NEVER, NONE, TICK_BITS, Solution, Table
from models.engine.workspace import Workspace
from models.solvers.answer import Answer

# A CP-SAT variable or a constant.
Value = Any


class Moment(NamedTuple):
    """When an operation starts or ends."""

    second: Value
    # Its place among the moves that no time separates, or None where that cannot matter.
    rank: Value


class Way(NamedTuple):
    """An operation that may come next, and the literal that says it does."""

    following: int
    taken: Value


class Variables:
    """A model with the times, routes and tracks of the free operations, and no rule between trains yet.

    `hinted` is the warm start. With `ranked`, moves within one second get an order.
    """

    def __init__(
        self, workspace: Workspace, windows: Table, plan: Solution | None, *, hinted: bool, ranked: bool
    ) -> None:
        self.model = cp_model.CpModel()
        self.workspace = workspace
        self.ops = workspace.board.ops
        self.windows = windows
        self.free_ops: list[int] = np.flatnonzero(windows["used"] & windows["free"]).tolist()
        self.current = plan or workspace.no_guide()
        self._hinted = hinted and plan is not None
        self._ranked = ranked
        # The current plan's ranks lie so far apart that all free moves fit between any two.
        self._rank_room = len(self.free_ops) + 1
        self._ranks = np.empty(len(windows), np.int64)
        self._ranks[np.argsort(self.current.ticks, kind="stable")] = np.arange(1, len(windows) + 1) * self._rank_room
        self._starts = {op: self._new_start(op) for op in self.free_ops}
        self._ends: dict[int, Moment] = {}
        self._present: dict[int, Value] = {}
        self._picked: dict[int, Value] = {}
        # The ways on from each free operation.
        self.ways: dict[int, list[Way]] = {}
        self._add_routes()
        self._add_tracks()

    def integer(self, low: int, high: int, hint: int) -> Value:
        if low >= high:
            return low
        variable = self.model.new_int_var(low, high, "")
        if self._hinted:
            self.model.add_hint(variable, min(max(hint, low), high))
        return variable

    def boolean(self, hint: bool) -> Value:
        variable = self.model.new_bool_var("")
        if self._hinted:
            self.model.add_hint(variable, hint)
        return variable

    def start(self, op: int) -> Moment:
        return self._starts.get(op) or Moment(self.second_now(op), self._constant_rank(op))

    def end(self, op: int) -> Moment:
        if op in self._ends:
            return self._ends[op]
        if self.ways.get(op):
            (only_way,) = self.ways[op]
            return self.start(only_way.following)
        following = self.next_now(op)
        if following == NONE:
            return Moment(NEVER, None)
        return self.start(following)

    def present(self, op: int) -> list[Value]:
        """The conditions under which an operation is run: none if it always is."""
        if op in self._present:
            return [self._present[op]]
        return []

    def picked(self, use: int) -> list[Value]:
        """The conditions under which an operation that is run holds this use."""
        if use in self._picked:
            return [self._picked[use]]
        return []

    def choices(self, op: int) -> list[int]:
        """The uses that an operation may pick."""
        barred = self.workspace.board.uses["barred"]
        return [use for use in range(self.ops["choice_start"][op], self.ops["choice_end"][op]) if not barred[use]]

    def is_on_route(self, op: int) -> bool:
        return bool(self.current.ticks[op] != ABSENT)

    def second_now(self, op: int) -> int:
        return int(self.current.ticks[op]) >> TICK_BITS

    def next_now(self, op: int) -> int:
        if not self.is_on_route(op):
            return NONE
        return int(self.workspace.board.state["next"][op])

    def read(self, answer: Answer) -> Solution:
        """A guide with the answer's routes, tracks and orders."""
        on_route = self.current.ticks != ABSENT
        seconds = self.current.seconds
        ranks = self._ranks.copy()
        picks = self.workspace.board.state["pick"].copy()
        for op, (second, rank) in self._starts.items():
            on_route[op] = all(answer[literal] for literal in self.present(op))
            seconds[op] = answer[second]
            ranks[op] = 0 if rank is None else answer[rank]
        for use, literal in self._picked.items():
            if answer[literal]:
                picks[self.workspace.board.uses["op"][use]] = use
        _, ticks = np.unique(ranks, return_inverse=True)
        return Solution(np.where(on_route, (seconds << TICK_BITS) + ticks, ABSENT), picks)

    def _constant_rank(self, op: int) -> Value:
        if not self._ranked or self.ops["fixed"][op]:
            return None
        return int(self._ranks[op])

    def _new_rank(self, like: int) -> Value:
        if not self._ranked:
            return None
        top = (len(self._ranks) + 1) * self._rank_room
        return self.integer(0, top, int(self._ranks[like]))

    def _new_start(self, op: int) -> Moment:
        window = self.windows[op]
        second = self.integer(int(window["first_start"]), int(window["last_start"]), self.second_now(op))
        if self.ops["fixed"][op]:
            return Moment(second, None)
        return Moment(second, self._new_rank(op))

    def _add_routes(self) -> None:
        """A route is a flow of one unit through the train's operations."""
        successors = self.workspace.board.successors
        used = self.windows["used"]
        arriving: dict[int, list[Value]] = defaultdict(list)
        for op in self.free_ops:
            operation = self.ops[op]
            every_way = successors[operation["successor_start"] : operation["successor_end"]].tolist()
            open_ways = [following for following in every_way if used[following]]
            if op != self.workspace.problem.train_starts[operation["train"]]:
                self._add_presence(op, arriving[op])
            if len(open_ways) == 1:
                self.ways[op] = [Way(open_ways[0], self._present.get(op, True))]
            elif every_way:
                self._add_fork(op, open_ways)
            for following, taken in self.ways.get(op, []):
                arriving[following].append(taken)

    def _add_presence(self, op: int, arriving: list[Value]) -> None:
        if len(arriving) != 1:
            self._present[op] = self.boolean(self.is_on_route(op))
            self.model.add(sum(arriving) == self._present[op])
            return
        (taken,) = arriving
        if taken is not True:
            self._present[op] = taken

    def _add_fork(self, op: int, open_ways: list[int]) -> None:
        next_now = self.next_now(op)
        window = self.windows[op]
        self.ways[op] = [Way(following, self.boolean(following == next_now)) for following in open_ways]
        self.model.add(sum(way.taken for way in self.ways[op]) == self._present.get(op, 1))
        second = self.integer(int(window["first_end"]), int(window["last_end"]), self.second_now(next_now))
        self._ends[op] = Moment(second, self._new_rank(next_now))
        for following, taken in self.ways[op]:
            for own, theirs in zip(self._ends[op], self.start(following), strict=True):
                if own is not None and theirs is not None:
                    self.model.add(own == theirs).only_enforce_if(taken)

    def _add_tracks(self) -> None:
        for op in self.free_ops:
            choices = self.choices(op)
            if len(choices) > 1 and not self.ops["fixed"][op]:
                self._picked |= {use: self.boolean(bool(use == self.current.picks[op])) for use in choices}
                self.model.add_exactly_one(self._picked[use] for use in choices)
