"""The two filtering techniques of Salido et al., "Optimization in railway scheduling", on operations."""

from models.engine.kernels.board import OFF, Board
from models.engine.kernels.conflicts import can_meet, comes_before, rule_between
from models.engine.kernels.jit import entry, inline, kernel
from models.engine.kernels.timing import earliest_end
from models.engine.problem import CLOSED, FOLLOW, FREE, HOLD, NONE, TICK_BITS, Table, record

# Per operation, in seconds.
WINDOW = record(
    first_start="i8",  # for filter 1: these four hold in every plan that is no worse than the board's
    last_start="i8",
    first_end="i8",
    last_end="i8",
    near_from="i8",  # for filter 2: when the train is now some stations before the operation ...
    near_until="i8",  # ... and some after it
    used="?",  # it is in the model
    free="?",  # its train may change
)
# Two uses of one resource. Unless the pair is open, `first` stays before `second`.
PAIR = record(first="i4", second="i4", open="?")


@kernel
def _last_affordable(board: Board, op: int, slack: int, latest: int) -> int:
    """The last start, up to `latest`, that costs at most `slack` more than the earliest."""
    operation = board.ops[op]
    for cost in board.costs[operation.cost_start : operation.cost_end]:
        if cost.weight > 0:
            latest = min(latest, max(cost.due, operation.earliest) + slack // cost.weight)
        if cost.step > slack and cost.due > operation.earliest:
            latest = min(latest, cost.due - 1)
    return latest


@entry
def bound_by_cost(board: Board, windows: Table, slacks: Table, horizon: int) -> None:
    """Cost-based domain filtering: no train can lose more than its slack and still leave the plan as good as it is."""
    for op in range(len(windows) - 1, -1, -1):
        operation = board.ops[op]
        window = windows[op]
        window.first_start = operation.earliest
        window.last_start = _last_affordable(board, op, slacks[operation.train], min(operation.latest, horizon))
        window.first_end = horizon
        window.last_end = horizon
        successors = board.successors[operation.successor_start : operation.successor_end]
        if len(successors) == 0:
            continue
        window.last_end = -horizon
        for following in successors:
            window.first_end = min(window.first_end, windows[following].first_start)
            window.last_end = max(window.last_end, windows[following].last_start)
        if not operation.fixed:
            window.last_start = min(window.last_start, window.last_end - operation.least)
        _leave_at_once(board, windows, op)


@inline
def _leave_at_once(board: Board, windows: Table, op: int) -> None:
    """A dominance rule: nothing is gained by staying on the line after the last stop, even where that is free."""
    exit_op = board.trains[board.ops[op].train].end - 1
    last = board.ops[exit_op]
    is_only_way_out = exit_op == op + 1 and not board.registers[0].has_routes
    is_held_up = board.state[exit_op].first_in != NONE
    if is_only_way_out and last.use_start == last.choice_end and not last.fixed and not is_held_up:
        window = windows[op]
        finish = earliest_end(board, op, window.last_start << TICK_BITS) >> TICK_BITS
        window.last_end = min(window.last_end, max(finish, last.earliest))
        windows[exit_op].last_start = window.last_end


@entry
def bound_by_distance(board: Board, windows: Table, steps: int) -> None:
    """Sets filter 2's windows. Beyond the ends of its route, a train is taken to go on at its mean pace."""
    # Between moves this table is free for other use.
    route = board.loose
    for train in board.trains:
        count = 0
        for op in range(train.first, train.end):
            if board.state[op].status != OFF:
                route[count] = op
                count += 1
        pace = board.notes[train.first].to_go // count + 1
        for index in range(count):
            back = index - steps
            ahead = index + 1 + steps
            first = max(back, 0)
            last = min(ahead, count - 1)
            window = windows[route[index]]
            window.near_from = (board.state[route[first]].time >> TICK_BITS) - pace * (first - back)
            window.near_until = (board.state[route[last]].time >> TICK_BITS) + pace * (ahead - last)


@inline
def _surely_before(board: Board, windows: Table, first: int, second: int) -> bool:
    """Whether the use `second` keeps behind the use `first` wherever in their windows they are."""
    rule, gap = rule_between(board, first, second)
    one = windows[board.uses[first].op]
    other = windows[board.uses[second].op]
    # With no gap the order within a second matters, and windows cannot show it.
    gap = max(gap, 1)
    if rule == FREE:
        return True
    if rule == HOLD:
        return bool(one.last_end + gap <= other.first_start)
    if rule == FOLLOW and one.last_end + gap > other.first_end:
        return False
    return bool(one.last_start + gap <= other.first_start)


@inline
def _windows_overlap(board: Board, windows: Table, use: int, other: int) -> bool:
    """Filter 1 keeps the pairs of which this is true."""
    return not _surely_before(board, windows, use, other) and not _surely_before(board, windows, other, use)


@inline
def _are_near(board: Board, windows: Table, use: int, other: int) -> bool:
    """Filter 2 leaves open the pairs of which this is true."""
    if board.uses[use].side == CLOSED or board.uses[other].side == CLOSED:
        return True
    one = windows[board.uses[use].op]
    two = windows[board.uses[other].op]
    return bool(one.near_from <= two.near_until and two.near_from <= one.near_until)


@entry
def count_filtered(board: Board, windows: Table, first_filter: bool) -> tuple[int, int]:
    """A sweep along each section: the orders of two trains that are not yet facts, and that each filter leaves."""
    after_first = 0
    after_second = 0
    for index in range(len(board.slots)):
        use = board.slots[index].use
        op = board.slots[index].op
        resource = board.uses[use].resource
        if not _is_undecided(board, op) or not board.resources[resource].counted:
            continue
        place = board.places[resource]
        for slot in board.slots[index + 1 : place.slot_end]:
            if first_filter and slot.earliest > windows[op].last_end + place.reach + 1:
                break
            if not _is_undecided(board, slot.op) or board.ops[slot.op].train == board.ops[op].train:
                continue
            if first_filter and not _windows_overlap(board, windows, use, slot.use):
                continue
            after_first += 1
            if (windows[op].free or windows[slot.op].free) and _are_near(board, windows, use, slot.use):
                after_second += 1
    return after_first, after_second


@inline
def _is_undecided(board: Board, op: int) -> bool:
    return bool(board.state[op].status != OFF and not board.ops[op].fixed)


@inline
def _may_be_held(board: Board, windows: Table, use: int) -> bool:
    """Whether some solution of the model can hold this use."""
    op = board.uses[use].op
    operation = board.ops[op]
    if not windows[op].used:
        return False
    if use < operation.choice_start:
        return True
    if windows[op].free and not operation.fixed:
        return not board.uses[use].barred
    return bool(use == board.state[op].pick)


@entry
def list_pairs(board: Board, windows: Table, first_filter: bool, second_filter: bool, pairs: Table) -> int:
    """Lists the disjunctions that a model of the free trains needs. Returns how many, or NONE if they do not fit."""
    count = 0
    for use in range(len(board.uses)):
        op = board.uses[use].op
        if not windows[op].free or not _may_be_held(board, windows, use):
            continue
        place = board.places[board.uses[use].resource]
        for slot in board.slots[place.slot_start : place.slot_end]:
            other = slot.use
            is_listed_already = windows[slot.op].free and other < use
            if is_listed_already or not _may_be_held(board, windows, other) or not can_meet(board, op, slot.op):
                continue
            rule, _ = rule_between(board, use, other)
            if rule == FREE or (first_filter and not _windows_overlap(board, windows, use, other)):
                continue
            if count == len(pairs):
                return NONE
            pair = pairs[count]
            count += 1
            pair.first = use
            pair.second = other
            pair.open = True
            if second_filter and not _are_near(board, windows, use, other):
                if comes_before(board, other, use):
                    pair.first = other
                    pair.second = use
                # Two that overlap now, with one on another track, have no order to keep.
                pair.open = not comes_before(board, pair.first, pair.second)
    return count


@entry
def narrow(board: Board, windows: Table, pairs: Table) -> None:
    """Bounds propagation: each settled order with a train that is not free narrows a window. Routes must stay."""
    for pair in pairs:
        rule, gap = rule_between(board, pair.first, pair.second)
        one = windows[board.uses[pair.first].op]
        other = windows[board.uses[pair.second].op]
        if pair.open or (one.free and other.free):
            continue
        if other.free and rule == HOLD:
            other.first_start = max(other.first_start, one.last_end + gap)
        elif other.free:
            other.first_start = max(other.first_start, one.last_start + gap)
        elif rule == HOLD:
            one.last_end = min(one.last_end, other.first_start - gap)
        else:
            one.last_start = min(one.last_start, other.first_start - gap)

    # First starts go forwards along each route.
    for op in range(len(windows)):
        window = windows[op]
        next_op = board.state[op].next
        if window.free and window.used and next_op != NONE and not board.ops[next_op].fixed:
            following = windows[next_op]
            following.first_start = max(following.first_start, window.first_start + board.ops[op].least)

    # Last starts go backwards.
    for op in range(len(windows) - 1, -1, -1):
        window = windows[op]
        next_op = board.state[op].next
        if window.free and window.used and next_op != NONE:
            following = windows[next_op]
            window.first_end = following.first_start
            window.last_end = min(window.last_end, following.last_start)
            following.last_start = window.last_end
            if not board.ops[op].fixed:
                window.last_start = min(window.last_start, window.last_end - board.ops[op].least)
