"""Paths as a problem for the daemon's engine, which finds a good first plan far sooner than CP-SAT."""

from dataclasses import replace

import numpy as np

from models.engine.builder import ProblemBuilder, Use
from models.engine.incumbent import Progress
from models.engine.problem import LAG, NEVER, Problem
from models.engine.repair import rebuild
from models.engine.search import Search
from models.engine.settings import SearchSettings
from models.engine.warm_up import warm_up
from models.engine.workspace import Workspace
from models.planning.pathing.path import ENDLESS, Path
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
        for move, earliest in enumerate(path.earliest):
            last, rate = move == len(path.least), path.costs.get(move, 0)
            builder.operation(
                successors=[] if last else [move + 1],
                least=0 if last else path.least[move],
                earliest=earliest,
                latest=path.latest[move],
                uses=[_section(builder, rules, path, move // 2)] if move % 2 and not last else [],
                choices=[] if move % 2 else _tracks(builder, rules, path.stations[move // 2]),
                costs=[(path.free_running[move], rate, 0)] if rate > 0 else [],
            )
        builder.end_train()
    problem = builder.build()
    problem.operations["most"] = [min(most, NEVER) for path in paths for most in (*path.most, NEVER)]
    # A longest journey is a lag that runs backwards, from the last arrival to the first departure.
    lags = [
        (first + len(path.least) - 1, first + 1, -path.shortest_journey - path.slack)
        for path, first in zip(paths, problem.train_starts.tolist(), strict=False)
        if path.slack < ENDLESS
    ]
    return replace(problem, lags=np.array(lags, LAG))


def _section(builder: ProblemBuilder, rules: Rules, path: Path, call: int) -> Use:
    return use_of(builder, rules.section_after(path, call), counted=True)


def _tracks(builder: ProblemBuilder, rules: Rules, station: str) -> list[Use]:
    return [use_of(builder, rules.station_track(station, track)) for track in range(rules.room.get(station, 0))]
