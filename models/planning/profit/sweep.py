"""One pass through the day that keeps every partial plan which, by the prices, might still beat the best.

This is forward dynamic programming with Lagrangian bounds, or a beam search where it is too narrow to keep them all.
"""

import math

import numpy as np

from models.engine.problem import Table, record
from models.planning.profit import kernels
from models.planning.profit.kernels import BARRED, DROPPED, Grid, Layer
from models.solvers.answer import whole_bound
from models.solvers.limits import Limits

# How a partial plan of one layer leads to one of the next.
STEP = record(parent="i4", child="i4", leg="i4", delay="i4", cost="f8")
# Sums of prices are off by far less than this, and costs are whole.
_ROUNDING = 1e-3


class Sweep:
    """Looks for plans that cost less than `cost`. Beyond `width` partial plans, it lets the least promising go."""

    def __init__(self, grid: Grid, root_bound: float, cost: float, width: int, limits: Limits) -> None:
        self._grid = grid
        self._width = width
        # For each layer, the steps that lead to it and the cost of each of its partial plans.
        self._steps: list[Table] = []
        self._costs: list[Table] = [np.zeros(1)]
        # The least bound of what was let go.
        self._lost = math.inf
        self._run(self._root(root_bound), min(cost - 1, BARRED / 2) + _ROUNDING, limits)
        cheapest_found = self._costs[-1].min(initial=math.inf)
        self.bound = min(cost, whole_bound(self._lost - _ROUNDING), cheapest_found)

    def missed_none_below(self, cost: float) -> bool:
        return self._lost > cost - 1 + _ROUNDING

    def best_delays(self) -> Table | None:
        """The delay of each leg in the cheapest plan; DROPPED for those of a train that does not run."""
        if not len(self._costs[-1]):
            return None
        delays = np.full(len(self._grid.cell), DROPPED)
        state = int(self._costs[-1].argmin())
        for steps, costs in zip(reversed(self._steps), reversed(self._costs[:-1]), strict=True):
            arriving = steps[steps["child"] == state]
            step = arriving[(costs[arriving["parent"]] + arriving["cost"]).argmin()]
            state = step["parent"]
            if step["leg"] >= 0:
                delays[step["leg"]] = step["delay"]
        return delays

    def least_delays(self, cost: float) -> Table:
        """What each leg is delayed by at least, in every plan that was found to cost less than this."""
        unseen = self._grid.window.max() + 1
        least = np.full(len(self._grid.cell), unseen)
        # The cheapest way from each partial plan of a layer to the end.
        rest = np.zeros(len(self._costs[-1]))
        for steps, costs in zip(reversed(self._steps), reversed(self._costs[:-1]), strict=True):
            onward = steps["cost"] + rest[steps["child"]]
            is_cheap = costs[steps["parent"]] + onward < cost
            useful = steps[is_cheap & (steps["leg"] >= 0) & (steps["delay"] >= 0)]
            np.minimum.at(least, useful["leg"], useful["delay"])
            rest = np.full(len(costs), math.inf)
            np.minimum.at(rest, steps["parent"], onward)
        return np.where(least == unseen, 0, least)

    def _root(self, bound: float) -> Layer:
        grid = self._grid
        next_legs = grid.first_leg[:-1]
        delays = np.zeros(len(grid.drop_cost), int)
        first_free_cells = np.full(grid.section.max() + 1, len(grid.time))
        np.minimum.at(first_free_cells, grid.section, grid.cell)
        state = np.concatenate([next_legs, delays, first_free_cells])
        return Layer(np.array([state], np.int32), np.zeros(1), np.array([bound], float))

    def _run(self, layer: Layer, limit: float, limits: Limits) -> None:
        """Each layer settles one more leg. No partial plan with a bound above the limit is kept."""
        legs = len(self._grid.cell)
        room = 2 * self._width + len(self._grid.drop_cost) + 2
        children = Layer(np.empty((room, layer.state.shape[1]), np.int32), np.empty(room), np.empty(room))
        steps = np.empty(room, STEP)
        while len(layer.cost) and len(self._steps) < legs and limits.left > 0:
            layer = self._advance(layer, children, steps, limit)
        if len(self._steps) < legs:
            self._let_go(layer.bound)
            self._costs.append(np.zeros(0))

    def _advance(self, layer: Layer, children: Layer, steps: Table, limit: float) -> Layer:
        room = min(len(steps), (len(layer.cost) + 1) * (len(self._grid.drop_cost) + 2))
        hash_table = np.full(2 << room.bit_length(), -1, np.int32)
        expanded, made, taken = kernels.expand(self._grid, layer, children, steps[:room], hash_table, limit)
        ranked = np.argsort(children.bound[:made], kind="stable")
        kept = ranked[: self._width]
        self._let_go(layer.bound[expanded:])
        self._let_go(children.bound[ranked[self._width :]])
        new_number = np.full(made, -1, np.int32)
        new_number[kept] = np.arange(len(kept))
        steps = steps[:taken]
        steps["child"] = new_number[steps["child"]]
        self._steps.append(steps[steps["child"] >= 0])
        self._costs.append(children.cost[kept])
        return Layer(children.state[kept], self._costs[-1], children.bound[kept])

    def _let_go(self, bounds: Table) -> None:
        self._lost = min(self._lost, bounds.min(initial=math.inf))
