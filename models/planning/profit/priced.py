"""The fastest exact method: wider and wider sweeps, guided by prices."""

import time
from dataclasses import replace
from itertools import pairwise

from models.engine.problem import Table
from models.planning.pathing.best import Best
from models.planning.pathing.path import Path, Timings
from models.planning.profit.kernels import DROPPED, Grid
from models.planning.profit.network import Network
from models.planning.profit.pricing import Pricing, build_grid
from models.planning.profit.sweep import Sweep
from models.solvers.answer import whole_bound
from models.solvers.limits import Limits

# Rounds of pricing, and then the width of the sweep.
_STAGES = [(0, 30), (200, 100), (600, 1000), (800, 30_000)]
# A sweep remembers about 40 bytes for each partial plan.
_MOST_PLANS = 15_000_000
_MOST_LAYER_BYTES = 100_000_000


def solve_priced(network: Network, best: Best, limits: Limits) -> None:
    grid = build_grid(network)
    pricing, seconds_per_width = Pricing(grid), 0.0
    row_bytes = 4 * (2 * len(grid.drop_cost) + grid.section.max())
    for rounds, wanted in _STAGES:
        pricing.improve(rounds, best.cost, limits.share(0.4))
        best.learn(whole_bound(pricing.bound))
        if best.proved or limits.left <= 0:
            return
        affordable = 0.9 * limits.left / seconds_per_width if seconds_per_width else wanted
        width = max(1, int(min(wanted, affordable, _MOST_PLANS / len(grid.cell), _MOST_LAYER_BYTES / row_bytes)))
        began = time.monotonic()
        sweep = Sweep(grid, pricing.bound, best.cost, width, limits)
        seconds_per_width = (time.monotonic() - began) / width / 3
        if (delays := sweep.best_delays()) is not None:
            best.retime(_timings(network, grid, delays), limits.share(0.5))
        best.learn(sweep.bound)
        if not best.proved and best.timings and sweep.missed_none_below(best.cost):
            _finish(network, grid, best, sweep.least_delays(best.cost), limits.share(0.5))
        if best.proved:
            return


def _timings(network: Network, grid: Grid, delays: Table) -> Timings:
    own = [delays[first:end].tolist() for first, end in pairwise(grid.first_leg)]
    return {
        path.name: None if own[number][0] == DROPPED else network.timing(number, own[number])
        for number, path in enumerate(network.paths)
    }


def _finish(network: Network, grid: Grid, best: Best, least_delays: Table, limits: Limits) -> None:
    """The sweep counts a saving that a train may not get. Any better plan is one that it found, or later than one."""

    def held_back(path: Path, floors: Timings) -> Path:
        floor = floors[path.name]
        return replace(path, earliest=floor.times) if floor and path.drop_cost is None else path

    floors = _timings(network, grid, least_delays)
    timings, answer = best.solve([held_back(path, floors) for path in network.paths], limits)
    if timings is not None:
        best.offer(timings)
    best.learn(answer.bound)
