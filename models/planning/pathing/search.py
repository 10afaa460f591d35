"""The whole search for paths with linear costs: the engine, then neighbourhoods beside bounds."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from threading import Event

import numpy as np

from models.planning.clash import smallest_clash
from models.planning.pathing.best import Best
from models.planning.pathing.engine import as_problem, dispatch
from models.planning.pathing.groups import Groups
from models.planning.pathing.neighbourhoods import Neighbourhoods
from models.planning.pathing.path import Timing
from models.solvers.limits import Limits

# So few trains are usually proved before the engine has loaded.
_FEW_TRAINS = 10


def search(best: Best, limits: Limits) -> list[str]:
    """Improves `best`. If there is no plan, returns the trains that clash."""
    if len(best.paths) <= _FEW_TRAINS:
        best.solve_whole(limits.share(0.2))
    if not best.proved and best.timings is None:
        _start(best, limits)
    groups = Groups(best)
    if not best.proved:
        _side_by_side(best, groups, limits)
    if best.bound < math.inf:
        return []
    return smallest_clash(groups.infeasible or list(best.paths), best.is_feasible, limits)


def _start(best: Best, limits: Limits) -> None:
    paths = list(best.paths.values())
    exact = all(path.drop_cost is None and min(path.costs.values()) >= 0 for path in paths)
    problem = as_problem(best.rules, paths)
    if progress := dispatch(problem, limits.share(0.5 if exact else 0.15)):
        times = np.split(progress.best.seconds, problem.train_starts[1:-1])
        best.retime(
            {path.name: Timing(own.tolist()) for path, own in zip(paths, times, strict=True)}, limits.share(0.2)
        )
        best.learn(progress.bound if exact else 0)
    elif all(path.drop_cost is not None for path in paths):
        best.offer(dict.fromkeys(best.paths))


def _side_by_side(best: Best, groups: Groups, limits: Limits) -> None:
    limits, neighbourhoods = replace(limits, stop=Event()), Neighbourhoods(best, limits.seed)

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
        return repeat(improve, groups.step)
    with ThreadPoolExecutor(1) as pool:
        bounding = pool.submit(repeat, groups.step)
        repeat(improve)
    return bounding.result()
