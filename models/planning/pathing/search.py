"""The whole search for paths with linear costs: the engine, then neighbourhoods beside bounds."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from models.planning.clash import smallest_clash
from models.planning.pathing.best import Best
from models.planning.pathing.engine import as_problem, dispatch
from models.planning.pathing.groups import Groups
from models.planning.pathing.neighbourhoods import Neighbourhoods
from models.planning.pathing.path import Timing
from models.solvers.limits import Limits, Stop

# So few trains are usually proved before the engine has loaded.
_FEW_TRAINS = 10


def search(best: Best, limits: Limits) -> list[str]:
    """Improves `best`. If there is no plan, returns the trains that clash."""
    if len(best.paths) <= _FEW_TRAINS:
        best.solve_whole(limits.share(0.2))
    if not best.proved and best.timings is None:
        _start_with_engine(best, limits)
    groups = Groups(best)
    if not best.proved:
        _improve_and_bound(best, groups, limits)
    if best.bound < math.inf:
        return []
    return smallest_clash(groups.infeasible or list(best.paths), best.is_feasible, limits)


def _start_with_engine(best: Best, limits: Limits) -> None:
    paths = list(best.paths.values())
    # The engine neither drops a train nor makes one later on purpose. Where either can pay, its bound is none here.
    is_same_problem = all(path.drop_cost is None and min(path.costs.values()) >= 0 for path in paths)
    problem = as_problem(best.rules, paths)
    progress = dispatch(problem, limits.share(0.5 if is_same_problem else 0.15))
    if progress is None:
        if all(path.drop_cost is not None for path in paths):
            best.offer(dict.fromkeys(best.paths))
        return
    times = np.split(progress.best.seconds, problem.train_starts[1:-1])
    best.retime({path.name: Timing(own.tolist()) for path, own in zip(paths, times, strict=True)}, limits.share(0.2))
    if is_same_problem:
        best.learn(progress.bound)


def _improve_and_bound(best: Best, groups: Groups, limits: Limits) -> None:
    """In two threads if there are two, and otherwise in turns. Whichever ends first stops the other."""
    limits = replace(limits, stop=Stop())
    neighbourhoods = Neighbourhoods(best, limits.seed)

    def improve(limits: Limits) -> None:
        if best.timings is None:
            best.solve_whole(replace(limits.share(0.5), threads=1))
        else:
            neighbourhoods.step(limits)

    def repeat(*steps: Callable[[Limits], None]) -> None:
        try:
            while limits.left > 0 and not best.proved:
                for step in steps:
                    step(limits)
        finally:
            limits.stop.set()

    if limits.threads == 1:
        repeat(improve, groups.step)
        return
    with ThreadPoolExecutor(1) as pool:
        bounding = pool.submit(repeat, groups.step)
        repeat(improve)
    bounding.result()
