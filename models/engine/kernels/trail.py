"""Undoing changes to the board, and keeping track of what is unchecked."""

from models.engine.kernels.board import CHECKED, UNCHECKED, Board
from models.engine.kernels.jit import inline, kernel
from models.engine.problem import NONE, TICK_BITS, Table

Checkpoint = tuple[int, int, int, int]

_MANY_TRAINS = 100
_NEAR = 120 << TICK_BITS


@inline
def remember(board: Board, op: int) -> None:
    """Call before changing an operation's state."""
    reg = board.registers[0]
    if board.notes[op].remembered != reg.epoch:
        board.notes[op].remembered = reg.epoch
        board.trail[reg.trail_top] = board.state[op]
        reg.trail_top += 1


@inline
def checkpoint(board: Board) -> Checkpoint:
    reg = board.registers[0]
    reg.epoch += 1
    return reg.trail_top, reg.wait_top, reg.dropped_top, reg.cost


@inline
def has_room(board: Board) -> bool:
    """Between two checkpoints each operation is remembered at most once, so this is enough until the next."""
    reg = board.registers[0]
    return bool(reg.trail_top + 2 * len(board.state) < len(board.trail) and reg.wait_top + 4 < len(board.waits))


@kernel
def undo(board: Board, point: Checkpoint) -> None:
    reg = board.registers[0]
    trail_top, wait_top, dropped_top, cost = point
    for index in range(reg.trail_top - 1, trail_top - 1, -1):
        put_back(board, board.trail, index)
    for index in range(dropped_top, reg.dropped_top):
        board.waits[board.dropped[index]].dropped = False
    reg.trail_top, reg.wait_top, reg.dropped_top, reg.cost = trail_top, wait_top, dropped_top, cost
    reg.epoch += 1


@inline
def put_back(board: Board, states: Table, index: int) -> None:
    op = states[index].op
    board.state[op] = states[index]
    if states[index].status == CHECKED:
        show_uses(board, op)
    elif states[index].status == UNCHECKED:
        list_unchecked(board, op)


@inline
def show_uses(board: Board, op: int) -> None:
    """Lets other trains see when a checked operation holds its resources."""
    for use in range(board.ops[op].use_start, board.ops[op].choice_start):
        _show(board, op, use)
    if board.state[op].pick != NONE:
        _show(board, op, board.state[op].pick)


@inline
def _show(board: Board, op: int, use: int) -> None:
    slot, place = board.slots[board.slot_of[use]], board.places[board.uses[use].resource]
    # Reported times can run backwards, and the start must be found even then.
    slot.start, slot.end = board.state[op].time, max(board.state[op].time, board.state[op].end)
    place.overhang = max(place.overhang, (slot.end >> TICK_BITS) - slot.earliest)


@inline
def uncheck(board: Board, op: int) -> None:
    if board.state[op].status == CHECKED:
        remember(board, op)
        board.state[op].status = UNCHECKED
        list_unchecked(board, op)


@inline
def list_unchecked(board: Board, op: int) -> None:
    """A train's unchecked operations lie between its cursor and last_unchecked. Too wide a range does no harm."""
    number = board.ops[op].train
    train, reg = board.trains[number], board.registers[0]
    if train.listed:
        if train.far and op <= train.cursor:
            reg.far_count = 0
        train.cursor, train.last_unchecked = min(train.cursor, op), max(train.last_unchecked, op)
    else:
        train.listed, train.far, train.cursor, train.last_unchecked = True, False, op, op
        board.listed[reg.listed_count] = number
        reg.listed_count += 1


@inline
def first_unchecked(board: Board) -> int:
    """The unchecked operation that starts first, or NONE."""
    reg = board.registers[0]
    first = _first_from(board, reg.far_count)
    if reg.far_count and (first == NONE or board.state[first].time >= reg.horizon):
        reg.far_count = 0
        first = _first_from(board, 0)
    if reg.far_count == 0 and reg.listed_count > _MANY_TRAINS:
        _set_aside(board, board.state[first].time + _NEAR)
    return first


@kernel
def _set_aside(board: Board, horizon: int) -> None:
    """Moves the trains with nothing to check before the horizon to the front of the list, where scans skip them."""
    reg = board.registers[0]
    reg.horizon = horizon
    for index in range(reg.listed_count):
        number = board.listed[index]
        train = board.trains[number]
        train.far = board.state[train.cursor].time >= horizon
        if train.far:
            board.listed[index], board.listed[reg.far_count] = board.listed[reg.far_count], number
            reg.far_count += 1


@inline
def _first_from(board: Board, index: int) -> int:
    reg, first = board.registers[0], NONE
    while index < reg.listed_count:
        train = board.trains[board.listed[index]]
        while train.cursor <= train.last_unchecked and board.state[train.cursor].status != UNCHECKED:
            train.cursor += 1
        if train.cursor > train.last_unchecked:
            train.listed = False
            reg.listed_count -= 1
            board.listed[index] = board.listed[reg.listed_count]
            continue
        if first == NONE or board.state[train.cursor].time < board.state[first].time:
            first = train.cursor
        index += 1
    return first
