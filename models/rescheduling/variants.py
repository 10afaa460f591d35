"""Between moves and operations, where some moves have several: which is taken, and which are left in a problem."""

from collections import defaultdict

import numpy as np

from models.engine.problem import ABSENT, NONE, TICK_BITS, Problem, Table, joined
from models.rescheduling.layout import Direction
from models.rescheduling.patterns import Pattern


class Variants:
    """The operations of each move are consecutive. A fork counts among those of its train's first move."""

    def __init__(self, problem: Problem, counts: Table, patterns: list[Pattern]) -> None:
        """`counts` are of each move's operations, and `patterns` by train."""
        ops = problem.operations
        self.table = joined(*(pattern.variants for pattern in patterns))
        self.move_of = np.repeat(np.arange(len(counts)), counts)
        self.is_fork = self.table["is_fork"].copy()
        self.forks = np.flatnonzero(self.is_fork)
        self._starts = np.cumsum(counts) - counts
        self._firsts: list[int] = (self._starts + self.is_fork[self._starts]).tolist()
        self._ends: list[int] = (self._starts + counts).tolist()

        flag_counts = np.array([len(pattern.track_flags) for pattern in patterns])
        first_flags = (np.cumsum(flag_counts) - flag_counts)[ops["train"]]
        self.table["tracks"] = np.where(self.table["tracks"] == NONE, NONE, self.table["tracks"] + first_flags)
        # The last flag is for the operations that are for any track.
        self._track_flags = np.concatenate([*(pattern.track_flags for pattern in patterns), [True]])

        wrong_way: dict[tuple[Direction, ...], list[int]] = defaultdict(list)
        for pattern, first in zip(patterns, problem.train_starts.tolist(), strict=False):
            for stretch, own in pattern.wrong_way.items():
                wrong_way[stretch] += [first + op for op in own]
        self.wrong_way = {stretch: np.array(own) for stretch, own in wrong_way.items()}

        self._is_entry = np.zeros(len(ops), np.bool_)
        self._is_entry[problem.train_starts[:-1]] = True
        self._is_exit = ops["successor_start"] == ops["successor_end"]
        self._tails = np.repeat(np.arange(len(ops), dtype=np.int32), ops["successor_end"] - ops["successor_start"])
        self._heads = problem.successors

    def of_move(self, move: int) -> range:
        return range(self._firsts[move], self._ends[move])

    def spread(self, lags: Table, end: str, is_open: Table) -> Table:
        """These lags, with one for each open operation of the move that is at this end of it."""
        ops = np.flatnonzero(is_open & ~self.is_fork)
        starts = np.searchsorted(self.move_of[ops], lags[end])
        counts = np.searchsorted(self.move_of[ops], lags[end], side="right") - starts
        spread = np.repeat(lags, counts)
        within = np.arange(len(spread)) - np.repeat(np.cumsum(counts) - counts, counts)
        spread[end] = ops[np.repeat(starts, counts) + within]
        return spread

    def is_for_track(self, op: int, track: int) -> bool:
        flags = self.table["tracks"][op]
        return bool(flags == NONE or self._track_flags[flags + track])

    def on_route(self, seconds: Table) -> Table:
        """For each move, the operation that a solution runs."""
        return np.flatnonzero((seconds[: len(self.move_of)] != ABSENT >> TICK_BITS) & ~self.is_fork)

    def roads(self, ops: Table, usual: Table) -> Table:
        """For an operation of each move: the road that it enters."""
        named = self.table["road"][ops]
        return np.where((named > 0) & (usual != NONE), named, usual)

    def matching(self, ways: Table, among: Table) -> Table:
        """For each move, the operation that has its road and its track; or the nearest to that among those flagged."""
        table = self.table
        has_road = (table["road"] == 0) | (table["road"] == ways[self.move_of + table["road_move"]])
        track = ways[self.move_of & ~1]
        is_grouped = (table["tracks"] != NONE) & (track != NONE)
        has_track = self._track_flags[np.where(is_grouped, table["tracks"] + track, -1)]
        merit = np.where(self.is_fork, 0, 1 + 4 * among + 2 * has_road + has_track)
        # Of equally good ones the first wins, since that is the timetabled one.
        count = len(merit)
        best: Table = count - 1 - np.maximum.reduceat(merit * count + np.arange(count)[::-1], self._starts) % count
        return best

    def connect(self, is_open: Table, facts: Table) -> tuple[Table, Table, Table] | None:
        """Prunes the operations that lie on no route. None if that leaves a train without one.

        `facts` are the operations that have been run, in order. They follow each other, whatever the map allows.
        Returns which operations are left, and the tails and the heads of the arcs between them, by tail.
        """
        is_fact = np.zeros(len(is_open), np.bool_)
        is_fact[facts] = True
        goes_on = (np.diff(self.move_of[facts]) == 1) & ~self._is_exit[facts[:-1]]
        is_to_come = ~is_fact[self._heads] | self.is_fork[self._tails]
        tails = np.concatenate([self._tails[is_to_come], facts[:-1][goes_on]])
        heads = np.concatenate([self._heads[is_to_come], facts[1:][goes_on]])
        while True:
            is_used = is_open[tails] & is_open[heads]
            tails = tails[is_used]
            heads = heads[is_used]
            is_left = self._is_exit.copy()
            is_left[tails] = True
            is_reached = self._is_entry.copy()
            is_reached[heads] = True
            still_open = is_open & is_left & is_reached
            if (still_open == is_open).all():
                break
            is_open = still_open
        if not is_open[self._is_entry].all():
            return None
        order = np.argsort(tails, kind="stable")
        return is_open, tails[order], heads[order]
