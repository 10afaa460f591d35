"""Stage 1: a conflict-free plan at once. Each function leaves its plan on the workspace's board."""

from dataclasses import replace

import numpy as np

from models.engine.kernels.board import CHEAPEST, FIRST_COME, GUIDED, YIELDING
from models.engine.problem import ABSENT, Problem, Solution, Table, joined
from models.engine.workspace import Workspace

_SETBACKS = 1000
_RESTARTS = 12


def keep_order(workspace: Workspace, guide: Solution) -> Solution | None:
    """Keeps the guide's routes, tracks and orders, and pushes times. Trains that it lacks are then fitted in."""
    known = _known_trains(workspace, guide)
    if workspace.clear(guide, in_order=True) and workspace.place(known, GUIDED, _SETBACKS, keep_tracks=True):
        return _fit_in_the_rest(workspace, known)
    return None


def first_come_first_served(workspace: Workspace, guide: Solution) -> Solution | None:
    """Gives each resource to the train that gets there first, unless that leads into a deadlock."""
    everyone = np.arange(workspace.problem.train_count)
    if not workspace.clear(guide):
        return None
    if workspace.place(everyone, FIRST_COME, _SETBACKS // 10):
        return workspace.finish()
    # With all trains at once, the choice that led into a deadlock can lie too far back. One at a time it cannot.
    committed = _placed_first(workspace)
    if workspace.place(committed, FIRST_COME, _SETBACKS // 10) or untangle(workspace, guide, committed):
        return _fit_in_the_rest(workspace, committed, FIRST_COME)
    return None


def rebuild(workspace: Workspace, guide: Solution) -> Solution | None:
    """For when the order cannot be kept: as near to it as possible, or else the trains on the line first."""
    if not workspace.clear(guide):
        return None
    known = np.union1d(_known_trains(workspace, guide), workspace.committed)
    if workspace.place(known, GUIDED, _SETBACKS) and (solution := _fit_in_the_rest(workspace, known)):
        return solution
    committed = _placed_first(workspace)
    return _fit_in_the_rest(workspace, committed) if untangle(workspace, guide, committed) else None


def start_afresh(workspace: Workspace) -> Solution | None:
    """Another first plan each time, for a search that is stuck."""
    committed = _placed_first(workspace)
    if workspace.clear(workspace.no_guide()) and workspace.place(committed, CHEAPEST, _SETBACKS, noise=1):
        return _fit_in_the_rest(workspace, committed, noise=1)
    return None


def untangle(workspace: Workspace, guide: Solution, trains: Table) -> bool:
    """Looks for any plan of these trains alone."""
    if not workspace.clear(guide):
        return False
    return any(workspace.place(trains, CHEAPEST, _SETBACKS // 4, noise=attempt) for attempt in range(_RESTARTS))


def follow_timetable(problem: Problem) -> Solution | None:
    """A guide for the first plan. No train runs ahead of its targets, so a sound timetable comes back unchanged."""
    operations = joined(problem.operations)
    operations["earliest"] = np.clip(operations["target"], operations["earliest"], operations["latest"])
    workspace = Workspace(replace(problem, operations=operations))
    guide = replace(workspace.no_guide(), picks=operations["usual_pick"].copy())
    return first_come_first_served(workspace, guide) or rebuild(workspace, guide)


def _placed_first(workspace: Workspace) -> Table:
    return np.union1d(workspace.facts, workspace.committed)


def _known_trains(workspace: Workspace, guide: Solution) -> Table:
    return np.union1d(np.flatnonzero(guide.ticks[workspace.problem.train_starts[:-1]] != ABSENT), workspace.facts)


def _fit_in_the_rest(workspace: Workspace, placed: Table, ranking: int = CHEAPEST, noise: float = 0) -> Solution | None:
    problem = workspace.problem
    rest = np.setdiff1d(np.arange(problem.train_count), placed)
    departures = workspace.board.ops["earliest"][
        np.minimum(problem.train_starts[rest] + 1, len(problem.operations) - 1)
    ]
    for train in rest[np.argsort(departures, kind="stable")]:
        # A train that gives way to all others can always wait off the line, so it finds the first safe path.
        if not workspace.place([train], ranking, 50, noise=noise) and not workspace.place([train], YIELDING, _SETBACKS):
            return None
    return workspace.finish()
