"""From earliest times to the times that are published: the same orders, tracks and cost, but no needless hurry.

This is the backward pass of the critical path method: each operation may use its float, up to its target.
`times` holds the new starts, in seconds.
"""

from models.engine.kernels.board import CHECKED, OFF, Board
from models.engine.kernels.conflicts import can_meet, comes_before, first_nearby, is_held, rule_between
from models.engine.kernels.jit import entry, inline, kernel
from models.engine.kernels.timing import target_of
from models.engine.problem import FOLLOW, FREE, HOLD, NEVER, NONE, TICK_BITS, Table

_MOST_PASSES = 200


@kernel
def _room_in_use(board: Board, times: Table, use: int, at_end: bool, time: int) -> int:
    """Limits the start or the end of a use so that those behind it keep their times."""
    op = board.uses[use].op
    place = board.places[board.uses[use].resource]
    for index in range(first_nearby(board, use, board.state[op].time >> TICK_BITS), place.slot_end):
        slot = board.slots[index]
        if slot.earliest > time + place.reach:
            break
        if slot.start < board.state[op].time or board.state[slot.op].status != CHECKED:
            continue
        if not is_held(board, slot.use) or not can_meet(board, op, slot.op) or not comes_before(board, use, slot.use):
            continue
        rule, gap = rule_between(board, use, slot.use)
        gap_is_from_end = rule == HOLD
        if rule == FOLLOW and at_end:
            time = min(time, times[board.state[slot.op].next] - gap)
        elif rule != FREE and at_end == gap_is_from_end:
            time = min(time, times[slot.op] - gap)
    return time


@kernel
def _room_in_operation(board: Board, times: Table, op: int, at_end: bool, time: int) -> int:
    """The same for every use that an operation holds."""
    for use in range(board.ops[op].use_start, board.ops[op].choice_start):
        time = _room_in_use(board, times, use, at_end, time)
    pick = board.state[op].pick
    if pick != NONE:
        time = _room_in_use(board, times, pick, at_end, time)
    return time


@inline
def _room_on_route(board: Board, op: int, end: int, time: int) -> int:
    """Limits a start so that the operation can still be over by `end`."""
    operation = board.ops[op]
    time = min(time, end - operation.least)
    # Getting clear of one speed restriction can lead into another.
    for _ in range(operation.slow_start, operation.slow_end):
        for slow in board.slows[operation.slow_start : operation.slow_end]:
            if time >= slow.start and min(time + slow.least, slow.until + operation.least) > end:
                time = max(end - slow.least, slow.start - 1)
    return time


@inline
def _is_own_lag(board: Board, wait: int) -> bool:
    """Whether it is one of the problem's lags, between two operations that are run."""
    is_run = board.state[board.waits[wait].source].status != OFF and board.state[board.waits[wait].target].status != OFF
    return bool(wait < board.registers[0].lag_count and is_run)


@kernel
def _latest_up_to(board: Board, times: Table, op: int, time: int) -> int:
    """The latest start up to `time` that costs nothing and moves no other operation."""
    state = board.state[op]
    operation = board.ops[op]
    earliest = int(state.time >> TICK_BITS)
    if operation.fixed or time <= earliest:
        return earliest
    time = min(time, operation.latest)
    for cost in board.costs[operation.cost_start : operation.cost_end]:
        last_free = cost.due - 1 if cost.step > 0 else cost.due
        time = min(time, max(earliest, last_free))
    if state.next != NONE:
        time = _room_on_route(board, op, times[state.next], time)
    index = state.first_out
    while index != NONE:
        if _is_own_lag(board, index) and board.waits[index].lag >= 0:
            time = min(time, times[target_of(board, index)] - board.waits[index].lag)
        index = board.waits[index].next_out
    time = _room_in_operation(board, times, op, False, time)
    if state.prev != NONE:
        time = _room_in_operation(board, times, state.prev, True, time)
    return max(time, earliest)


@entry
def latest_starts(board: Board, times: Table, ops: Table, starts: Table) -> None:
    """Lowers each wish in `starts` to the free float of its operation: what it can take while no other moves."""
    for index in range(len(ops)):
        starts[index] = _latest_up_to(board, times, ops[index], starts[index])


@kernel
def _keep_longest_durations(board: Board, latest_first: Table, times: Table) -> bool:
    """A forward pass that brings each end back within its longest duration or lag. True if none had to move."""
    is_settled = True
    for index in range(board.registers[0].lag_count):
        wait = board.waits[index]
        if wait.lag < 0 and _is_own_lag(board, index) and times[wait.source] > times[wait.target] - wait.lag:
            times[wait.source] = times[wait.target] - wait.lag
            is_settled = False
    for op in latest_first[::-1]:
        before = board.state[op].prev
        if before == NONE or board.ops[before].most >= NEVER or board.ops[op].fixed:
            continue
        latest = times[before] + board.ops[before].most
        if times[op] > latest:
            times[op] = latest
            is_settled = False
    return is_settled


@entry
def polish(board: Board, latest_first: Table, times: Table) -> bool:
    """Moves each start towards its target, and waits out of the operations that are bad to wait in.

    False if the passes reach no fixed point, and then `times` is of no use.
    """
    for op in latest_first:
        operation = board.ops[op]
        following = board.state[op].next
        wish = operation.target
        if operation.nominal != NONE and following != NONE:
            wish = max(wish, times[following] - operation.nominal)
        times[op] = _latest_up_to(board, times, op, wish)
    # That pass could not see longest durations, which reach forward in time. Give back what they need.
    for _ in range(_MOST_PASSES):
        if _keep_longest_durations(board, latest_first, times):
            return True
        for op in latest_first:
            times[op] = _latest_up_to(board, times, op, times[op])
    return False
