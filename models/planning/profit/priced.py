"""The fastest exact method: wider and wider sweeps, guided by Lagrangian prices."""

import time
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from models.engine.problem import Table
from models.planning.pathing.best import Best
from models.planning.pathing.path import Timings
from models.planning.profit.kernels import DROPPED, Grid
from models.planning.profit.network import Network
from models.planning.profit.pricing import Pricing, build_grid
from models.planning.profit.sweep import Sweep
from models.solvers.answer import whole_bound
from models.solvers.limits import Limits


class _Stage(NamedTuple):
    """So many more rounds of pricing, and then a sweep of at most this width."""

    rounds: int
    width: int


_STAGES = [_Stage(0, 30), _Stage(200, 100), _Stage(600, 1000), _Stage(800, 30_000)]
# A sweep remembers about 40 bytes for each partial plan.
_MOST_PLANS = 15_000_000
_MOST_LAYER_BYTES = 100_000_000


def solve_priced(network: Network, best: Best, limits: Limits) -> None:
    """Improves `best`, until it is proved or the stages or the time have run out."""
    grid = build_grid(network)
    pricing = Pricing(grid)
    seconds_per_width = 0.0
    for stage in _STAGES:
        pricing.improve(stage.rounds, best.cost, limits.share(0.4))
        best.learn(whole_bound(pricing.bound))
        if best.proved or limits.left <= 0:
            return
        width = min(stage.width, _width_within_memory(grid))
        if seconds_per_width:
            width = min(width, int(0.9 * limits.left / seconds_per_width))
        width = max(1, width)
        began = time.monotonic()
        sweep = Sweep(grid, pricing.bound, best.cost, width, limits)
        # A wider sweep is taken to need only a third of the time for each partial plan.
        seconds_per_width = (time.monotonic() - began) / width / 3
        _learn_from(sweep, network, grid, best, limits)
        if best.proved:
            return


def _width_within_memory(grid: Grid) -> int:
    state_bytes = 4 * (2 * len(grid.drop_cost) + grid.section.max())
    return int(min(_MOST_PLANS / len(grid.cell), _MOST_LAYER_BYTES / state_bytes))


def _learn_from(sweep: Sweep, network: Network, grid: Grid, best: Best, limits: Limits) -> None:
    delays = sweep.best_delays()
    if delays is not None:
        best.retime(_timings(network, grid, delays), limits.share(0.5))
    best.learn(sweep.bound)
    if not best.proved and best.timings and sweep.missed_none_below(best.cost):
        floors = _timings(network, grid, sweep.least_delays(best.cost))
        _finish(network, best, floors, limits.share(0.5))


def _timings(network: Network, grid: Grid, delays: Table) -> Timings:
    timings: Timings = dict.fromkeys(path.name for path in network.paths)
    for number, (first, end) in enumerate(pairwise(grid.first_leg)):
        if delays[first] != DROPPED:
            timings[network.paths[number].name] = network.timing(number, delays[first:end].tolist())
    return timings


def _finish(network: Network, best: Best, floors: Timings, limits: Limits) -> None:
    """Closes the gap that is left because the sweep counts a saving that a train may not get.

    Any better plan is one that the sweep found, or later than one, so no train need run before its floor.
    """
    paths = []
    for path in network.paths:
        floor = floors[path.name]
        # A train that is dropped would be charged for its floor.
        if floor and path.drop_cost is None:
            path = replace(path, earliest=floor.times)
        paths.append(path)
    timings, answer = best.solve(paths, limits)
    if timings is not None:
        best.offer(timings)
    best.learn(answer.bound)
