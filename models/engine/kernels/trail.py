"""Undoing changes to the board by trailing, as in constraint solvers: a state is copied before it first changes."""

from models.engine.kernels.agenda import list_unchecked
from models.engine.kernels.board import CHECKED, UNCHECKED, Board
from models.engine.kernels.jit import inline, kernel
from models.engine.problem import NONE, TICK_BITS, Table

# The tops of the trail, of the waits and of the dropped waits, and the cost.
Checkpoint = tuple[int, int, int, int]


@inline
def remember(board: Board, op: int) -> None:
    """Call before changing an operation's state. A time stamp keeps it to one copy between two checkpoints."""
    reg = board.registers[0]
    if board.notes[op].remembered != reg.epoch:
        board.notes[op].remembered = reg.epoch
        board.trail[reg.trail_top] = board.state[op]
        reg.trail_top += 1


@inline
def checkpoint(board: Board) -> Checkpoint:
    """A point that `undo` can return to."""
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
    """Unwinds the trail to a checkpoint."""
    reg = board.registers[0]
    trail_top, wait_top, dropped_top, cost = point
    for index in range(reg.trail_top - 1, trail_top - 1, -1):
        put_back(board, board.trail, index)
    for index in range(dropped_top, reg.dropped_top):
        board.waits[board.dropped[index]].dropped = False
    reg.trail_top = trail_top
    reg.wait_top = wait_top
    reg.dropped_top = dropped_top
    reg.cost = cost
    reg.epoch += 1


@inline
def put_back(board: Board, states: Table, index: int) -> None:
    """Restores one copied state, with the slots or the agenda that go with it."""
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
    state = board.state[op]
    slot = board.slots[board.slot_of[use]]
    place = board.places[board.uses[use].resource]
    slot.start = state.time
    # Reported times can run backwards, and the start must be found even then.
    slot.end = max(state.time, state.end)
    place.overhang = max(place.overhang, (slot.end >> TICK_BITS) - slot.earliest)


@inline
def uncheck(board: Board, op: int) -> None:
    """Puts a checked operation back on the agenda."""
    if board.state[op].status == CHECKED:
        remember(board, op)
        board.state[op].status = UNCHECKED
        list_unchecked(board, op)
