"""Short annealing episodes, each on one stretch of the day."""

import math

from models.engine.kernels.board import CHECKED, Board, Snapshot, Tree
from models.engine.kernels.branching import keep
from models.engine.kernels.chance import below, uniform
from models.engine.kernels.jit import entry, inline, kernel
from models.engine.kernels.moves import rethink
from models.engine.kernels.timing import earliest_end, floor_of, target_of
from models.engine.kernels.trail import put_back
from models.engine.problem import NONE, TICK_BITS, Table, record

TUNING = record(
    span="f8",  # seconds before and after its centre in which a move takes decisions back ...
    spread="f8",  # ... give or take half this many doublings
    whole="f8",  # the share of moves that take back whole journeys instead
    growth="f8",  # the chance that a move takes in one more train
    reversals="f8",  # the share of moves that force a wait the other way round
    yielding="f8",  # the share in which one train gives way to all others
    loyal="f8",  # the share in which the other trains keep their order
    greed="f8",  # the chance of drawing one more wait, and keeping the longer
    noise="f8",
    deviations="f8",  # the chance that the branch and bound may deviate once more
    patience="f8",  # setbacks allowed per level of depth ...
    setbacks="i8",  # ... beyond these
    heat="f8",
    stretch="i8",  # seconds on each side of an episode's centre
    moves="i8",  # an episode ends after so many moves, or so much work
    most_work="i8",
)


@inline
def _score(board: Board) -> tuple[int, int]:
    reg = board.registers[0]
    return reg.cost + reg.penalty * reg.changes, reg.changes


@kernel
def _pick_wait(board: Board, centre: int, stretch: int) -> int:
    reg = board.registers[0]
    count = reg.wait_top - reg.lag_count
    for _ in range(64 if count else 0):
        wait = reg.lag_count + below(board, count)
        if abs(board.state[board.waits[wait].target].time - centre) >> TICK_BITS <= stretch:
            return int(wait)
    return NONE


@kernel
def _pick_operation(board: Board, centre: int, stretch: int) -> int:
    for _ in range(256):
        op = below(board, len(board.state))
        movable = board.state[op].status == CHECKED and not board.ops[op].fixed
        if movable and abs(board.state[op].time - centre) >> TICK_BITS <= stretch:
            return op
    return NONE


@kernel
def _length(board: Board, wait: int) -> int:
    """How long a train stands for a wait."""
    op = target_of(board, wait)
    time = floor_of(board, op)
    before = board.state[op].prev
    if before != NONE:
        time = max(time, earliest_end(board, before, board.state[before].time))
    return int(board.state[op].time - time)


@kernel
def _pick_centre(board: Board, greed: float, centre: int, stretch: int) -> tuple[int, int]:
    """Mostly a wait, since that is where time is lost. Now and then any operation, for detours and tracks."""
    wait = _pick_wait(board, centre, stretch) if below(board, 10) else NONE
    while wait != NONE and uniform(board) < greed:
        rival = _pick_wait(board, centre, stretch)
        wait = rival if rival != NONE and _length(board, rival) > _length(board, wait) else wait
    if wait == NONE:
        return _pick_operation(board, centre, stretch), NONE
    return board.waits[wait].target if below(board, 4) else board.waits[wait].source, wait


@kernel
def _save(board: Board, saved: Snapshot) -> tuple[int, int, int]:
    reg = board.registers[0]
    for op in range(len(board.state)):
        saved.states[op] = board.state[op]
    for index in range(reg.wait_top):
        saved.waits[index] = board.waits[index]
    reg.work += len(board.state) // 16
    return reg.cost, reg.changes, reg.wait_top


@kernel
def _restore(board: Board, saved: Snapshot, totals: tuple[int, int, int]) -> None:
    reg = board.registers[0]
    reg.cost, reg.changes, reg.wait_top = totals
    for op in range(len(board.state)):
        put_back(board, saved.states, op)
        keep(board, op)
    for index in range(reg.wait_top):
        board.waits[index] = saved.waits[index]
    reg.work += len(board.state) // 4


@kernel
def _episode(board: Board, tree: Tree, saved: Snapshot, tuning: Table, signal: Table) -> None:
    """Ends on the best plan that it saw, so that luck in one stretch is never paid for in another."""
    tune = tuning[0]
    op, _ = _pick_centre(board, tune.greed, 0, 1 << 40)
    if op == NONE:
        board.registers[0].work += 256
        return
    centre, best, totals = board.state[op].time, _score(board), _save(board, saved)
    first = board.registers[0].work
    last = first + tune.most_work
    for move in range(tune.moves):
        if signal[0] or board.registers[0].work > last:
            break
        op, wait = _pick_centre(board, tune.greed, centre, tune.stretch)
        allowance = int(
            -tune.heat
            * (1 - max(move / tune.moves, (board.registers[0].work - first) / tune.most_work))
            * math.log(1 - uniform(board))
        )
        if op != NONE and rethink(board, tree, tuning, op, wait, allowance) and _score(board) < best:
            best, totals = _score(board), _save(board, saved)
    if _score(board) > best:
        _restore(board, saved, totals)


@entry
def anneal(board: Board, tree: Tree, saved: Snapshot, tuning: Table, work: int, signal: Table) -> None:
    """Runs episodes for about that much work, or until the signal is set."""
    last = board.registers[0].work + work
    while board.registers[0].work < last and not signal[0]:
        _episode(board, tree, saved, tuning, signal)
