"""Prices for the cells that several trains want: the Lagrangian dual of the basic model, by the volume algorithm."""

import numpy as np

from models.planning.profit import kernels
from models.planning.profit.kernels import BARRED, Grid
from models.planning.profit.network import Leg, Network
from models.solvers.limits import Limits

# The share of each round's subgradient in the direction.
_BLEND = 0.02
# After so many rounds without a better bound, the step shrinks.
_PATIENCE = 20


def build_grid(network: Network) -> Grid:
    """The network as the tables that the kernels read."""
    legs = [leg for own in network.legs for leg in own]
    # Cells are first numbered as if each section had this many.
    span = max(leg.enter + leg.window + leg.run for leg in legs) + 2
    starts = np.array([leg.section * span + leg.enter + 1 for leg in legs])
    # Only cells that a leg can hold are kept, and one before each stretch of them to stand for "never used".
    stretches = [np.arange(start - 1, start + leg.window + leg.run) for start, leg in zip(starts, legs, strict=True)]
    cells = np.unique(np.concatenate(stretches))
    return Grid(
        first_leg=np.cumsum([0, *map(len, network.legs)]),
        drop_cost=np.array([BARRED if path.drop_cost is None else path.drop_cost for path in network.paths], float),
        section=np.array([leg.section for leg in legs]),
        cell=np.searchsorted(cells, starts),
        run=np.array([leg.run for leg in legs]),
        window=np.array([leg.window for leg in legs]),
        rate=np.array([rate for own in network.legs for rate in _never_negative(own)], float),
        time=cells % span - 1,
        tolls=np.zeros(len(cells) + 1),
        onward=np.zeros((len(legs), max(leg.window for leg in legs) + 2)),
    )


def _never_negative(legs: list[Leg]) -> list[int]:
    """A late first departure can save waiting. Granting that saving to every train makes earlier never worse."""
    rates = []
    credit = 0
    for leg in legs:
        rates.append(max(0, leg.rate + credit))
        credit = min(0, leg.rate + credit)
    return rates


class Pricing:
    """The best prices so far, and the `bound` that they give: no plan costs less."""

    def __init__(self, grid: Grid) -> None:
        cells = len(grid.time)
        self._grid = grid
        self._prices = np.zeros(cells)
        self._direction = np.zeros(cells)
        self._demand = np.zeros(cells + 1, np.int32)
        _, self._size = self._run_alone(1)
        self._step = 0.1
        self._failures = 0
        # Before anything is known, the dual is aimed at the cost of each train being held for one section.
        self._first_aim = float(grid.rate @ grid.run) / 2 + 1
        self.bound = 0.0

    def improve(self, rounds: int, cost: float, limits: Limits) -> None:
        """Leaves the best prices in the grid. `cost` is that of the best plan so far."""
        for _ in range(rounds):
            if self._size == 0 or self.bound > cost - 1 or limits.left <= 0:
                break
            self._try_a_step(aim=min(cost, max(self._first_aim, 1.2 * self.bound)))
        kernels.set_tolls(self._prices, self._direction, 0.0, self._grid.tolls)
        self.bound, _ = self._run_alone(0)

    def _try_a_step(self, aim: float) -> None:
        length = self._step * (aim - self.bound) / self._size
        kernels.set_tolls(self._prices, self._direction, length, self._grid.tolls)
        bound, self._size = self._run_alone(_BLEND)
        if bound > self.bound:
            self.bound = bound
            self._prices = np.diff(self._grid.tolls)
            self._step = min(2.0, 1.1 * self._step)
            self._failures = 0
            return
        self._failures += 1
        if self._failures > _PATIENCE:
            self._step *= 0.8
            self._failures = 0

    def _run_alone(self, share: float) -> tuple[float, float]:
        """The bound at the grid's tolls, and the squared size of the direction once their subgradient is blended in."""
        bound = kernels.run_alone(self._grid, self._demand) - self._grid.tolls[-1]
        return bound, kernels.blend(self._demand, float(share), self._prices, self._direction)
