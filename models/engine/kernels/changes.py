"""Counting changes against the usual plan: each other track, and each pair of trains in another order.

The pairs are the inversions between two orders on a resource, that is their Kendall tau distance.
"""

from models.engine.kernels.board import CHECKED, OFF, Board
from models.engine.kernels.conflicts import can_meet, first_nearby
from models.engine.kernels.jit import inline, kernel
from models.engine.problem import ABSENT, NONE, TICK_BITS


@inline
def _time(board: Board, op: int, before_move: bool) -> int:
    if before_move:
        return int(board.notes[op].kept_time)
    if board.state[op].status == OFF:
        return ABSENT
    return int(board.state[op].time)


@kernel
def _changes_of(board: Board, op: int, before_move: bool) -> int:
    """Pairs with an operation that has the current mark are left out: they have been counted."""
    operation = board.ops[op]
    time = _time(board, op, before_move)
    if time == ABSENT or operation.usual == ABSENT:
        return 0
    count = 1 if operation.unusual else 0
    pick = board.notes[op].kept_pick if before_move else board.state[op].pick
    if operation.usual_pick != NONE and pick != operation.usual_pick:
        count += 1
    mark = board.registers[0].mark
    early = min(operation.usual, time >> TICK_BITS)
    late = max(operation.usual, time >> TICK_BITS)
    for use in range(operation.use_start, operation.choice_start):
        resource = board.uses[use].resource
        if not board.resources[resource].counted:
            continue
        place = board.places[resource]
        for index in range(first_nearby(board, use, early), place.slot_end):
            if board.slots[index].earliest > late + place.lead:
                break
            other = board.slots[index].op
            other_usual = board.ops[other].usual
            other_time = _time(board, other, before_move)
            if other_usual == ABSENT or other_time == ABSENT:
                continue
            if board.notes[other].mark == mark or not can_meet(board, op, other):
                continue
            was_ahead = other_usual < operation.usual
            is_ahead = other_time < time
            if other_usual != operation.usual and was_ahead != is_ahead:
                count += 1
    return count


@kernel
def count_changes(board: Board) -> int:
    """The full count, for the plan on the board."""
    reg = board.registers[0]
    reg.mark += 1
    if not reg.has_usual:
        return 0
    count = 0
    for op in range(len(board.state)):
        if board.state[op].status == CHECKED:
            count += _changes_of(board, op, False)
            board.notes[op].mark = reg.mark
    return count


@kernel
def changes_after_move(board: Board) -> int:
    """Delta evaluation: looks only at what the move under way has touched."""
    reg = board.registers[0]
    reg.mark += 1
    count = int(reg.changes)
    if not reg.has_usual:
        return count
    for index in range(reg.trail_top):
        op = board.trail[index].op
        note = board.notes[op]
        has_moved = _time(board, op, False) != note.kept_time or board.state[op].pick != note.kept_pick
        if has_moved and note.mark != reg.mark:
            count += _changes_of(board, op, False) - _changes_of(board, op, True)
            note.mark = reg.mark
    return count
