"""Calls the compiled search: simulated annealing over a large neighbourhood search."""

from dataclasses import fields
from itertools import cycle

import numpy as np

from models.engine.kernels.annealing import anneal
from models.engine.kernels.board import STATE, WAIT, Snapshot
from models.engine.parameters import SearchParameters
from models.engine.problem import Table, record
from models.engine.workspace import Workspace


class Annealer:
    """Improves the plan on a workspace's board, a slice of work at a time. It returns early once signal[0] is set."""

    def __init__(self, workspace: Workspace, parameters: SearchParameters, signal: Table) -> None:
        self._workspace = workspace
        self._parameters = _as_table(parameters)
        self._temperatures = cycle(parameters.temperatures)
        self._signal = signal
        board = workspace.board
        self._saved = Snapshot(states=np.empty(len(board.state), STATE), waits=np.empty(len(board.waits), WAIT))

    def run(self, work: int) -> int:
        """Returns the work done, which is more than was asked for, since an episode is not cut short."""
        workspace = self._workspace
        before = int(workspace.registers["work"])
        temperature = self._next_temperature()
        anneal(workspace.board, workspace.tree, self._saved, self._parameters, temperature, work, self._signal)
        return int(workspace.registers["work"]) - before

    def _next_temperature(self) -> float:
        """In proportion to what the average wait costs, so that one setting suits any scale of costs."""
        workspace = self._workspace
        cost, _ = workspace.score
        waits = max(1, int(workspace.registers["wait_top"] - workspace.registers["lag_count"]))
        return next(self._temperatures) * (cost - workspace.free_running_cost) / waits


def _as_table(parameters: SearchParameters) -> Table:
    """The single numbers, as the one row that kernels can read."""
    formats: dict[object, str] = {int: "i8", float: "f8"}
    columns = {field.name: formats[field.type] for field in fields(parameters) if field.type in formats}
    row = tuple(getattr(parameters, name) for name in columns)
    return np.array([row], record(**columns))
