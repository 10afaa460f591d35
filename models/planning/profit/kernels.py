"""The compiled loops of the pricing and the sweep. They share one file, because numba's cache watches only one.

A leg is one train in one section, and its delay never falls from one leg to the next. A cell is one section in one
step. `tolls` holds the prefix sums of the cells' prices, so that the toll of a stretch is one subtraction.
"""

from typing import NamedTuple

from models.engine.kernels.jit import entry, inline
from models.engine.problem import Table

# The cost of what is not allowed.
BARRED = 1e15
# In place of a delay.
DROPPED = -1
# In place of a train or a leg.
_NONE = -1
_NEVER = 1 << 30


class Grid(NamedTuple):
    """The trains, legs and cells of a network, as tables."""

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


@inline
def _find_cheapest_ways(grid: Grid, train: int) -> None:
    """Fills the train's rows of `onward`: a shortest path in its time-expanded network, from the last leg back."""
    first, end = grid.first_leg[train], grid.first_leg[train + 1]
    for leg in range(end - 1, first - 1, -1):
        cheapest = grid.drop_cost[train] if leg == first else BARRED
        grid.onward[leg, grid.window[leg] + 1] = cheapest
        for delay in range(grid.window[leg], -1, -1):
            price = _price(grid, leg, delay)
            if leg + 1 < end:
                price += grid.onward[leg + 1, delay]
            cheapest = min(cheapest, price)
            grid.onward[leg, delay] = cheapest


@inline
def _add_demand(grid: Grid, train: int, demand: Table) -> None:
    """Follows the train's cheapest way."""
    delay = 0
    for leg in range(grid.first_leg[train], grid.first_leg[train + 1]):
        while delay < grid.window[leg] and grid.onward[leg, delay + 1] == grid.onward[leg, delay]:
            delay += 1
        demand[grid.cell[leg] + delay] += 1
        demand[grid.cell[leg] + delay + grid.run[leg]] -= 1


@entry
def run_alone(grid: Grid, demand: Table) -> float:
    """Each train takes its cheapest way as if it were alone. `demand` gets +1 where a leg begins, -1 where it ends."""
    total = 0.0
    for train in range(len(grid.drop_cost)):
        _find_cheapest_ways(grid, train)
        cheapest = grid.onward[grid.first_leg[train], 0]
        total += cheapest
        if cheapest < grid.drop_cost[train]:
            _add_demand(grid, train, demand)
    return total


@entry
def blend(demand: Table, share: float, prices: Table, direction: Table) -> float:
    """Mixes each cell's excess demand into the direction, clears `demand`, and returns the direction's squared size."""
    wanted = 0
    size = 0.0
    for cell in range(len(prices)):
        wanted += demand[cell]
        demand[cell] = 0
        direction[cell] += share * (wanted - 1 - direction[cell])
        if prices[cell] > 0 or direction[cell] > 0:
            size += direction[cell] ** 2
    return size


@entry
def set_tolls(prices: Table, direction: Table, length: float, tolls: Table) -> None:
    """From the prices after a step of this length in the direction."""
    for cell in range(len(prices)):
        tolls[cell + 1] = tolls[cell] + max(0.0, prices[cell] + length * direction[cell])


@inline
def _delay_column(grid: Grid, train: int) -> int:
    """Where a state has the train's least delay."""
    return len(grid.drop_cost) + train


@inline
def _free_column(grid: Grid, leg: int) -> int:
    """Where a state has the first free cell of the leg's section."""
    return int(2 * len(grid.drop_cost) + grid.section[leg])


@inline
def _hold_back(grid: Grid, state: Table, train: int) -> float:
    """Raises the train's least delay until its next section is free. Returns what that adds to the bound."""
    leg = state[train]
    before = state[_delay_column(grid, train)]
    until_free = state[_free_column(grid, leg)] - grid.cell[leg]
    delay = min(max(before, until_free), grid.window[leg] + 1)
    state[_delay_column(grid, train)] = delay
    return float(grid.onward[leg, delay] - grid.onward[leg, before])


@inline
def _send(grid: Grid, state: Table, train: int) -> float:
    """Sends the train through its next section at once. Returns what that adds to the bound."""
    leg = state[train]
    delay = state[_delay_column(grid, train)]
    free = _free_column(grid, leg)
    leaves = grid.cell[leg] + delay + grid.run[leg]
    # The bound had taken off the price of every cell. Those up to here can no longer be sold to another train.
    rise = grid.rate[leg] * delay + grid.tolls[leaves] - grid.tolls[state[free]] - grid.onward[leg, delay]
    state[train] = leg + 1
    state[free] = leaves
    if leg + 1 < grid.first_leg[train + 1]:
        rise += grid.onward[leg + 1, delay]
    else:
        state[_delay_column(grid, train)] = 0
    for other in range(len(grid.drop_cost)):
        ahead = state[other]
        if ahead < grid.first_leg[other + 1] and (other == train or grid.section[ahead] == grid.section[leg]):
            rise += _hold_back(grid, state, other)
    return float(rise)


@inline
def _entry(grid: Grid, state: Table, train: int) -> int:
    """When the train can enter its next section."""
    return int(grid.time[grid.cell[state[train]]] + state[_delay_column(grid, train)])


@inline
def _first_out(grid: Grid, state: Table) -> tuple[int, int, int]:
    """The train that could be through its next section first, when that is, and the first entry of any train."""
    first = _NONE
    out = _NEVER
    now = _NEVER
    for train in range(len(grid.drop_cost)):
        if state[train] < grid.first_leg[train + 1]:
            enters = _entry(grid, state, train)
            now = min(now, enters)
            if enters + grid.run[state[train]] < out:
                first = train
                out = enters + grid.run[state[train]]
    return first, out, now


@inline
def _mark(grid: Grid, state: Table, column: int, now: int) -> int:
    """A state's entry as far as it matters for the future: a section that is free by now is simply free."""
    value = int(state[column])
    if column >= 2 * len(grid.drop_cost) and grid.time[value - 1] < now:
        return 0
    return value


@inline
def _twin(grid: Grid, children: Layer, child: int, table: Table) -> int:
    """The earlier child that has the same future, or else this one, which is then entered in the table.

    The table is a hash table with linear probing, whose size is a power of two.
    """
    state = children.state[child]
    _, _, now = _first_out(grid, state)
    key = 0
    for column in range(len(state)):
        key = key * 1_000_003 + _mark(grid, state, column, now)
    mask = len(table) - 1
    slot = (key ^ (key >> 29)) & mask
    while table[slot] >= 0:
        other = children.state[table[slot]]
        column = 0
        while column < len(state) and _mark(grid, state, column, now) == _mark(grid, other, column, now):
            column += 1
        if column == len(state):
            return int(table[slot])
        slot = (slot + 1) & mask
    table[slot] = child
    return child


@inline
def _copy(source: Table, target: Table) -> None:
    for column in range(len(source)):
        target[column] = source[column]


@inline
def _drop(grid: Grid, state: Table, child: Table, train: int) -> tuple[int, int, float, float]:
    """Leaves out a train that has not yet left. Returns the leg, its delay, its cost and the rise in the bound."""
    leg = state[train]
    if leg != grid.first_leg[train] or grid.drop_cost[train] >= BARRED:
        return 0, 0, 0.0, BARRED
    rise = grid.drop_cost[train] - grid.onward[leg, state[_delay_column(grid, train)]]
    _copy(state, child)
    child[train] = grid.first_leg[train + 1]
    child[_delay_column(grid, train)] = 0
    return leg, DROPPED, grid.drop_cost[train], rise


@inline
def _go_next(grid: Grid, state: Table, child: Table, train: int, first: int, out: int) -> tuple[int, int, float, float]:
    """Gives the train the section that `first` would clear at `out`, if it wants it by then. Returns as `_drop`."""
    leg = state[train]
    delay = state[_delay_column(grid, train)]
    if leg == grid.first_leg[train + 1] or grid.section[leg] != grid.section[state[first]]:
        return 0, 0, 0.0, BARRED
    if delay > grid.window[leg] or _entry(grid, state, train) >= out:
        return 0, 0, 0.0, BARRED
    _copy(state, child)
    return leg, delay, grid.rate[leg] * delay, _send(grid, child, train)


@inline
def _branch(grid: Grid, state: Table, child: Table, train: int, first: int, out: int) -> tuple[int, int, float, float]:
    """The child in which this train goes next or, for no train, in which `first` is dropped. Returns as `_drop`."""
    if first == _NONE:
        # It dropped a train, and so is complete before the others.
        _copy(state, child)
        return _NONE, 0, 0.0, 0.0
    if train == _NONE:
        return _drop(grid, state, child, first)
    return _go_next(grid, state, child, train, first, out)


@entry
def expand(
    grid: Grid, parents: Layer, children: Layer, steps: Table, table: Table, limit: float
) -> tuple[int, int, int]:
    """Gives the section that is cleared first to each train that wants it by then (Giffler and Thompson's rule).

    No child has a bound above the limit. Returns how many parents it got through, children, and steps.
    """
    made = 0
    taken = 0
    for parent in range(len(parents.cost)):
        if taken + len(grid.drop_cost) + 1 >= len(steps):
            return parent, made, taken
        state = parents.state[parent]
        first, out, _ = _first_out(grid, state)
        candidates = 0 if first == _NONE else len(grid.drop_cost)
        for train in range(_NONE, candidates):
            leg, delay, cost, rise = _branch(grid, state, children.state[made], train, first, out)
            if parents.bound[parent] + rise > limit:
                continue
            child = _twin(grid, children, made, table)
            if child == made or parents.cost[parent] + cost < children.cost[child]:
                _copy(children.state[made], children.state[child])
                children.cost[child] = parents.cost[parent] + cost
                children.bound[child] = parents.bound[parent] + rise
            if child == made:
                made += 1
            step = steps[taken]
            step["parent"] = parent
            step["child"] = child
            step["leg"] = leg
            step["delay"] = delay
            step["cost"] = cost
            taken += 1
    return len(parents.cost), made, taken
