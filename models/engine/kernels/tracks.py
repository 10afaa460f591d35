"""Station tracks as capacity: a train takes any that is free, and only a full station is a conflict.

This is greedy interval colouring in order of arrival, with an ejection chain of one step when no track is free.
"""

from models.engine.kernels.board import Board
from models.engine.kernels.conflicts import first_clash
from models.engine.kernels.jit import inline, kernel
from models.engine.kernels.stops import is_too_long_for
from models.engine.kernels.trail import checkpoint, has_room, remember, show_uses, uncheck, undo
from models.engine.problem import NONE


@inline
def choices_of(board: Board, op: int) -> tuple[int, int]:
    """The range of uses that an operation may pick now."""
    if board.ops[op].fixed or board.registers[0].keep_tracks:
        return board.state[op].pick, board.state[op].pick + 1
    return board.ops[op].choice_start, board.ops[op].choice_end


@inline
def is_barred(board: Board, use: int) -> bool:
    return bool(board.uses[use].barred and not board.ops[board.uses[use].op].fixed)


@inline
def _will_do(board: Board, use: int) -> bool:
    return not is_barred(board, use) and not is_too_long_for(board, use)


@inline
def _is_free(board: Board, use: int) -> bool:
    return _will_do(board, use) and first_clash(board, use) == NONE


@inline
def _pick(board: Board, use: int) -> None:
    op = board.uses[use].op
    remember(board, op)
    board.state[op].pick = use


@inline
def _arrives_later(board: Board, use: int, op: int) -> bool:
    other = board.uses[use].op
    return not board.ops[other].fixed and bool((board.state[other].time, other) > (board.state[op].time, op))


@kernel
def _claim(board: Board, use: int, newcomer: int) -> bool:
    """Takes a track from trains that arrive after the newcomer. They will look for another in their turn."""
    if not _will_do(board, use):
        return False
    clash = first_clash(board, use)
    while clash != NONE:
        if not _arrives_later(board, clash, newcomer):
            return False
        uncheck(board, board.uses[clash].op)
        clash = first_clash(board, use)
    _pick(board, use)
    return True


@kernel
def _move_aside(board: Board, use: int) -> bool:
    """The ejection: frees a track by moving the train on it to another."""
    op = board.uses[use].op
    clash = first_clash(board, use)
    if clash == NONE or not _will_do(board, use) or not has_room(board):
        return False
    other = board.uses[clash].op
    if board.ops[other].choice_start == board.ops[other].choice_end:
        return False
    start, end = choices_of(board, other)
    for elsewhere in range(start, end):
        if elsewhere == clash:
            continue
        point = checkpoint(board)
        if _claim(board, elsewhere, op):
            show_uses(board, other)
            if _claim(board, use, op):
                return True
        undo(board, point)
    return False


@kernel
def take_track(board: Board, op: int) -> bool:
    """First fit: the usual track, the present one, any free one, a later train's, or one whose train can move."""
    start, end = choices_of(board, op)
    usual = board.ops[op].usual_pick
    present = board.state[op].pick
    if usual != present and start <= usual < end and _is_free(board, usual):
        _pick(board, usual)
        return True
    if _is_free(board, present):
        return True
    for use in range(start, end):
        if use != present and _is_free(board, use):
            _pick(board, use)
            return True
    for use in range(start, end):
        if _claim(board, use, op):
            return True
    for use in range(start, end):  # noqa: SIM110, since numba cannot compile any() of a generator.
        if _move_aside(board, use):
            return True
    return False
