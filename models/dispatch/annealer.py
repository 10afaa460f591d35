"""Stage 2: the compiled search."""

import numpy as np

from models.dispatch.kernels.annealing import TUNING, anneal
from models.dispatch.kernels.board import STATE, WAIT, Snapshot
from models.dispatch.problem import Table
from models.dispatch.workspace import Workspace

# One setting for every problem. The fields are explained at TUNING.
_TUNING = {
    "span": 1800,
    "spread": 5,
    "growth": 0.5,
    "reversals": 0.4,
    "noise": 0.5,
    "stretch": 3600,
    "moves": 200,
    "setbacks": 20,
    "deviations": 2,
}
# The temperature at which an episode starts, as a share of what the average wait costs.
_HEAT = 0.5


class Annealer:
    def __init__(self, workspace: Workspace, signal: Table) -> None:
        """The search returns early once signal[0] is set."""
        self._workspace, self._signal = workspace, signal
        board = workspace.board
        self._saved = Snapshot(states=np.empty(len(board.state), STATE), waits=np.empty(len(board.waits), WAIT))
        self._tuning = np.zeros(1, TUNING)
        for name, value in _TUNING.items():
            self._tuning[name] = value

    def run(self, work: int) -> None:
        """Improves the plan on the board."""
        workspace, registers = self._workspace, self._workspace.registers
        waits = max(1, int(registers["wait_top"] - registers["lag_count"]))
        self._tuning["heat"] = _HEAT * (workspace.score[0] - workspace.free_running_cost) / waits
        anneal(workspace.board, workspace.tree, self._saved, self._tuning, work, self._signal)
