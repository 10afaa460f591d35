"""The compiled loops of the sweep. They share one file, because numba's cache watches only one.

A leg is one train in one section, and its delay never falls from one leg to the next. A cell is one section in one
step. `tolls` holds the running sum of the cells' prices, so that the toll of a stretch is one subtraction.
"""

from typing import NamedTuple

from models.engine.kernels.jit import entry, inline
from models.engine.problem import Table

BARRED = 1e15
DROPPED = -1


class Grid(NamedTuple):
    first_leg: Table  # of each train, and one more entry for the end
    drop_cost: Table  # of each train; BARRED if it must run
    section: Table  # of each leg
    cell: Table  # at which each leg begins if it is not delayed
    run: Table  # how many cells each leg holds
    window: Table  # the largest delay of each leg
    rate: Table  # what each step of each leg's delay costs
    time: Table  # the step of each cell
    tolls: Table
    # By leg and least delay: the cheapest way on, tolls included. The column after the window is for "too late".
    onward: Table


class Layer(NamedTuple):
    """Partial plans. A `state` has each train's next leg, its least delay, and each section's first free cell."""

    state: Table
    cost: Table
    bound: Table


@inline
def _price(grid: Grid, leg: int, delay: int) -> float:
    cell = grid.cell[leg] + delay
    return float(grid.rate[leg] * delay + grid.tolls[cell + grid.run[leg]] - grid.tolls[cell])


@entry
def run_alone(grid: Grid, demand: Table) -> float:
    """Each train takes its cheapest path as if it were alone. `demand` gets +1 where a leg begins, -1 where it ends."""
    total = 0.0
    for train in range(len(grid.drop_cost)):
        first, end = grid.first_leg[train], grid.first_leg[train + 1]
        for leg in range(end - 1, first - 1, -1):
            cheapest = grid.drop_cost[train] if leg == first else BARRED
            grid.onward[leg, grid.window[leg] + 1] = cheapest
            for delay in range(grid.window[leg], -1, -1):
                rest = grid.onward[leg + 1, delay] if leg + 1 < end else 0.0
                grid.onward[leg, delay] = cheapest = min(cheapest, _price(grid, leg, delay) + rest)
        total += grid.onward[first, 0]
        delay = 0
        for leg in range(first, end if grid.onward[first, 0] < grid.drop_cost[train] else first):
            while delay < grid.window[leg] and grid.onward[leg, delay + 1] == grid.onward[leg, delay]:
                delay += 1
            demand[grid.cell[leg] + delay] += 1
            demand[grid.cell[leg] + delay + grid.run[leg]] -= 1
    return total


@entry
def blend(demand: Table, share: float, prices: Table, direction: Table) -> float:
    """Mixes each cell's excess demand into the direction, clears `demand`, and returns the direction's squared size."""
    wanted, size = 0, 0.0
    for cell in range(len(prices)):
        wanted += demand[cell]
        demand[cell] = 0
        direction[cell] += share * (wanted - 1 - direction[cell])
        if prices[cell] > 0 or direction[cell] > 0:
            size += direction[cell] ** 2
    return size


@entry
def set_tolls(prices: Table, direction: Table, length: float, tolls: Table) -> None:
    for cell in range(len(prices)):
        tolls[cell + 1] = tolls[cell] + max(0.0, prices[cell] + length * direction[cell])


@inline
def _hold_back(grid: Grid, state: Table, train: int) -> float:
    """Raises the train's least delay until its next section is free. Returns what that adds to the bound."""
    count, leg = len(grid.drop_cost), state[train]
    before = state[count + train]
    delay = min(max(before, state[2 * count + grid.section[leg]] - grid.cell[leg]), grid.window[leg] + 1)
    state[count + train] = delay
    return float(grid.onward[leg, delay] - grid.onward[leg, before])


@inline
def _send(grid: Grid, state: Table, train: int) -> float:
    """Sends the train through its next section at once. Returns what that adds to the bound."""
    count, leg = len(grid.drop_cost), state[train]
    delay, free = state[count + train], 2 * count + grid.section[leg]
    leaves = grid.cell[leg] + delay + grid.run[leg]
    # The bound had taken off the price of every cell. Those up to here can no longer be sold to another train.
    rise = grid.rate[leg] * delay + grid.tolls[leaves] - grid.tolls[state[free]] - grid.onward[leg, delay]
    state[train], state[free] = leg + 1, leaves
    if leg + 1 < grid.first_leg[train + 1]:
        rise += grid.onward[leg + 1, delay]
    else:
        state[count + train] = 0
    for other in range(count):
        ahead = state[other]
        if ahead < grid.first_leg[other + 1] and (other == train or grid.section[ahead] == grid.section[leg]):
            rise += _hold_back(grid, state, other)
    return float(rise)


@inline
def _entry(grid: Grid, state: Table, train: int) -> int:
    return int(grid.time[grid.cell[state[train]]] + state[len(grid.drop_cost) + train])


@inline
def _first_out(grid: Grid, state: Table) -> tuple[int, int, int]:
    """The train that could be through its next section first, when that is, and the first entry of any train."""
    first, out, now = -1, 1 << 30, 1 << 30
    for train in range(len(grid.drop_cost)):
        if state[train] < grid.first_leg[train + 1]:
            enters = _entry(grid, state, train)
            now = min(now, enters)
            if enters + grid.run[state[train]] < out:
                first, out = train, enters + grid.run[state[train]]
    return first, out, now


@inline
def _mark(grid: Grid, state: Table, column: int, now: int) -> int:
    """A state's entry as far as it matters for the future: a section that is free by now is simply free."""
    value = int(state[column])
    return value if column < 2 * len(grid.drop_cost) or grid.time[value - 1] >= now else 0


@inline
def _twin(grid: Grid, children: Layer, child: int, table: Table) -> int:
    """The earlier child that has the same future, or else this one, which is then entered in the table."""
    state = children.state[child]
    now, key = _first_out(grid, state)[2], 0
    for column in range(len(state)):
        key = key * 1_000_003 + _mark(grid, state, column, now)
    slot = (key ^ key >> 29) & len(table) - 1
    while table[slot] >= 0:
        other, column = children.state[table[slot]], 0
        while column < len(state) and _mark(grid, state, column, now) == _mark(grid, other, column, now):
            column += 1
        if column == len(state):
            return int(table[slot])
        slot = slot + 1 & len(table) - 1
    table[slot] = child
    return child


@inline
def _copy(source: Table, target: Table) -> None:
    for column in range(len(source)):
        target[column] = source[column]


@inline
def _option(grid: Grid, state: Table, child: Table, train: int, first: int, out: int) -> tuple[int, int, float, float]:
    """The leg, its delay, its cost and the rise in the bound, if this train goes next; train -1 drops the first."""
    count = len(grid.drop_cost)
    if train < 0:
        leg, delay = state[first], state[count + first]
        if leg != grid.first_leg[first] or grid.drop_cost[first] >= BARRED:
            return 0, 0, 0.0, BARRED
        _copy(state, child)
        child[first], child[count + first] = grid.first_leg[first + 1], 0
        return leg, DROPPED, grid.drop_cost[first], grid.drop_cost[first] - grid.onward[leg, delay]
    leg, delay = state[train], state[count + train]
    if leg == grid.first_leg[train + 1] or grid.section[leg] != grid.section[state[first]]:
        return 0, 0, 0.0, BARRED
    if delay > grid.window[leg] or _entry(grid, state, train) >= out:
        return 0, 0, 0.0, BARRED
    _copy(state, child)
    return leg, delay, grid.rate[leg] * delay, _send(grid, child, train)


@entry
def expand(
    grid: Grid, parents: Layer, children: Layer, steps: Table, table: Table, limit: float
) -> tuple[int, int, int]:
    """Gives the section that is cleared first to each train that wants it by then (Giffler and Thompson's rule).

    No child has a bound above the limit. Returns how many parents it got through, children, and steps.
    """
    made = taken = 0
    for parent in range(len(parents.cost)):
        if taken + len(grid.drop_cost) + 1 >= len(steps):
            return parent, made, taken
        state = parents.state[parent]
        first, out, _ = _first_out(grid, state)
        for train in range(-1, len(grid.drop_cost) if first >= 0 else 0):
            if first >= 0:
                leg, delay, cost, rise = _option(grid, state, children.state[made], train, first, out)
            else:  # It dropped a train, and is complete before the others.
                leg, delay, cost, rise = -1, 0, 0.0, 0.0
                _copy(state, children.state[made])
            if parents.bound[parent] + rise > limit:
                continue
            child = _twin(grid, children, made, table)
            if child == made or parents.cost[parent] + cost < children.cost[child]:
                _copy(children.state[made], children.state[child])
                children.cost[child], children.bound[child] = parents.cost[parent] + cost, parents.bound[parent] + rise
            step = steps[taken]
            step["parent"], step["child"], step["leg"], step["delay"], step["cost"] = parent, child, leg, delay, cost
            made, taken = made + (child == made), taken + 1
    return len(parents.cost), made, taken
