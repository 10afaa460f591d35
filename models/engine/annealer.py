"""Stage 2: the compiled search."""

from itertools import cycle

import numpy as np

from models.engine.kernels.annealing import TUNING, anneal
from models.engine.kernels.board import STATE, WAIT, Snapshot
from models.engine.problem import Table
from models.engine.workspace import Workspace

# One setting for every problem. The fields are explained at TUNING.
_TUNING = {
    "span": 2700,
    "spread": 5,
    "whole": 0.1,
    "growth": 0.3,
    "reversals": 0.3,
    "yielding": 0.1,
    "loyal": 0.9,
    "greed": 0.5,
    "noise": 0.5,
    "deviations": 0.1,
    "patience": 0.5,
    "setbacks": 15,
    "stretch": 3600,
    "moves": 200,
    "most_work": 3_000_000,
}
# The temperatures at which episodes start, in turn, as a share of what the average wait costs.
_HEATS = (0.15, 0.5, 0.15, 1.5)


class Annealer:
    def __init__(self, workspace: Workspace, signal: Table) -> None:
        """The search returns early once signal[0] is set."""
        self._workspace, self._signal = workspace, signal
        board = workspace.board
        self._saved = Snapshot(states=np.empty(len(board.state), STATE), waits=np.empty(len(board.waits), WAIT))
        self._tuning = np.zeros(1, TUNING)
        self._heats = cycle(_HEATS)
        for name, value in _TUNING.items():
            self._tuning[name] = value

    def run(self, work: int) -> int:
        """Improves the plan on the board, and returns the work done."""
        workspace, registers = self._workspace, self._workspace.registers
        waits = max(1, int(registers["wait_top"] - registers["lag_count"]))
        self._tuning["heat"] = next(self._heats) * (workspace.score[0] - workspace.free_running_cost) / waits
        before = int(registers["work"])
        anneal(workspace.board, workspace.tree, self._saved, self._tuning, work, self._signal)
        return int(registers["work"]) - before
