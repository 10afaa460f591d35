"""The two filtering techniques of Salido et al., "Optimization in railway scheduling", on operations."""

from models.engine.kernels.board import OFF, Board
from models.engine.kernels.conflicts import can_meet, comes_before, rule_between
from models.engine.kernels.jit import entry, inline, kernel
from models.engine.kernels.timing import earliest_end
from models.engine.problem import CLOSED, FOLLOW, FREE, HOLD, NONE, TICK_BITS, Table, record

# Filter 1 works on the first four times, which hold for every plan that is no worse than the board's. Filter 2
# works on the near ones: when the train is now some stations before and after the operation.
WINDOW = record(
    first_start="i8",
    last_start="i8",
    first_end="i8",
    last_end="i8",
    near_from="i8",
    near_until="i8",
    used="?",
    free="?",
)
# Two uses of one resource. Unless the pair is open, `first` stays before `second`.
PAIR = record(first="i4", second="i4", open="?")


@kernel
def _last_affordable(board: Board, op: int, slack: int, latest: int) -> int:
    operation = board.ops[op]
    for cost in board.costs[operation.cost_start : operation.cost_end]:
        if cost.weight > 0:
            latest = min(latest, max(cost.due, operation.earliest) + slack // cost.weight)
        if cost.step > slack and cost.due > operation.earliest:
            latest = min(latest, cost.due - 1)
    return latest


@entry
def bound_by_cost(board: Board, windows: Table, slacks: Table, horizon: int) -> None:
    """No train can lose more than its slack and still leave the plan as good as it is."""
    for op in range(len(windows) - 1, -1, -1):
        operation, window = board.ops[op], windows[op]
        window.first_start = operation.earliest
        window.last_start = _last_affordable(board, op, slacks[operation.train], min(operation.latest, horizon))
        window.first_end = window.last_end = horizon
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
    """Nothing is gained by staying on the line after the last stop, so the exit is bounded even with no cost."""
    exit_op = board.trains[board.ops[op].train].end - 1
    last = board.ops[exit_op]
    only_way = exit_op == op + 1 and not board.registers[0].has_routes
    if only_way and last.use_start == last.choice_end and not last.fixed:
        finish = earliest_end(board, op, windows[op].last_start << TICK_BITS) >> TICK_BITS
        windows[op].last_end = windows[exit_op].last_start = min(windows[op].last_end, max(finish, last.earliest))


@entry
def bound_by_distance(board: Board, windows: Table, steps: int) -> None:
    """Beyond the ends of its route, a train is taken to go on at its mean pace."""
    for train in board.trains:
        route, count = board.loose, 0
        for op in range(train.first, train.end):
            if board.state[op].status != OFF:
                route[count] = op
                count += 1
        pace = board.notes[train.first].to_go // count + 1
        for index in range(count):
            back, ahead = index - steps, index + 1 + steps
            window = windows[route[index]]
            window.near_from = (board.state[route[max(back, 0)]].time >> TICK_BITS) + pace * min(back, 0)
            window.near_until = board.state[route[min(ahead, count - 1)]].time >> TICK_BITS
            window.near_until += pace * max(ahead - count + 1, 0)


@inline
def _surely_before(board: Board, windows: Table, first: int, second: int) -> bool:
    rule, gap = rule_between(board, first, second)
    one, other = windows[board.uses[first].op], windows[board.uses[second].op]
    # With no gap the order within a second matters, and windows cannot show it.
    gap = max(gap, 1)
    if rule == HOLD:
        return bool(one.last_end + gap <= other.first_start)
    ends_apart = rule != FOLLOW or one.last_end + gap <= other.first_end
    return rule == FREE or bool(one.last_start + gap <= other.first_start and ends_apart)


@inline
def _windows_overlap(board: Board, windows: Table, use: int, other: int) -> bool:
    return not _surely_before(board, windows, use, other) and not _surely_before(board, windows, other, use)


@inline
def _are_near(board: Board, windows: Table, use: int, other: int) -> bool:
    one, two = windows[board.uses[use].op], windows[board.uses[other].op]
    closure = board.uses[use].side == CLOSED or board.uses[other].side == CLOSED
    return closure or bool(one.near_from <= two.near_until and two.near_from <= one.near_until)


@entry
def count_filtered(board: Board, windows: Table, first_filter: bool) -> tuple[int, int]:
    """The orders of two trains in a section that are not yet facts, and that each filter leaves."""
    after_first, after_second = 0, 0
    for index in range(len(board.slots)):
        use, op = board.slots[index].use, board.slots[index].op
        place = board.places[board.uses[use].resource]
        if board.ops[op].fixed or not board.resources[board.uses[use].resource].counted:
            continue
        for slot in board.slots[index + 1 : place.slot_end]:
            if first_filter and slot.earliest > windows[op].last_end + place.reach + 1:
                break
            undecided = not board.ops[slot.op].fixed and board.ops[slot.op].train != board.ops[op].train
            if undecided and (not first_filter or _windows_overlap(board, windows, use, slot.use)):
                after_first += 1
                after_second += (windows[op].free or windows[slot.op].free) and _are_near(board, windows, use, slot.use)
    return after_first, after_second


@inline
def _is_candidate(board: Board, windows: Table, use: int) -> bool:
    op = board.uses[use].op
    operation = board.ops[op]
    if not windows[op].used or use < operation.choice_start:
        return bool(windows[op].used)
    return bool(use < operation.choice_end if windows[op].free and not operation.fixed else use == board.state[op].pick)


@entry
def list_pairs(board: Board, windows: Table, first_filter: bool, second_filter: bool, pairs: Table) -> int:
    """Lists the pairs that a model of the free trains needs. Returns how many, or NONE if they do not fit."""
    count = 0
    for use in range(len(board.uses)):
        op, place = board.uses[use].op, board.places[board.uses[use].resource]
        if not windows[op].free or not _is_candidate(board, windows, use):
            continue
        for slot in board.slots[place.slot_start : place.slot_end]:
            other = slot.use
            if (windows[slot.op].free and other < use) or not _is_candidate(board, windows, other):
                continue
            if not can_meet(board, op, slot.op) or rule_between(board, use, other)[0] == FREE:
                continue
            if first_filter and not _windows_overlap(board, windows, use, other):
                continue
            if count == len(pairs):
                return NONE
            pair = pairs[count]
            pair.first, pair.second, pair.open = use, other, True
            if second_filter and not _are_near(board, windows, use, other):
                if comes_before(board, other, use):
                    pair.first, pair.second = other, use
                pair.open = not comes_before(board, pair.first, pair.second)
            count += 1
    return count


@entry
def narrow(board: Board, windows: Table, pairs: Table) -> None:
    """Turns each settled order with a train that is not free into a narrower window. Routes must be the board's."""
    for pair in pairs:
        rule, gap = rule_between(board, pair.first, pair.second)
        one, other = windows[board.uses[pair.first].op], windows[board.uses[pair.second].op]
        if pair.open or (one.free and other.free):
            continue
        if other.free:
            other.first_start = max(other.first_start, (one.last_end if rule == HOLD else one.last_start) + gap)
        elif rule == HOLD:
            one.last_end = min(one.last_end, other.first_start - gap)
        else:
            one.last_start = min(one.last_start, other.first_start - gap)
    for op in range(len(windows)):
        if windows[op].free and windows[op].used and board.state[op].next != NONE:
            following = windows[board.state[op].next]
            if not board.ops[board.state[op].next].fixed:
                following.first_start = max(following.first_start, windows[op].first_start + board.ops[op].least)
    for op in range(len(windows) - 1, -1, -1):
        if windows[op].free and windows[op].used and board.state[op].next != NONE:
            window, following = windows[op], windows[board.state[op].next]
            window.first_end = following.first_start
            window.last_end = following.last_start = min(window.last_end, following.last_start)
            if not board.ops[op].fixed:
                window.last_start = min(window.last_start, window.last_end - board.ops[op].least)
