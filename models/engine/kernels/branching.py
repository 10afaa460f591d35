"""Depth-first branch and bound over conflicts, with limited discrepancies and conflict-directed backjumping.

It is truncated, so that finding nothing proves nothing.
"""

from models.engine.kernels.board import OFF, Board, Tree
from models.engine.kernels.changes import changes_after_move
from models.engine.kernels.jit import inline, kernel
from models.engine.kernels.options import MOST_OPTIONS, apply_option, find_conflict, trains_of_option, weigh_options
from models.engine.kernels.timing import EVERY_TRAIN
from models.engine.kernels.trail import has_room, put_back, undo
from models.engine.kernels.waits import tidy_waits
from models.engine.problem import ABSENT

NO_LIMIT = 1 << 62
# What _next_branch returns when the tree has no branch left.
_EXHAUSTED = 0


@kernel
def _note_plan(board: Board, tree: Tree) -> bool:
    """Keeps the conflict-free plan on the board if it is no worse than the one to beat, and tightens the bound."""
    reg = board.registers[0]
    changes = changes_after_move(board)
    total = reg.cost + reg.penalty * changes
    if (total, changes) > (reg.found_total, reg.found_changes):
        return False
    reg.found_total = total
    reg.found_changes = changes
    reg.found_cost = reg.cost
    reg.limit = total - 1
    # The trail lists the operations that the move has changed.
    reg.found_states = reg.trail_top
    for index in range(reg.trail_top):
        tree.states[index] = board.state[board.trail[index].op]
    reg.found_waits = reg.wait_top
    for index in range(reg.wait_top):
        tree.waits[index] = board.waits[index]
    return True


@kernel
def adopt_found(board: Board, tree: Tree) -> None:
    """Makes the plan that the search kept the board's own. The board must be back where the move began."""
    reg = board.registers[0]
    for index in range(reg.found_states):
        put_back(board, tree.states, index)
        keep(board, tree.states[index].op)
    for index in range(reg.found_waits):
        board.waits[index] = tree.waits[index]
    reg.wait_top = reg.found_waits
    reg.cost = reg.found_cost
    reg.changes = reg.found_changes
    tidy_waits(board)


@inline
def keep(board: Board, op: int) -> None:
    """Makes an operation's time and pick those that the next move starts from."""
    state = board.state[op]
    note = board.notes[op]
    state.tabu = False
    note.kept_time = ABSENT if state.status == OFF else state.time
    note.kept_pick = state.pick


@kernel
def _next_branch(board: Board, tree: Tree, depth: int, culprits: int, most_discrepancies: int) -> int:
    """Applies the next untried option, backjumping as far as needed. Returns the depth below it, or _EXHAUSTED.

    `culprits` are the trains behind the failure that led here. They are every train unless it was a deadlock.
    """
    reg = board.registers[0]
    while depth >= 0:
        frame = tree.frames[depth]
        point = frame.trail_top, frame.wait_top, frame.dropped_top, frame.cost
        undo(board, point)
        # The backjump: a decision about a train that had no part in a deadlock cannot undo it.
        if frame.option != frame.option_start and frame.trains & ~culprits != 0:
            depth -= 1
            continue
        frame.culprits |= culprits
        while frame.option < frame.option_end:
            option = tree.options[frame.option]
            discrepancies = int(frame.discrepancies)
            if frame.option > frame.option_start and culprits == EVERY_TRAIN:
                discrepancies += 1
            frame.option += 1
            if discrepancies > most_discrepancies or option.cost > reg.limit:
                frame.culprits = EVERY_TRAIN
                continue
            if not apply_option(board, option.first, option.second):
                frame.culprits |= reg.culprits
                undo(board, point)
                continue
            frame.trains = trains_of_option(board, option.first, option.second)
            child = tree.frames[depth + 1]
            child.option_start = frame.option_end
            child.discrepancies = discrepancies
            return depth + 1
        culprits = frame.culprits
        depth -= 1
    return _EXHAUSTED


@kernel
def branch(board: Board, tree: Tree, most_backtracks: int, most_discrepancies: int, first_only: bool) -> bool:
    """The branch and bound: resolves the conflicts of the unchecked operations, and says whether it found a plan.

    With `first_only` the first plan found stays on the board. Otherwise the best waits for `adopt_found`.
    A discrepancy is taking an option other than the best ranked, unless that one led into a deadlock.
    """
    reg = board.registers[0]
    depth = 0
    deepest = 0
    backtracks = 0
    found = False
    root = tree.frames[0]
    root.option_start = 0
    root.discrepancies = 0
    while backtracks <= most_backtracks + deepest * reg.backtracks_per_level and has_room(board):
        frame = tree.frames[depth]
        if depth + 2 > len(tree.frames) or frame.option_start + MOST_OPTIONS > len(tree.options):
            break
        frame.option = frame.option_start
        frame.option_end = frame.option_start
        frame.culprits = 0
        if find_conflict(board, tree, depth):
            weigh_options(board, tree, depth)
            next_depth = _next_branch(board, tree, depth, 0, most_discrepancies)
        elif first_only:
            return True
        else:
            if _note_plan(board, tree):
                found = True
            next_depth = _next_branch(board, tree, depth - 1, EVERY_TRAIN, most_discrepancies)
        if next_depth == _EXHAUSTED:
            break
        if next_depth <= depth:
            backtracks += 1
        depth = next_depth
        deepest = max(deepest, depth)
    return found
