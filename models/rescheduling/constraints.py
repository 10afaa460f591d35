"""The tables of one problem while they are being written."""

from models.engine.problem import joined
from models.railway.constraints import Place
from models.railway.map.journey import Move, Runs
from models.railway.state.situation import Situation
from models.rescheduling.concessions import Concessions
from models.rescheduling.graph import AlternativeGraph


class Constraints:
    """A copy of the graph's operations, and the lags and slow windows that go with them."""

    def __init__(self, graph: AlternativeGraph, situation: Situation, past: Runs, concessions: Concessions) -> None:
        self.graph = graph
        self.situation = situation
        self.past = past
        self.concessions = concessions
        self.ops = joined(graph.problem.operations)
        # Rows of the engine's tables SLOW and LAG.
        self.slows: list[tuple[int, int, int]] = []
        self.lags: list[tuple[int, int, int]] = []

    def op(self, train: str, move: int) -> int:
        """The operation that starts at a move."""
        return self.graph.first_op[train] + move

    def is_fact(self, move: Move) -> bool:
        return bool(self.ops["fixed"][self.op(*move)])

    def place_now(self, train: str) -> Place | None:
        """None before it has started, and after it has left the line."""
        run = self.past[train]
        if not run.passed:
            return None
        return self.situation.place(train, run.passed - 1, run.tracks)

    def not_before(self, op: int, time: int) -> None:
        self.ops["earliest"][op] = max(self.ops["earliest"][op], time)

    def not_after(self, op: int, time: int) -> None:
        self.ops["latest"][op] = min(self.ops["latest"][op], time)

    def lag(self, before: int, after: int, seconds: int) -> None:
        """One operation starts at least this long after another."""
        self.lags.append((before, after, seconds))
