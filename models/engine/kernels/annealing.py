"""Simulated annealing over the moves, in short episodes, each on one stretch of the day.

`parameters` is a table whose one row has the fields of SearchParameters.
"""

import math

from models.engine.kernels.board import CHECKED, Board, Snapshot, Tree
from models.engine.kernels.branching import keep
from models.engine.kernels.jit import entry, inline, kernel
from models.engine.kernels.moves import destroy_and_repair
from models.engine.kernels.randomness import below, uniform
from models.engine.kernels.timing import earliest_end, floor_of, target_of
from models.engine.kernels.trail import put_back
from models.engine.problem import NEVER, NONE, TICK_BITS, Table

# How often a wait or an operation is drawn in the hope that it lies in the episode's stretch.
_WAIT_DRAWS = 64
_OPERATION_DRAWS = 256


@inline
def _score(board: Board) -> tuple[int, int]:
    reg = board.registers[0]
    return reg.cost + reg.penalty * reg.changes, reg.changes


@kernel
def _draw_wait(board: Board, centre: int, seconds: int) -> int:
    """Rejection sampling: a wait within so many seconds of the centre, or NONE."""
    reg = board.registers[0]
    count = reg.wait_top - reg.lag_count
    if count == 0:
        return NONE
    for _ in range(_WAIT_DRAWS):
        wait = reg.lag_count + below(board, count)
        if abs(board.state[board.waits[wait].target].time - centre) >> TICK_BITS <= seconds:
            return int(wait)
    return NONE


@kernel
def _draw_operation(board: Board, centre: int, seconds: int) -> int:
    """Rejection sampling: an operation that can move, within so many seconds of the centre, or NONE."""
    for _ in range(_OPERATION_DRAWS):
        op = below(board, len(board.state))
        can_move = board.state[op].status == CHECKED and not board.ops[op].fixed
        if can_move and abs(board.state[op].time - centre) >> TICK_BITS <= seconds:
            return op
    return NONE


@kernel
def _length(board: Board, wait: int) -> int:
    """How long a train stands for a wait."""
    op = target_of(board, wait)
    ready = floor_of(board, op)
    before = board.state[op].prev
    if before != NONE:
        ready = max(ready, earliest_end(board, before, board.state[before].time))
    return int(board.state[op].time - ready)


@kernel
def _draw_target(board: Board, tournament_chance: float, centre: int, seconds: int) -> tuple[int, int]:
    """The operation and the wait that a move forms around. A tournament selection favours long waits."""
    wait = NONE
    # Mostly a wait, since that is where time is lost. One time in ten any operation, for detours and tracks.
    if below(board, 10) != 0:
        wait = _draw_wait(board, centre, seconds)
    if wait == NONE:
        return _draw_operation(board, centre, seconds), NONE
    while uniform(board) < tournament_chance:
        rival = _draw_wait(board, centre, seconds)
        if rival != NONE and _length(board, rival) > _length(board, wait):
            wait = rival
    # One time in four it is about the train that is waited for.
    if below(board, 4) == 0:
        return int(board.waits[wait].source), wait
    return int(board.waits[wait].target), wait


@kernel
def _save(board: Board, saved: Snapshot) -> tuple[int, int, int]:
    """Copies the plan, and returns the registers that go with the copy."""
    reg = board.registers[0]
    for op in range(len(board.state)):
        saved.states[op] = board.state[op]
    for index in range(reg.wait_top):
        saved.waits[index] = board.waits[index]
    reg.work += len(board.state) // 16
    return reg.cost, reg.changes, reg.wait_top


@kernel
def _restore(board: Board, saved: Snapshot, saved_registers: tuple[int, int, int]) -> None:
    reg = board.registers[0]
    reg.cost, reg.changes, reg.wait_top = saved_registers
    for op in range(len(board.state)):
        put_back(board, saved.states, op)
        keep(board, op)
    for index in range(reg.wait_top):
        board.waits[index] = saved.waits[index]
    reg.work += len(board.state) // 4


@kernel
def _episode(board: Board, tree: Tree, saved: Snapshot, parameters: Table, temperature: float, signal: Table) -> None:
    """Simulated annealing with linear cooling to zero, around one moment of the day.

    It ends on the best plan that it saw. If the whole day were annealed at once, a gain in one stretch would be lost
    among the losses accepted in the others.
    """
    reg = board.registers[0]
    given = parameters[0]
    op, _ = _draw_target(board, given.tournament_chance, 0, NEVER)
    if op == NONE:
        reg.work += _OPERATION_DRAWS
        return
    centre = board.state[op].time
    best = _score(board)
    saved_registers = _save(board, saved)
    work_before = reg.work
    for move in range(given.episode_moves):
        work = reg.work - work_before
        if signal[0] or work > given.episode_work:
            break
        op, wait = _draw_target(board, given.tournament_chance, centre, given.episode_seconds)
        progress = max(move / given.episode_moves, work / given.episode_work)
        # The Metropolis rule, drawn before the move so that the branch and bound can prune with it.
        threshold = int(-temperature * (1 - progress) * math.log(1 - uniform(board)))
        if op == NONE:
            continue
        is_accepted = destroy_and_repair(board, tree, parameters, op, wait, threshold)
        if is_accepted and _score(board) < best:
            best = _score(board)
            saved_registers = _save(board, saved)
    if _score(board) > best:
        _restore(board, saved, saved_registers)


@entry
def anneal(
    board: Board, tree: Tree, saved: Snapshot, parameters: Table, temperature: float, work: int, signal: Table
) -> None:
    """Runs episodes, each from the same temperature, for about that much work or until the signal is set."""
    reg = board.registers[0]
    last = reg.work + work
    while reg.work < last and not signal[0]:
        _episode(board, tree, saved, parameters, temperature, signal)
