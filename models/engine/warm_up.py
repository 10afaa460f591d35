"""Compiles the kernels, or loads them from the cache, before anybody is waiting for a plan."""

from functools import cache
from importlib import import_module

import numpy as np

from models.engine.annealer import Annealer
from models.engine.builder import ProblemBuilder, Use
from models.engine.filters import Scope, count_decisions, filtered_pairs, time_windows
from models.engine.kernels.jit import CACHE
from models.engine.parameters import SearchParameters
from models.engine.polish import latest_starts, polished
from models.engine.recombine import load, recombine
from models.engine.repair import rebuild
from models.engine.workspace import Workspace

_DONE = CACHE / "complete"


def is_compiled() -> bool:
    """Whether the cache holds this version of the kernels, so that loading them is quick."""
    return _DONE.exists()


def warm_up() -> None:
    load_kernels()
    load_solver()


def load_solver() -> None:
    """OR-Tools takes half a second to load. A first plan needs none of it, so the daemon does this later."""
    import_module("models.engine.search")


@cache
def load_kernels() -> None:
    """Takes two trains through every kernel."""
    builder = ProblemBuilder()
    for _ in range(2):
        builder.operation(successors=[1], least=1, choices=[Use(builder.resource("track"), 0, 1, 1)])
        builder.operation(successors=[], costs=[(0, 1, 0)])
        builder.end_train()
    problem = builder.build()
    problem.operations["pooled"][::2] = True
    workspace = Workspace(problem)
    everyone = np.ones(2, np.bool_)
    plan = rebuild(workspace, workspace.no_guide())
    assert plan is not None
    Annealer(workspace, SearchParameters(), np.zeros(1, np.bool_)).run(1)
    recombine(workspace, load(workspace, plan))
    _, seconds = polished(workspace, problem.operations["target"])
    latest_starts(workspace, seconds, np.zeros(1, np.int64))
    count_decisions(workspace, plan, everyone, 1, True)
    scope = Scope(everyone, everyone, reach=1)
    filtered_pairs(workspace, scope, time_windows(workspace, scope, plan), 10)
    if CACHE.is_dir():
        _DONE.touch()
