"""Telling a hard problem from an impossible one, and naming the trains that make it impossible."""

from typing import TYPE_CHECKING

import numpy as np

from models.engine.filters import Scope
from models.engine.problem import Solution, Table
from models.engine.repair import keep_order, untangle
from models.engine.workspace import Workspace

if TYPE_CHECKING:
    from models.engine.cpsat.solver import Answer

_MOST_PAIRS = 200_000


def any_plan(workspace: Workspace, trains: Table, seconds: float) -> "Answer":
    """Asks CP-SAT for any plan of these trains and the facts. The limit is on work, so the answer repeats."""
    return _ask(workspace, trains, seconds, repeatable=True)


def quick_plan(workspace: Workspace, trains: Table, seconds: float) -> "Answer":
    """The same within a time by the clock, for when somebody is waiting."""
    return _ask(workspace, trains, seconds, repeatable=False)


def _ask(workspace: Workspace, trains: Table, seconds: float, *, repeatable: bool) -> "Answer":
    from models.engine.cpsat.solver import PAIRS_PER_SECOND, Answer, Solver  # See load_solver.

    if not workspace.clear(workspace.no_guide()) and not workspace.registers["has_routes"]:
        return Answer(proved=True)
    present = np.zeros(workspace.problem.train_count, np.bool_)
    present[trains] = present[workspace.facts] = True
    most_pairs = _MOST_PAIRS if repeatable else int(PAIRS_PER_SECOND * seconds) + 1
    return Solver(repeatable=repeatable).solve(
        workspace, Scope(present, present), None, seconds, most_pairs, goal="any"
    )


def rescue(workspace: Workspace, seconds: float) -> Solution | None:
    """A plan in which CP-SAT has untangled the trains on the line."""
    guide = any_plan(workspace, workspace.committed, seconds).guide
    return None if guide is None else keep_order(workspace, guide)


def smallest_tangle(workspace: Workspace) -> list[int]:
    """Trains for which the branch and bound finds no plan, though it does without any one of them."""
    guide, facts = workspace.no_guide(), workspace.facts

    def stuck(trains: list[int]) -> bool:
        return not untangle(workspace, guide, np.concatenate([facts, trains]).astype(np.int64))

    committed = workspace.committed.tolist()
    tangle: list[int] = next((committed[:end] for end in range(1, len(committed) + 1) if stuck(committed[:end])), [])
    for train in tangle[:-1]:
        if stuck(others := [other for other in tangle if other != train]):
            tangle = others
    return tangle
