"""One thread's board, and the calls into the compiled kernels."""

from collections.abc import Sequence

import numpy as np

from models.engine.kernels import placing
from models.engine.kernels.board import (
    FRAME,
    NOTE,
    OFF,
    OPTION,
    PLACE,
    REGISTERS,
    SLOT,
    STATE,
    TRAIN,
    WAIT,
    Board,
    Tree,
)
from models.engine.kernels.comparing import train_costs
from models.engine.problem import ABSENT, NEVER, NONE, TICK_BITS, Problem, Solution, Table, joined


class Workspace:
    """The tables that one thread works on for one problem. Its board holds one plan at a time."""

    def __init__(self, problem: Problem, seed: int = 0) -> None:
        self.problem = problem
        self.board = _new_board(problem)
        self.tree = Tree(
            frames=np.empty(len(problem.uses) + 4096, FRAME),
            options=np.empty(4 * len(problem.uses) + 16384, OPTION),
            states=np.empty(len(self.board.trail), STATE),
            waits=np.empty(len(self.board.waits), WAIT),
        )
        self.registers = self.board.registers[0]
        self.registers["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]
        self.registers["penalty"] = problem.change_penalty
        self.registers["longest_detour"] = problem.longest_detour
        ops = self.board.ops
        self._pooled = np.flatnonzero(ops["pooled"])
        self.registers["has_usual"] = (ops["usual"] != ABSENT).any()
        self.registers["has_routes"] = (ops["successor_end"] - ops["successor_start"] > 1).any()
        self.registers["has_unusual"] = ops["unusual"].any()
        self.registers["has_companions"] = bool(problem.companions)
        self.registers["has_longest_durations"] = (ops["most"] < NEVER).any()
        placing.run_trains_alone(self.board)
        _index_uses(self.board)

    @property
    def score(self) -> tuple[int, int]:
        """As Solution.score, for the plan on the board."""
        cost = int(self.registers["cost"])
        changes = int(self.registers["changes"])
        return cost + self.problem.change_penalty * changes, changes

    @property
    def free_running_cost(self) -> int:
        """What the trains would cost if each had the line to itself: a bound on any plan."""
        return sum(self.board.trains["least_cost"].tolist())

    @property
    def impossible(self) -> Table:
        """The trains that miss a latest start on every route, even with the line to themselves."""
        return np.flatnonzero(self.board.trains["least_cost"] >= placing.IMPOSSIBLE)

    @property
    def facts(self) -> Table:
        """The trains of which nothing is left to decide."""
        return np.flatnonzero(self.per_train(~self.board.ops["fixed"]) == 0)

    @property
    def committed(self) -> Table:
        """The trains that cannot simply wait off the line until it is clear."""
        ops = self.board.ops
        cannot_wait = ops["latest"] < NEVER
        # A latest start does not bind a first operation that holds nothing.
        entries = self.problem.train_starts[:-1]
        cannot_wait[entries] &= ops["use_start"][entries] < ops["choice_end"][entries]
        return np.setdiff1d(np.flatnonzero(self.per_train(cannot_wait)), self.facts)

    def per_train(self, flags: Table) -> Table:
        """How many of each train's operations are flagged."""
        return np.bincount(self.board.ops["train"][flags], minlength=self.problem.train_count)

    def waiting_pairs(self, *, with_lags: bool = True) -> tuple[Table, Table]:
        """For each wait on the board, the train that is waited for and the one that waits."""
        first = 0 if with_lags else self.registers["lag_count"]
        waits = self.board.waits[first : self.registers["wait_top"]]
        train = self.board.ops["train"]
        return train[waits["source"]], train[waits["target"]]

    def no_guide(self) -> Solution:
        """A guide that knows no train."""
        count = len(self.board.ops)
        return Solution(np.full(count, ABSENT, np.int64), np.full(count, NONE, np.int32))

    def clear(self, guide: Solution, *, in_order: bool = False, is_solution: bool = False) -> bool:
        """Takes all trains off the board. False if they cannot even run alone, or in the guide's order if asked.

        If the guide `is_solution` of this problem, it keeps its picks in pools. New ones may not fit round its facts.
        """
        placing.clear(self.board, guide.ticks, guide.picks, self.problem.lags)
        if is_solution:
            self.board.state["pick"][self._pooled] = guide.picks[self._pooled]
        elif len(self._pooled):
            self._share_pools(guide)
        if in_order:
            placing.impose_order(self.board, self._held_in_order(guide))
            return placing.find_times(self.board, np.argsort(guide.ticks, kind="stable"))
        return placing.find_times(self.board, np.arange(len(guide.ticks)))

    def place(
        self,
        trains: Sequence[int] | Table,
        ranking: int,
        backtracks: int,
        *,
        noise: float = 0,
        keep_tracks: bool = False,
    ) -> bool:
        """Adds trains to the plan on the board. If it finds no way in so many backtracks, the board is as before."""
        self.registers["ranking"] = ranking
        self.registers["noise"] = noise
        self.registers["keep_tracks"] = keep_tracks
        return placing.place(self.board, self.tree, np.asarray(trains, np.int64), backtracks)

    def finish(self) -> Solution:
        """Call once every train is placed."""
        placing.finish(self.board)
        return self.solution()

    def solution(self) -> Solution:
        """A copy of the plan on the board."""
        state = self.board.state
        ticks = np.where(state["status"] == OFF, ABSENT, state["time"])
        return Solution(ticks, state["pick"].copy(), int(self.registers["cost"]), int(self.registers["changes"]))

    def costs(self, solution: Solution) -> Table:
        """By train, without penalties."""
        costs = np.zeros(self.problem.train_count, np.int64)
        train_costs(self.board, solution.ticks, costs)
        return costs

    def held_up(self, solution: Solution) -> Table:
        """Which trains would cost less if they ran alone."""
        held: Table = self.costs(solution) > self.board.trains["least_cost"]
        return held

    def _share_pools(self, guide: Solution) -> None:
        """Gives the facts, and then the guide's operations in their order, the picks that keep them apart."""
        ops = self.board.ops
        state = self.board.state
        times = np.where(ops["fixed"], ops["earliest"] << TICK_BITS, guide.ticks)
        pooled = self._pooled[(state["status"][self._pooled] != OFF) & (times[self._pooled] != ABSENT)]
        pooled = pooled[np.lexsort((times[pooled], ~ops["fixed"][pooled]))]
        ends = times[state["next"][pooled]]
        ends[ends == ABSENT] = NEVER << TICK_BITS
        self._correct_ends_of_facts(pooled, ends)
        placing.share_pools(self.board, pooled, ends)

    def _correct_ends_of_facts(self, pooled: Table, ends: Table) -> None:
        """A fact keeps its pick for good. It is not over before it can be, nor before one that began sooner."""
        ops = self.board.ops
        following = self.board.state["next"][pooled]
        latest: dict[int, int] = {}
        for index in np.flatnonzero(ops["fixed"][pooled] & ~ops["fixed"][following]):
            pool = self.board.uses["resource"][ops["choice_start"][pooled[index]]]
            end = max(ends[index], ops["earliest"][following[index]] << TICK_BITS, latest.get(pool, 0) + 1)
            ends[index] = latest[pool] = end

    def _held_in_order(self, guide: Solution) -> Table:
        """The uses that the guide's trains have yet to begin, by resource and then by time."""
        ops = self.board.ops
        uses = self.board.uses
        state = self.board.state
        op_of_use = uses["op"]
        index = np.arange(len(uses))
        is_to_come = (guide.ticks != ABSENT) & (state["status"] != OFF) & ~ops["fixed"]
        is_held = (index < ops["choice_start"][op_of_use]) | (index == state["pick"][op_of_use])
        held = np.flatnonzero(is_to_come[op_of_use] & is_held)
        holders = op_of_use[held]
        starts = guide.ticks[holders]
        ends = guide.ticks[state["next"][holders]]
        return held[np.lexsort((ends, starts, uses["resource"][held]))]


def _new_board(problem: Problem) -> Board:
    count = len(problem.operations)
    waits = 3 * len(problem.uses) + len(problem.lags) + 8192
    trains = np.zeros(problem.train_count, TRAIN)
    trains["first"] = problem.train_starts[:-1]
    trains["end"] = problem.train_starts[1:]
    trains["is_companion"][problem.companions] = True
    return Board(
        ops=joined(problem.operations),
        successors=problem.successors,
        uses=problem.uses,
        resources=problem.resources,
        costs=problem.costs,
        slows=problem.slows,
        state=np.zeros(count, STATE),
        notes=np.zeros(count, NOTE),
        slots=np.zeros(len(problem.uses), SLOT),
        slot_of=np.zeros(len(problem.uses), np.int32),
        places=np.zeros(len(problem.resources), PLACE),
        trains=trains,
        waits=np.empty(waits, WAIT),
        # Mostly never touched, and then it takes no memory.
        trail=np.empty(24 * count + 100_000, STATE),
        dropped=np.empty(waits, np.int32),
        queue=np.empty(1 << count.bit_length(), np.int32),
        loose=np.empty(count, np.int32),
        listed=np.empty(problem.train_count, np.int32),
        registers=np.zeros(1, REGISTERS),
    )


def _by_resource_and_time(board: Board) -> Table:
    """The order of the uses. There are fewer operations to sort, and small numbers get a radix sort."""
    ops = board.ops
    by_time = np.argsort(ops["earliest"], kind="stable")
    counts = (ops["choice_end"] - ops["use_start"])[by_time]
    uses: Table = np.repeat(ops["use_start"][by_time] - (np.cumsum(counts) - counts), counts)
    uses += np.arange(len(uses))
    resources = board.uses["resource"].astype(np.min_scalar_type(len(board.places)))
    return uses[np.argsort(resources[uses], kind="stable")]


def _index_uses(board: Board) -> None:
    """Gives each resource its slots, in order of earliest start, and notes how far a scan of them must look."""
    uses = board.uses
    places = board.places
    earliest = board.ops["earliest"][uses["op"]]
    order = _by_resource_and_time(board)
    board.slots["use"] = order
    board.slots["op"] = uses["op"][order]
    board.slots["earliest"] = earliest[order]
    board.slot_of[order] = np.arange(len(order))
    bounds = np.searchsorted(uses["resource"][order], np.arange(len(places) + 1))
    places["slot_start"] = bounds[:-1]
    places["slot_end"] = bounds[1:]
    usual = board.ops["usual"][uses["op"]]
    drift = np.where(usual == ABSENT, 0, usual - earliest)[order]
    gaps = np.maximum(np.maximum(uses["same_gap"], uses["other_gap"]), uses["own_gap"])[order]
    in_use = np.flatnonzero(np.diff(bounds))
    if len(in_use):
        for name, values in (("reach", gaps), ("overhang", drift), ("lead", -drift)):
            places[name][in_use] = np.maximum(0, np.maximum.reduceat(values, bounds[in_use]))
