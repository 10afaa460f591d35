"""The tables of one problem while they are being written. They have a row for each move."""

from collections import defaultdict

import numpy as np

from models.engine.problem import NEVER, Table, joined
from models.railway.constraints import Place
from models.railway.map.journey import Move, Runs
from models.railway.state.situation import Situation
from models.rescheduling.concessions import Concessions, Wish
from models.rescheduling.graph import AlternativeGraph, Timings


class Constraints:
    """A copy of the graph's moves, and all else that a situation asks of them. `expansion.py` makes a problem of it."""

    def __init__(
        self,
        graph: AlternativeGraph,
        situation: Situation,
        past: Runs,
        facts: Timings,
        usual: Timings | None,
        concessions: Concessions,
    ) -> None:
        """`facts` is the past on the graph. Changes are counted against `usual`, or the timetable if there is none."""
        self.graph = graph
        self.situation = situation
        self.past = past
        self.facts = facts
        self.usual = usual
        self.concessions = concessions
        self.ops = joined(graph.moves)
        # The track or the road of each move, as it was or as it would be with no change.
        self.usual_ways: Table = graph.timetabled.ways.copy()
        self.standing = graph.standing.copy()
        # Rows of the engine's tables SLOW, LAG and COST.
        self.slows: list[tuple[int, int, int]] = []
        self.lags: list[tuple[int, int, int]] = []
        self.costs: list[tuple[int, int, int]] = []
        # Two departures that keep this order if both take this road.
        self.orders_on_roads: list[tuple[int, int, int]] = []
        # Each closed resource, with the start and the end.
        self.closures: list[tuple[int, int, int]] = []
        # By train: when its stock went to a siding, if it has been formed into the next train since.
        self.past_sidings: dict[str, int] = {}
        # By move: the tracks or roads that it must not take.
        self.barred: dict[int, set[int]] = defaultdict(set)
        # The departures that a dispatcher has locked to a road, signalled or not.
        self.sent: list[Move] = []
        # The stands whose track is held by a berth, and the moves whose crossings are claimed by one.
        self.in_berths: list[int] = []
        self.crossing_in_berths: list[int] = []
        # Of those stands, the ones that must make the claims of one track: its index.
        self.pinned: dict[int, int] = {}
        # And those of trains that go through: the indexes of all tracks that their berth may take.
        self.going_through: dict[int, list[int]] = {}
        # The wishes that the past has made it pointless to ask for.
        self.unasked: set[Wish] = set()
        # Whether it rules out plans that keep every rule and wish, so that the engine's bounds prove nothing.
        self.is_narrowed = False

    def op(self, train: str, move: int) -> int:
        """The row of a move."""
        return self.graph.first_move[train] + move

    def is_fact(self, move: Move) -> bool:
        return move.number < self.past[move.train].passed

    def place_now(self, train: str) -> Place | None:
        """None before it has started, and after it has left the line."""
        run = self.past[train]
        if not run.passed:
            return None
        return self.situation.place(train, run.passed - 1, run.tracks)

    def unhindered(self, move: Move) -> int:
        """When a move could be made if no other train were in the way."""
        first = self.op(move.train, min(max(0, self.past[move.train].passed - 1), move.number))
        last = self.op(*move)
        earliest = self.ops["earliest"][first : last + 1].tolist()
        time: int = earliest[0]
        for floor, least in zip(earliest[1:], self.ops["least"][first:last].tolist(), strict=True):
            time = max(floor, time + least)
        return time

    def all_unhindered(self) -> Table:
        """The same for every move at once: a running maximum along each train, of how late it is."""
        ops = self.ops
        is_fact = ops["fixed"]
        # Each train lies far beyond the one before it, so that nothing is carried over.
        elapsed = np.cumsum(ops["least"]) - ops["least"] - 4 * NEVER * ops["train"].astype(np.int64)
        # Of the moves that it has made, only the last holds it back.
        is_long_past = is_fact & np.roll(is_fact, -1)
        late = np.maximum.accumulate(np.where(is_long_past, -NEVER, ops["earliest"]) - elapsed)
        return np.where(is_fact, ops["earliest"], late + elapsed)

    def not_before(self, op: int, time: int) -> None:
        self.ops["earliest"][op] = max(self.ops["earliest"][op], time)

    def not_after(self, op: int, time: int) -> None:
        self.ops["latest"][op] = min(self.ops["latest"][op], time)

    def lag(self, before: int, after: int, seconds: int) -> None:
        """One move comes at least this long after another."""
        self.lags.append((before, after, seconds))

    def charge(self, op: int, due: int, weight: int) -> None:
        """A move costs this much more for each second after a time. It may be called once for each move."""
        own = self.graph.problem.costs[self.ops["cost_start"][op] : self.ops["cost_end"][op]].tolist()
        self.ops["cost_start"][op] = len(self.graph.problem.costs) + len(self.costs)
        self.costs += [*own, (due, weight, 0)]
        self.ops["cost_end"][op] = len(self.graph.problem.costs) + len(self.costs)
