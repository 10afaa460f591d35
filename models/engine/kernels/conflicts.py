"""What two trains on one resource ask of each other, and finding those that are in each other's way."""

from models.engine.kernels.board import CHECKED, Board
from models.engine.kernels.jit import inline, kernel
from models.engine.kernels.timing import after, end_of
from models.engine.kernels.waits import add_wait, enforce
from models.engine.problem import CLOSED, FOLLOW, FREE, HOLD, NONE, TICK_BITS


@inline
def rule_between(board: Board, first: int, second: int) -> tuple[int, int]:
    """The rule and the gap that apply if the use `second` comes after the use `first`."""
    one = board.uses[first]
    other = board.uses[second]
    if one.side == CLOSED or other.side == CLOSED:
        return HOLD, 0
    if one.side == other.side:
        return board.resources[one.resource].same_rule, one.same_gap
    return board.resources[one.resource].other_rule, max(one.other_gap, other.own_gap)


@inline
def can_meet(board: Board, op: int, other: int) -> bool:
    """No rule holds within a train, between two facts, or within a declared deadlock."""
    one = board.ops[op]
    two = board.ops[other]
    if one.train == two.train or (one.fixed and two.fixed):
        return False
    return bool(one.deadlock == 0 or one.deadlock != two.deadlock)


@inline
def keeps_rule(rule: int, gap: int, start: int, end: int, next_start: int, next_end: int) -> bool:
    """Whether a second stay may come after a first."""
    if rule == HOLD:
        return next_start >= after(end, gap)
    if rule == FREE:
        return True
    if next_start < after(start, gap):
        return False
    return rule != FOLLOW or next_end >= after(end, gap)


@inline
def comes_before(board: Board, first: int, second: int) -> bool:
    """Whether the board's times already keep the use `second` behind the use `first`."""
    rule, gap = rule_between(board, first, second)
    op = board.uses[first].op
    other = board.uses[second].op
    return keeps_rule(rule, gap, board.state[op].time, end_of(board, op), board.state[other].time, end_of(board, other))


@inline
def is_held(board: Board, use: int) -> bool:
    """Whether its operation holds it, always or as its pick."""
    op = board.uses[use].op
    return bool(use < board.ops[op].choice_start or use == board.state[op].pick)


@inline
def first_nearby(board: Board, use: int, second: int) -> int:
    """No slot of this use's resource before the one returned can still matter at that second."""
    place = board.places[board.uses[use].resource]
    slot = int(board.slot_of[use])
    while slot > place.slot_start and board.slots[slot - 1].earliest + place.overhang + place.reach >= second:
        slot -= 1
    return slot


@kernel
def first_clash(board: Board, use: int) -> int:
    """The checked use that starts first among those in conflict with this one, or NONE.

    This is an interval query on the resource's sorted slots, which looks only at those near in time.
    """
    op = board.uses[use].op
    place = board.places[board.uses[use].resource]
    start = board.state[op].time
    end = max(start, end_of(board, op))
    reach = (place.reach + 1) << TICK_BITS
    last_second = (end >> TICK_BITS) + place.reach
    clash = NONE
    clash_start = 0
    for index in range(first_nearby(board, use, start >> TICK_BITS), place.slot_end):
        slot = board.slots[index]
        if slot.earliest > last_second:
            break
        if slot.end < start - reach or slot.start > end + reach:
            continue
        if clash != NONE and slot.start >= clash_start:
            continue
        if board.state[slot.op].status != CHECKED or not is_held(board, slot.use) or not can_meet(board, op, slot.op):
            continue
        if not comes_before(board, use, slot.use) and not comes_before(board, slot.use, use):
            clash = slot.use
            clash_start = slot.start
    return clash


@kernel
def add_order(board: Board, first: int, second: int) -> int:
    """Selects the arcs that put one use before another, and returns the first of those waits."""
    rule, gap = rule_between(board, first, second)
    op = board.uses[first].op
    other = board.uses[second].op
    index = add_wait(board, op, rule == HOLD, other, False, gap)
    if rule == FOLLOW:
        add_wait(board, op, True, other, True, gap)
    return index


@kernel
def put_in_order(board: Board, first: int, second: int) -> bool:
    """Selects those arcs and pushes the times. False if that cannot be done."""
    index = add_order(board, first, second)
    while index < board.registers[0].wait_top:
        if not enforce(board, index):
            return False
        index += 1
    return True
