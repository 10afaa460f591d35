"""From earliest times to the times that are published: the same orders, tracks and cost, but no needless hurry."""

from models.engine.kernels.board import CHECKED, Board
from models.engine.kernels.conflicts import can_meet, comes_before, first_nearby, is_held, rule_between
from models.engine.kernels.jit import entry, inline, kernel
from models.engine.kernels.timing import target_of
from models.engine.problem import FOLLOW, FREE, HOLD, NEVER, NONE, TICK_BITS, Table

_MOST_PASSES = 200


@kernel
def _room_in_use(board: Board, times: Table, use: int, at_end: bool, time: int) -> int:
    """Limits the start or the end of a use so that those behind it keep their times."""
    op, place = board.uses[use].op, board.places[board.uses[use].resource]
    for index in range(first_nearby(board, use, board.state[op].time >> TICK_BITS), place.slot_end):
        slot = board.slots[index]
        if slot.earliest > time + place.reach:
            break
        if slot.start < board.state[op].time or board.state[slot.op].status != CHECKED:
            continue
        if is_held(board, slot.use) and can_meet(board, op, slot.op) and comes_before(board, use, slot.use):
            rule, gap = rule_between(board, use, slot.use)
            if rule == FOLLOW and at_end:
                time = min(time, times[board.state[slot.op].next] - gap)
            elif rule != FREE and at_end == (rule == HOLD):
                time = min(time, times[slot.op] - gap)
    return time


@kernel
def _room_in_operation(board: Board, times: Table, op: int, at_end: bool, time: int) -> int:
    for use in range(board.ops[op].use_start, board.ops[op].choice_start):
        time = _room_in_use(board, times, use, at_end, time)
    pick = board.state[op].pick
    return time if pick == NONE else _room_in_use(board, times, pick, at_end, time)


@inline
def _room_on_route(board: Board, op: int, end: int, time: int) -> int:
    operation = board.ops[op]
    time = min(time, end - operation.least)
    for _ in range(operation.slow_start, operation.slow_end):
        for slow in board.slows[operation.slow_start : operation.slow_end]:
            if time >= slow.start and min(time + slow.least, slow.until + operation.least) > end:
                time = max(end - slow.least, slow.start - 1)
    return time


@kernel
def _latest_up_to(board: Board, times: Table, op: int, time: int) -> int:
    state, operation = board.state[op], board.ops[op]
    earliest = int(state.time >> TICK_BITS)
    if operation.fixed or time <= earliest:
        return earliest
    time = min(time, operation.latest)
    for cost in board.costs[operation.cost_start : operation.cost_end]:
        time = min(time, max(earliest, cost.due - (cost.step > 0)))
    if state.next != NONE:
        time = _room_on_route(board, op, times[state.next], time)
    index = state.first_out
    while index != NONE:
        if index < board.registers[0].lag_count:
            time = min(time, times[target_of(board, index)] - board.waits[index].lag)
        index = board.waits[index].next_out
    time = _room_in_operation(board, times, op, False, time)
    return time if state.prev == NONE else _room_in_operation(board, times, state.prev, True, time)


@entry
def polish(board: Board, latest_first: Table, times: Table) -> bool:
    """Moves each start in `times` towards its target, and waits out of the operations that are bad to wait in."""
    for op in latest_first:
        operation, following = board.ops[op], board.state[op].next
        wish = operation.target
        if operation.nominal != NONE and following != NONE:
            wish = max(wish, times[following] - operation.nominal)
        times[op] = _latest_up_to(board, times, op, wish)
    # That pass could not see longest durations, which reach forward in time. Give back what they need.
    for _ in range(_MOST_PASSES):
        settled = True
        for op in latest_first[::-1]:
            before = board.state[op].prev
            bounded = before != NONE and board.ops[before].most < NEVER and not board.ops[op].fixed
            if bounded and times[op] > times[before] + board.ops[before].most:
                times[op], settled = times[before] + board.ops[before].most, False
        if settled:
            return True
        for op in latest_first:
            times[op] = _latest_up_to(board, times, op, times[op])
    return False
