"""Telling a hard problem from an impossible one, and naming the trains that make it impossible."""

from typing import TYPE_CHECKING

import numpy as np

from models.engine.filters import Scope
from models.engine.problem import Solution, Table
from models.engine.repair import keep_order, untangle
from models.engine.workspace import Workspace

if TYPE_CHECKING:
    from models.engine.cpsat.solver import ModelAnswer

_MOST_PAIRS = 200_000


def any_plan(workspace: Workspace, trains: Table, seconds: float) -> "ModelAnswer":
    """Asks CP-SAT for any plan of these trains and the facts. The limit is on work, so the answer repeats.

    A proof that there is none holds for the whole problem. It may be due to another train that cannot run even alone.
    """
    return _ask(workspace, trains, seconds, repeatable=True)


def quick_plan(workspace: Workspace, trains: Table, seconds: float) -> "ModelAnswer":
    """The same within a time by the clock, for when somebody is waiting."""
    return _ask(workspace, trains, seconds, repeatable=False)


def _ask(workspace: Workspace, trains: Table, seconds: float, *, repeatable: bool) -> "ModelAnswer":
    from models.engine.cpsat.solver import ModelAnswer, Solver  # See load_solver.

    can_run_alone = workspace.clear(workspace.no_guide())
    # Where there are other routes, only the one that was tried has failed.
    if not can_run_alone and not workspace.registers["has_routes"]:
        return ModelAnswer(proved=True)
    present = np.zeros(workspace.problem.train_count, np.bool_)
    present[trains] = True
    present[workspace.facts] = True
    scope = Scope(present, present)
    solver = Solver(repeatable=repeatable)
    if repeatable:
        return solver.solve(workspace, scope, None, seconds, _MOST_PAIRS, goal="any")
    return solver.solve_within(workspace, scope, None, seconds, goal="any")


def rescue(workspace: Workspace, seconds: float) -> Solution | None:
    """A plan in which CP-SAT has found the way out for the trains on the line."""
    guide = any_plan(workspace, workspace.committed, seconds).guide
    if guide is None:
        return None
    return keep_order(workspace, guide)


def smallest_tangle(workspace: Workspace) -> list[int]:
    """Trains for which the branch and bound finds no plan, though it does without any one of them.

    This is a deletion filter. The branch and bound has limits, so the result is a suspected deadlock, and no proof.
    """
    guide = workspace.no_guide()
    facts = workspace.facts

    def are_stuck(trains: list[int]) -> bool:
        return not untangle(workspace, guide, np.concatenate([facts, trains]).astype(np.int64))

    suspects: list[int] = []
    for train in workspace.committed.tolist():
        suspects.append(train)
        if are_stuck(suspects):
            break
    else:
        return []
    # The last one is needed, since those before it had a plan.
    for train in suspects[:-1]:
        others = [other for other in suspects if other != train]
        if are_stuck(others):
            suspects = others
    return suspects
