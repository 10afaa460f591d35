"""The agenda: the operations that are yet to be checked for conflicts, given out in order of time.

A train's own operations are in order of time already, so this is a merge over the trains, each with a cursor.
"""

from models.engine.kernels.board import UNCHECKED, Board
from models.engine.kernels.jit import inline, kernel
from models.engine.problem import NONE, TICK_BITS

# With more trains than this on the agenda, those with nothing to check so soon are set aside.
_MANY_TRAINS = 100
_SOON = 120 << TICK_BITS


@inline
def list_unchecked(board: Board, op: int) -> None:
    """Widens the train's range of unchecked operations to take this one in. Too wide a range does no harm."""
    reg = board.registers[0]
    number = board.ops[op].train
    train = board.trains[number]
    if train.listed:
        if train.far and op <= train.cursor:
            reg.far_count = 0
        train.cursor = min(train.cursor, op)
        train.last_unchecked = max(train.last_unchecked, op)
    else:
        train.listed = True
        train.far = False
        train.cursor = op
        train.last_unchecked = op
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
        _set_aside(board, board.state[first].time + _SOON)
    return first


@kernel
def _set_aside(board: Board, horizon: int) -> None:
    """Partitions the agenda: trains with nothing to check before the horizon go to the front, where scans skip them."""
    reg = board.registers[0]
    reg.horizon = horizon
    for index in range(reg.listed_count):
        number = board.listed[index]
        train = board.trains[number]
        train.far = board.state[train.cursor].time >= horizon
        if train.far:
            board.listed[index] = board.listed[reg.far_count]
            board.listed[reg.far_count] = number
            reg.far_count += 1


@inline
def _first_from(board: Board, index: int) -> int:
    """Scans the agenda from an index on, and strikes off the trains that have nothing left to check."""
    reg = board.registers[0]
    first = NONE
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
