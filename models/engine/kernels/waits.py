"""Adding waits, dropping them, and letting times fall back afterwards."""

from models.engine.kernels.board import OFF, Board
from models.engine.kernels.jit import inline, kernel
from models.engine.kernels.timing import (
    EVERY_TRAIN,
    after,
    earliest_end,
    enqueue,
    floor_of,
    push,
    set_time,
    source_of,
    spread,
    start_for,
    target_of,
    train_bit,
)
from models.engine.kernels.trail import remember
from models.engine.problem import NEVER, NONE, TICK_BITS


@inline
def _link(board: Board, index: int) -> None:
    wait = board.waits[index]
    wait.next_out, wait.next_in = board.state[wait.source].first_out, board.state[wait.target].first_in
    board.state[wait.source].first_out = index
    board.state[wait.target].first_in = index


@inline
def add_wait(board: Board, source: int, from_end: bool, target: int, to_end: bool, lag: int) -> int:
    reg = board.registers[0]
    index = int(reg.wait_top)
    reg.wait_top += 1
    wait = board.waits[index]
    wait.source, wait.from_end, wait.target, wait.to_end = source, from_end, target, to_end
    wait.lag, wait.dropped = lag, False
    remember(board, source)
    remember(board, target)
    _link(board, index)
    return index


@kernel
def enforce(board: Board, index: int) -> bool:
    """Pushes times until a new wait is kept. On failure the registers say which trains are to blame."""
    reg, lag = board.registers[0], board.waits[index].lag
    source, target = source_of(board, index), target_of(board, index)
    reg.blame = train_bit(board, board.waits[index].source) | train_bit(board, board.waits[index].target)
    if source == NONE or target == NONE or board.ops[source].earliest + lag > board.ops[target].latest:
        return False
    if not push(board, target, after(board.state[source].time, lag)):
        reg.blame = EVERY_TRAIN
        return False
    return spread(board, source)


@inline
def is_tight(board: Board, index: int) -> bool:
    """Whether a train really stands still for this wait."""
    due = after(board.state[source_of(board, index)].time, board.waits[index].lag)
    return bool(due == board.state[target_of(board, index)].time)


@kernel
def tidy_waits(board: Board) -> None:
    """Makes the board's changes final, and forgets the waits that hold nobody up. The problem's own lags stay."""
    reg = board.registers[0]
    for index in range(reg.wait_top):
        board.state[board.waits[index].source].first_out = NONE
        board.state[board.waits[index].target].first_in = NONE
    count = 0
    for index in range(reg.wait_top):
        if index < reg.lag_count or (not board.waits[index].dropped and is_tight(board, index)):
            board.waits[count] = board.waits[index]
            _link(board, count)
            count += 1
    reg.wait_top, reg.trail_top, reg.dropped_top = count, 0, 0
    reg.epoch += 1


@inline
def begin_loosening(board: Board) -> None:
    board.registers[0].mark += 1
    board.registers[0].loose_count = 0


@inline
def loosen(board: Board, op: int) -> None:
    """Notes that an operation may be able to start earlier."""
    reg = board.registers[0]
    if board.notes[op].mark != reg.mark and not board.ops[op].fixed:
        board.notes[op].mark = reg.mark
        board.loose[reg.loose_count] = op
        reg.loose_count += 1


@inline
def drop_wait(board: Board, index: int) -> None:
    reg = board.registers[0]
    if index >= reg.lag_count and not board.waits[index].dropped:
        board.waits[index].dropped = True
        board.dropped[reg.dropped_top] = index
        reg.dropped_top += 1
        loosen(board, target_of(board, index))


@kernel
def drop_waits_of(board: Board, op: int) -> None:
    index = board.state[op].first_out
    while index != NONE:
        drop_wait(board, index)
        index = board.waits[index].next_out
    index = board.state[op].first_in
    while index != NONE:
        drop_wait(board, index)
        index = board.waits[index].next_in


@inline
def loosen_waiting(board: Board, op: int, from_end: bool) -> None:
    index = board.state[op].first_out
    while index != NONE:
        if board.waits[index].from_end == from_end and not board.waits[index].dropped and is_tight(board, index):
            loosen(board, target_of(board, index))
        index = board.waits[index].next_out


@inline
def _loosen_dependents(board: Board, op: int) -> None:
    time, following, before = board.state[op].time, board.state[op].next, board.state[op].prev
    held = following != NONE and board.state[following].time > floor_of(board, following)
    if held and board.state[following].time == earliest_end(board, op, time):
        loosen(board, following)
    loosen_waiting(board, op, False)
    if before != NONE:
        loosen_waiting(board, before, True)
        if board.ops[before].most < NEVER and board.state[before].time == start_for(board, before, time):
            loosen(board, before)


@inline
def _awaited(board: Board, op: int, to_end: bool, time: int) -> int:
    index = board.state[op].first_in
    while index != NONE:
        wait = board.waits[index]
        if wait.to_end == to_end and not wait.dropped:
            time = max(time, after(board.state[source_of(board, index)].time, wait.lag))
        index = wait.next_in
    return time


@kernel
def earliest_start(board: Board, op: int) -> int:
    """What an operation's neighbours and waits allow, as they stand."""
    following, before = board.state[op].next, board.state[op].prev
    time = _awaited(board, op, False, floor_of(board, op))
    if before != NONE:
        time = _awaited(board, before, True, max(time, earliest_end(board, before, board.state[before].time)))
    if following != NONE and board.ops[op].most < NEVER:
        time = max(time, start_for(board, op, board.state[following].time))
    return time


@kernel
def fall_back(board: Board) -> bool:
    """Gives the loosened operations, and all that they held up, their earliest times."""
    reg, index = board.registers[0], 0
    while index < reg.loose_count:
        if board.state[board.loose[index]].status != OFF:
            _loosen_dependents(board, board.loose[index])
        index += 1
    # All go to their floor first. One by one, two that hold each other up would never move.
    for op in board.loose[: reg.loose_count]:
        if board.state[op].status != OFF:
            set_time(board, op, floor_of(board, op))
    in_time = True
    for op in board.loose[: reg.loose_count]:
        if board.state[op].status != OFF:
            set_time(board, op, earliest_start(board, op))
            enqueue(board, op)
            in_time &= board.state[op].time >> TICK_BITS <= board.ops[op].latest
    reg.work += reg.loose_count
    possible = spread(board, NONE) and in_time
    reg.blame = EVERY_TRAIN
    return possible
