"""What standing does to one train: a stop costs time before and after it, and some tracks will not do for long.

These are disjunctions within a train. Like those between trains, they are only branched on when they are broken.
"""

from models.engine.kernels.board import KEEP_MOVING, LENGTHEN, Board
from models.engine.kernels.jit import inline, kernel
from models.engine.kernels.timing import EVERY_TRAIN, end_of
from models.engine.kernels.waits import add_wait, enforce
from models.engine.problem import NONE, TICK_BITS


@inline
def _duration(board: Board, op: int) -> int:
    return int((end_of(board, op) >> TICK_BITS) - (board.state[op].time >> TICK_BITS))


@inline
def is_too_long_for(board: Board, use: int) -> bool:
    """Whether it is a brief choice, and its operation now lasts longer than that allows."""
    op = board.uses[use].op
    return bool(board.uses[use].brief and board.ops[op].brief != NONE and _duration(board, op) > board.ops[op].brief)


@inline
def has_stopped(board: Board, op: int) -> bool:
    return bool(board.ops[op].stops_after != NONE and _duration(board, op) > board.ops[op].stops_after)


@kernel
def _needed(board: Board, run: int) -> int:
    """The shortest duration, with the stops that the train now makes at its ends."""
    operation = board.ops[run]
    seconds = operation.least
    if operation.start_loss and has_stopped(board, board.state[run].prev):
        seconds += operation.start_loss
    if operation.stop_loss and has_stopped(board, board.state[run].next):
        seconds += operation.stop_loss
    return int(seconds)


@inline
def _is_too_quick(board: Board, run: int) -> bool:
    if board.ops[run].start_loss == 0 and board.ops[run].stop_loss == 0:
        return False
    return not board.ops[board.state[run].next].fixed and _duration(board, run) < _needed(board, run)


@inline
def too_quick_at(board: Board, op: int) -> int:
    """This operation, or one beside it, that leaves no time for the train's stops; or NONE."""
    if _is_too_quick(board, op):
        return op
    if not has_stopped(board, op):
        return NONE
    for run in (board.state[op].prev, board.state[op].next):
        if _is_too_quick(board, run):
            return int(run)
    return NONE


@inline
def _wanted(board: Board, op: int, remedy: int) -> int:
    """The duration that a remedy asks for: the shortest if it is to LENGTHEN, and else the longest."""
    if remedy == LENGTHEN:
        return _needed(board, op)
    if remedy == KEEP_MOVING:
        return int(board.ops[op].stops_after)
    return int(board.ops[op].brief)


@kernel
def seconds_off(board: Board, op: int, remedy: int, start: int, end: int) -> int:
    """By how much an operation at these times misses what a remedy asks for."""
    excess = (end >> TICK_BITS) - (start >> TICK_BITS) - _wanted(board, op, remedy)
    if remedy == LENGTHEN:
        return max(0, -excess)
    return max(0, excess)


@kernel
def change_duration(board: Board, op: int, remedy: int) -> bool:
    """Selects an arc from the start of an operation to its end, or back. False if that cannot be done."""
    seconds = _wanted(board, op, remedy)
    if remedy == LENGTHEN:
        wait = add_wait(board, op, False, op, True, seconds)
    else:
        wait = add_wait(board, op, True, op, False, -seconds)
    possible = enforce(board, wait)
    board.registers[0].culprits = EVERY_TRAIN
    return possible
