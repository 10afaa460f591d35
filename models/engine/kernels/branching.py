"""Depth-first branch and bound over conflicts."""

from models.engine.kernels.board import OFF, Board, Tree
from models.engine.kernels.changes import changes_after_move
from models.engine.kernels.jit import inline, kernel
from models.engine.kernels.options import MOST_OPTIONS, apply_option, find_conflict, weigh_options
from models.engine.kernels.timing import EVERY_TRAIN, train_bit
from models.engine.kernels.trail import has_room, put_back, undo
from models.engine.kernels.waits import tidy_waits
from models.engine.problem import ABSENT, NONE

NO_LIMIT = 1 << 62


@kernel
def _note_plan(board: Board, tree: Tree) -> bool:
    """Keeps the conflict-free plan on the board if it is no worse than the one to beat."""
    reg = board.registers[0]
    changes = changes_after_move(board)
    total = reg.cost + reg.penalty * changes
    if (total, changes) > (reg.found_total, reg.found_changes):
        return False
    reg.found_total, reg.found_changes, reg.found_cost, reg.limit = total, changes, reg.cost, total - 1
    reg.found_states, reg.found_waits = reg.trail_top, reg.wait_top
    for index in range(reg.trail_top):
        tree.states[index] = board.state[board.trail[index].op]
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
    reg.wait_top, reg.cost, reg.changes = reg.found_waits, reg.found_cost, reg.found_changes
    tidy_waits(board)


@inline
def keep(board: Board, op: int) -> None:
    state, note = board.state[op], board.notes[op]
    state.shunned = False
    note.kept_time, note.kept_pick = ABSENT if state.status == OFF else state.time, state.pick


@kernel
def _next_branch(board: Board, tree: Tree, depth: int, blame: int, most_deviations: int) -> int:
    """Applies the next untried option, going back up as far as needed. Returns the depth below it, or 0."""
    reg = board.registers[0]
    while depth >= 0:
        frame = tree.frames[depth]
        undo(board, (frame.trail_top, frame.wait_top, frame.dropped_top, frame.cost))
        # A decision between trains that had no part in a deadlock cannot undo it.
        if frame.option == frame.option_start or frame.involves & ~blame == 0:
            frame.blame |= blame
            while frame.option < frame.option_end:
                option = tree.options[frame.option]
                deviations = frame.deviations + (frame.option > frame.option_start and blame == EVERY_TRAIN)
                frame.option += 1
                if deviations > most_deviations or option.cost > reg.limit:
                    frame.blame = EVERY_TRAIN
                elif apply_option(board, option.first, option.second):
                    frame.involves = train_bit(board, board.uses[option.first].op)
                    frame.involves |= 0 if option.second == NONE else train_bit(board, board.uses[option.second].op)
                    below = tree.frames[depth + 1]
                    below.option_start, below.deviations = frame.option_end, deviations
                    return depth + 1
                else:
                    frame.blame |= reg.blame
                    undo(board, (frame.trail_top, frame.wait_top, frame.dropped_top, frame.cost))
            blame = frame.blame
        depth -= 1
    return 0


@kernel
def branch(board: Board, tree: Tree, most_setbacks: int, most_deviations: int, first_only: bool) -> bool:
    """Resolves the conflicts of the unchecked operations.

    With `first_only` the first plan found stays on the board. Otherwise the best waits for `adopt_found`.
    A deviation is taking an option other than the best ranked, unless that one led into a deadlock.
    """
    depth, deepest, setbacks, found = 0, 0, 0, False
    tree.frames[0].option_start, tree.frames[0].deviations = 0, 0
    while setbacks <= most_setbacks + deepest * board.registers[0].patience and has_room(board):
        frame = tree.frames[depth]
        if depth + 2 > len(tree.frames) or frame.option_start + MOST_OPTIONS > len(tree.options):
            break
        frame.option, frame.option_end, frame.blame = frame.option_start, frame.option_start, 0
        if find_conflict(board, tree, depth):
            weigh_options(board, tree, depth)
            below = _next_branch(board, tree, depth, 0, most_deviations)
        elif first_only:
            return True
        else:
            found |= _note_plan(board, tree)
            below = _next_branch(board, tree, depth - 1, EVERY_TRAIN, most_deviations)
        if below == 0:
            break
        setbacks += below <= depth
        depth, deepest = below, max(deepest, below)
    return found
