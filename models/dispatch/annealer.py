"""Stage 2: the compiled search."""

import numpy as np

from models.dispatch.kernels.annealing import TUNING, anneal
from models.dispatch.kernels.board import STATE, WAIT, Snapshot
from models.dispatch.problem import Table
from models.dispatch.workspace import Workspace
import os, json

DEFAULTS = dict(span=1800, spread=5, growth=0.5, reversals=0.4, noise=0.5, heat=0.5, stretch=3600, moves=200, setbacks=20, deviations=2)
DEFAULTS.update(json.loads(os.environ.get("TUNE", "{}")))

class Annealer:
    def __init__(self, workspace: Workspace, signal: Table) -> None:
        """The search returns early once signal[0] is set."""
        self._workspace, self._signal = workspace, signal
        board = workspace.board
        self._saved = Snapshot(states=np.empty(len(board.state), STATE), waits=np.empty(len(board.waits), WAIT))
        self._tuning = np.zeros(1, TUNING)
        for name, value in DEFAULTS.items():
            self._tuning[name] = value

    def run(self, work: int) -> int:
        """Improves the plan on the board, and returns the work done."""
        workspace, registers = self._workspace, self._workspace.registers
        waits = max(1, int(registers["wait_top"] - registers["lag_count"]))
        self._tuning["heat"] = DEFAULTS["heat"] * (workspace.score[0] - workspace.free_running_cost) / waits
        before = int(registers["work"])
        anneal(workspace.board, workspace.tree, self._saved, self._tuning, work, self._signal)
        return int(registers["work"]) - before
