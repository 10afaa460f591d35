"""The model's variables. What is not free is a plain number, and each variable is hinted with the current plan."""

from collections import defaultdict
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from models.engine.problem import ABSENT, NEVER, NONE, TICK_BITS, Solution, Table
from models.engine.workspace import Workspace

# A CP-SAT variable or a constant.
Value = Any
# The second of a move, and its rank among the moves that no time separates (None where that cannot matter).
Moment = tuple[Value, Value]


class Variables:
    def __init__(
        self, workspace: Workspace, windows: Table, plan: Solution | None, *, hinted: bool, ranked: bool
    ) -> None:
        self.model = cp_model.CpModel()
        self.workspace, self.plan = workspace, plan
        self.ops = workspace.board.ops
        self.windows = windows
        self.free_ops: list[int] = np.flatnonzero(windows["used"] & windows["free"]).tolist()
        self._hinted, self._ranked = hinted and plan is not None, ranked
        self.current = plan or workspace.no_guide()
        self._rank_room = len(self.free_ops) + 1
        self._ranks = np.empty(len(windows), np.int64)
        self._ranks[np.argsort(self.current.ticks, kind="stable")] = np.arange(1, len(windows) + 1) * self._rank_room
        self._starts: dict[int, Moment] = {op: self._new_start(op) for op in self.free_ops}
        self._ends: dict[int, Moment] = {}
        self._present: dict[int, Value] = {}
        self._picked: dict[int, Value] = {}
        # The ways on from each free operation, each with the literal that says it is taken.
        self.ways: dict[int, list[tuple[int, Value]]] = {}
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
        return self._starts.get(op) or (self.second_now(op), self._constant_rank(op))

    def end(self, op: int) -> Moment:
        if op in self._ends:
            return self._ends[op]
        following = self.ways[op][0][0] if self.ways.get(op) else self.next_now(op)
        return (NEVER, None) if following == NONE else self.start(following)

    def present(self, op: int) -> list[Value]:
        """The conditions under which an operation is run: none if it always is."""
        return [self._present[op]] if op in self._present else []

    def picked(self, use: int) -> list[Value]:
        return [self._picked[use]] if use in self._picked else []

    def is_on_route(self, op: int) -> bool:
        return bool(self.current.ticks[op] != ABSENT)

    def second_now(self, op: int) -> int:
        return int(self.current.ticks[op]) >> TICK_BITS

    def next_now(self, op: int) -> int:
        return int(self.workspace.board.state["next"][op]) if self.is_on_route(op) else NONE

    def read(self, solver: cp_model.CpSolver) -> Solution:
        """A guide with the solver's routes, tracks and orders."""
        on_route, seconds, ranks = self.current.ticks != ABSENT, self.current.seconds, self._ranks.copy()
        picks = self.workspace.board.state["pick"].copy()
        for op, (second, rank) in self._starts.items():
            on_route[op] = all(solver.boolean_value(literal) for literal in self.present(op))
            seconds[op] = solver.value(second)
            ranks[op] = 0 if rank is None else solver.value(rank)
        for use, literal in self._picked.items():
            if solver.boolean_value(literal):
                picks[self.workspace.board.uses["op"][use]] = use
        ticks = np.unique(ranks, return_inverse=True)[1]
        return Solution(np.where(on_route, (seconds << TICK_BITS) + ticks, ABSENT), picks)

    def _constant_rank(self, op: int) -> Value:
        return int(self._ranks[op]) if self._ranked and not self.ops["fixed"][op] else None

    def _new_rank(self, like: int) -> Value:
        top = (len(self._ranks) + 1) * self._rank_room
        return self.integer(0, top, int(self._ranks[like])) if self._ranked else None

    def _new_start(self, op: int) -> Moment:
        window = self.windows[op]
        second = self.integer(int(window["first_start"]), int(window["last_start"]), self.second_now(op))
        return second, None if self.ops["fixed"][op] else self._new_rank(op)

    def _add_routes(self) -> None:
        successors, used = self.workspace.board.successors, self.windows["used"]
        arriving: dict[int, list[Value]] = defaultdict(list)
        for op in self.free_ops:
            operation = self.ops[op]
            every_way = successors[operation["successor_start"] : operation["successor_end"]].tolist()
            ways = [following for following in every_way if used[following]]
            if op != self.workspace.problem.train_starts[operation["train"]]:
                self._add_presence(op, arriving[op])
            if len(ways) == 1:
                self.ways[op] = [(ways[0], self._present.get(op, True))]
            elif every_way:
                self._add_fork(op, ways)
            for following, taken in self.ways.get(op, []):
                arriving[following].append(taken)

    def _add_presence(self, op: int, arriving: list[Value]) -> None:
        if len(arriving) != 1:
            self._present[op] = self.boolean(self.is_on_route(op))
            self.model.add(sum(arriving) == self._present[op])
        elif arriving[0] is not True:
            self._present[op] = arriving[0]

    def _add_fork(self, op: int, ways: list[int]) -> None:
        now, window = self.next_now(op), self.windows[op]
        self.ways[op] = [(following, self.boolean(following == now)) for following in ways]
        self.model.add(sum(taken for _, taken in self.ways[op]) == self._present.get(op, 1))
        second = self.integer(int(window["first_end"]), int(window["last_end"]), self.second_now(now))
        self._ends[op] = second, self._new_rank(now)
        for following, taken in self.ways[op]:
            for own, theirs in zip(self._ends[op], self.start(following), strict=True):
                if own is not None and theirs is not None:
                    self.model.add(own == theirs).only_enforce_if(taken)

    def _add_tracks(self) -> None:
        for op in self.free_ops:
            choices = range(self.ops["choice_start"][op], self.ops["choice_end"][op])
            if len(choices) > 1 and not self.ops["fixed"][op]:
                self._picked |= {use: self.boolean(bool(use == self.current.picks[op])) for use in choices}
                self.model.add_exactly_one(self._picked[use] for use in choices)
