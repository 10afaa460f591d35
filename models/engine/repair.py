"""Repair: a conflict-free plan at once. Each function leaves its plan on the workspace's board.

None means that no plan was found, and not that there is none.
"""

from dataclasses import replace

import numpy as np

from models.engine.kernels.board import CHEAPEST, FIRST_COME, GUIDED, YIELDING
from models.engine.problem import ABSENT, Problem, Solution, Table, joined
from models.engine.workspace import Workspace

# How often the branch and bound may backtrack: as a rule, and where something else is tried after it.
_BACKTRACKS = 1000
_BACKTRACKS_PER_RESTART = 250
_BACKTRACKS_FIRST_COME = 100
_BACKTRACKS_ONE_TRAIN = 50
_RESTARTS = 12


def keep_order(workspace: Workspace, guide: Solution, *, is_solution: bool = False) -> Solution | None:
    """Keeps the guide's routes, tracks and orders, and pushes times. Trains that it lacks are then fitted in."""
    known = _known_trains(workspace, guide)
    is_clear = workspace.clear(guide, in_order=True, is_solution=is_solution)
    if is_clear and workspace.place(known, GUIDED, _BACKTRACKS, keep_tracks=True):
        return _fit_in_the_rest(workspace, known)
    return None


def first_come_first_served(workspace: Workspace, guide: Solution) -> Solution | None:
    """Gives each resource to the train that gets there first, unless that leads into a deadlock."""
    everyone = np.arange(workspace.problem.train_count)
    if not workspace.clear(guide):
        return None
    if workspace.place(everyone, FIRST_COME, _BACKTRACKS_FIRST_COME):
        return workspace.finish()
    # With all trains at once, the choice that led into a deadlock can lie too far back. One at a time it cannot.
    committed = _placed_first(workspace)
    if workspace.place(committed, FIRST_COME, _BACKTRACKS_FIRST_COME) or untangle(workspace, guide, committed):
        return _fit_in_the_rest(workspace, committed, FIRST_COME)
    return None


def rebuild(workspace: Workspace, guide: Solution) -> Solution | None:
    """For when the order cannot be kept: as near to it as possible, or else the trains on the line first."""
    if not workspace.clear(guide):
        return None
    known = np.union1d(_known_trains(workspace, guide), workspace.committed)
    if workspace.place(known, GUIDED, _BACKTRACKS):
        solution = _fit_in_the_rest(workspace, known)
        if solution is not None:
            return solution
    committed = _placed_first(workspace)
    if untangle(workspace, guide, committed):
        return _fit_in_the_rest(workspace, committed)
    return None


def sidesteps(workspace: Workspace, guide: Solution) -> list[Solution]:
    """Quick tries in which trains may take other tracks: near the guide's order, and first come, first served.

    Unlike the other functions, it promises nothing about the board.
    """
    everyone = np.arange(workspace.problem.train_count)
    found = []
    for ranking in (GUIDED, FIRST_COME):
        if workspace.clear(guide) and workspace.place(everyone, ranking, _BACKTRACKS_FIRST_COME):
            found.append(workspace.finish())
    return found


def start_afresh(workspace: Workspace) -> Solution | None:
    """A randomised construction: another first plan each time, for a search that is stuck."""
    committed = _placed_first(workspace)
    if workspace.clear(workspace.no_guide()) and workspace.place(committed, CHEAPEST, _BACKTRACKS, noise=1):
        return _fit_in_the_rest(workspace, committed, noise=1)
    return None


def untangle(workspace: Workspace, guide: Solution, trains: Table) -> bool:
    """Looks for any plan of these trains alone, by randomised restarts with ever more noise."""
    if not workspace.clear(guide):
        return False
    return any(
        workspace.place(trains, CHEAPEST, _BACKTRACKS_PER_RESTART, noise=attempt) for attempt in range(_RESTARTS)
    )


def follow_timetable(problem: Problem, timetable: Solution) -> Solution | None:
    """A guide for the first plan. No train runs ahead of its targets, so a sound timetable comes back unchanged.

    Of `timetable`, only the routes and the picks count.
    """
    operations = joined(problem.operations)
    operations["earliest"] = np.clip(operations["target"], operations["earliest"], operations["latest"])
    # Where the timetable leaves a conflict, any other route is better than a wait.
    operations["unusual"] = False
    workspace = Workspace(replace(problem, operations=operations))
    picks_only = replace(workspace.no_guide(), picks=timetable.picks)
    return first_come_first_served(workspace, timetable) or rebuild(workspace, picks_only)


def _placed_first(workspace: Workspace) -> Table:
    return np.union1d(workspace.facts, workspace.committed)


def _known_trains(workspace: Workspace, guide: Solution) -> Table:
    entries = workspace.problem.train_starts[:-1]
    is_known = guide.ticks[entries] != ABSENT
    if not is_known.all():
        is_known[workspace.facts] = True
    return np.flatnonzero(is_known)


def _fit_in_the_rest(workspace: Workspace, placed: Table, ranking: int = CHEAPEST, noise: float = 0) -> Solution | None:
    """Greedy insertion: one train at a time, in order of departure."""
    problem = workspace.problem
    if len(placed) == problem.train_count:
        return workspace.finish()
    rest = np.setdiff1d(np.arange(problem.train_count), placed)
    second_ops = np.minimum(problem.train_starts[rest] + 1, len(problem.operations) - 1)
    departures = workspace.board.ops["earliest"][second_ops]
    for train in rest[np.argsort(departures, kind="stable")]:
        if workspace.place([train], ranking, _BACKTRACKS_ONE_TRAIN, noise=noise):
            continue
        # A train that gives way to all others can always wait off the line, so it finds the first safe path.
        if not workspace.place([train], YIELDING, _BACKTRACKS):
            return None
    return workspace.finish()
