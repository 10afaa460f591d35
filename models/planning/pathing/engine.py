"""Paths as a problem for the daemon's engine, which finds a good first plan far sooner than CP-SAT."""

from dataclasses import replace
from functools import partial

import numpy as np

from models.engine.builder import ProblemBuilder
from models.engine.incumbent import Progress
from models.engine.problem import LAG, NEVER, Problem
from models.engine.repair import rebuild
from models.engine.search import Search
from models.engine.settings import SearchSettings
from models.engine.warm_up import warm_up
from models.engine.workspace import Workspace
from models.planning.pathing.path import ENDLESS, FIRST_DEPARTURE, Path
from models.planning.pathing.rules import Rules
from models.rescheduling.claims import use_of
from models.solvers.limits import Limits


def dispatch(problem: Problem, limits: Limits) -> Progress | None:
    """None if the engine finds no plan."""
    warm_up()
    workspace = Workspace(problem, limits.seed)
    start = rebuild(workspace, workspace.no_guide())
    if start is None:
        return None
    search = Search(problem, start, SearchSettings(limits.threads, limits.seed), workspace.held_up(start))
    return search.run(limits.left)


def as_problem(rules: Rules, paths: list[Path]) -> Problem:
    """The engine never makes a train later on purpose, so it leaves out what a later move would gain."""
    builder = ProblemBuilder()
    for path in paths:
        for move in range(len(path.earliest)):
            _add_move(builder, rules, path, move)
        builder.end_train()
    problem = builder.build()
    problem.operations["most"] = [min(most, NEVER) for path in paths for most in (*path.most, NEVER)]
    # A longest journey is a lag that runs backwards, from the last arrival to the first departure.
    lags = [
        (first + path.last_arrival, first + FIRST_DEPARTURE, -path.shortest_journey - path.slack)
        for path, first in zip(paths, problem.train_starts.tolist(), strict=False)
        if path.slack < ENDLESS
    ]
    return replace(problem, lags=np.array(lags, LAG))


def _add_move(builder: ProblemBuilder, rules: Rules, path: Path, move: int) -> None:
    """The operation that begins with this move: a stand, a run, or the train's end."""
    call, is_departure = divmod(move, 2)
    costs = []
    if path.costs.get(move, 0) > 0:
        costs.append((path.free_running[move], path.costs[move], 0))
    add = partial(builder.operation, earliest=path.earliest[move], latest=path.latest[move], costs=costs)
    if move == len(path.least):
        add(successors=[])
    elif is_departure:
        section = use_of(builder, rules.section_after(path, call), counted=True)
        add(successors=[move + 1], least=path.least[move], uses=[section])
    else:
        station = path.stations[call]
        tracks = [use_of(builder, rules.station_track(station, track)) for track in range(rules.room.get(station, 0))]
        add(successors=[move + 1], least=path.least[move], choices=tracks)
