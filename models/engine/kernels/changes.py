"""Counting changes against the usual plan: each other track, and each pair of trains in another order."""

from models.engine.kernels.board import CHECKED, OFF, Board
from models.engine.kernels.conflicts import can_meet, first_nearby
from models.engine.kernels.jit import inline, kernel
from models.engine.problem import ABSENT, NONE, TICK_BITS


@inline
def _time(board: Board, op: int, kept: bool) -> int:
    if kept:
        return int(board.notes[op].kept_time)
    return ABSENT if board.state[op].status == OFF else int(board.state[op].time)


@kernel
def _changes_of(board: Board, op: int, kept: bool) -> int:
    """Pairs with an operation that has the current mark are left out: they have been counted."""
    operation, time, mark = board.ops[op], _time(board, op, kept), board.registers[0].mark
    if time == ABSENT or operation.usual == ABSENT:
        return 0
    pick = board.notes[op].kept_pick if kept else board.state[op].pick
    count = int(operation.usual_pick != NONE and pick != operation.usual_pick)
    early, late = min(operation.usual, time >> TICK_BITS), max(operation.usual, time >> TICK_BITS)
    for use in range(operation.use_start, operation.choice_start):
        resource = board.uses[use].resource
        if not board.resources[resource].counted:
            continue
        for index in range(first_nearby(board, use, early), board.places[resource].slot_end):
            if board.slots[index].earliest > late + board.places[resource].lead:
                break
            other = board.slots[index].op
            usual, now = board.ops[other].usual, _time(board, other, kept)
            if usual != ABSENT and now != ABSENT and board.notes[other].mark != mark and can_meet(board, op, other):
                count += usual != operation.usual and (usual < operation.usual) != (now < time)
    return count


@kernel
def count_changes(board: Board) -> int:
    reg, count = board.registers[0], 0
    reg.mark += 1
    for op in range(len(board.state) if reg.has_usual else 0):
        if board.state[op].status == CHECKED:
            count += _changes_of(board, op, False)
            board.notes[op].mark = reg.mark
    return count


@kernel
def changes_after_move(board: Board) -> int:
    """Looks only at what the move under way has touched."""
    reg, count = board.registers[0], int(board.registers[0].changes)
    reg.mark += 1
    for index in range(reg.trail_top if reg.has_usual else 0):
        op = board.trail[index].op
        moved = _time(board, op, False) != _time(board, op, True) or board.state[op].pick != board.notes[op].kept_pick
        if moved and board.notes[op].mark != reg.mark:
            count += _changes_of(board, op, False) - _changes_of(board, op, True)
            board.notes[op].mark = reg.mark
    return count
