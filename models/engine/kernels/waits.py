"""Selecting arcs of the alternative graph, taking them back, and letting times fall back afterwards.

An operation is loose if an arc that held it up is gone, so that it may be able to start earlier.
"""

from models.engine.kernels.board import OFF, Board
from models.engine.kernels.jit import inline, kernel
from models.engine.kernels.timing import (
    EVERY_TRAIN,
    after,
    earliest_end,
    enqueue,
    floor_of,
    propagate,
    push,
    set_time,
    source_of,
    start_for,
    target_of,
    train_bit,
)
from models.engine.kernels.trail import remember
from models.engine.problem import NEVER, NONE, TICK_BITS


@inline
def _link(board: Board, index: int) -> None:
    """Puts a wait at the head of its source's and its target's adjacency lists."""
    wait = board.waits[index]
    wait.next_out = board.state[wait.source].first_out
    wait.next_in = board.state[wait.target].first_in
    board.state[wait.source].first_out = index
    board.state[wait.target].first_in = index


@inline
def add_wait(board: Board, source: int, from_end: bool, target: int, to_end: bool, lag: int) -> int:
    """Returns its index. No time changes until it is enforced."""
    reg = board.registers[0]
    index = int(reg.wait_top)
    reg.wait_top += 1
    wait = board.waits[index]
    wait.source = source
    wait.from_end = from_end
    wait.target = target
    wait.to_end = to_end
    wait.lag = lag
    wait.dropped = False
    remember(board, source)
    remember(board, target)
    _link(board, index)
    return index


@kernel
def enforce(board: Board, index: int) -> bool:
    """Arc insertion with cycle detection: pushes times until a new wait is kept. A failure notes its culprits."""
    reg = board.registers[0]
    wait = board.waits[index]
    source = source_of(board, index)
    target = target_of(board, index)
    reg.culprits = train_bit(board, wait.source) | train_bit(board, wait.target)
    if source == NONE or target == NONE or board.ops[source].earliest + wait.lag > board.ops[target].latest:
        return False
    if not push(board, target, after(board.state[source].time, wait.lag)):
        reg.culprits = EVERY_TRAIN
        return False
    return propagate(board, source)


@inline
def _is_due_to(board: Board, time: int, due: int) -> bool:
    """Whether an arc that asks for `due` is what holds a start at `time`.

    A companion and its train hold each other up by a tick. It would hide the arc that has pushed them both there.
    """
    if board.registers[0].has_companions:
        return time >> TICK_BITS == due >> TICK_BITS
    return time == due


@inline
def is_tight(board: Board, index: int) -> bool:
    """Whether a wait lies on a longest path, so that a train really stands still for it."""
    due = after(board.state[source_of(board, index)].time, board.waits[index].lag)
    return _is_due_to(board, board.state[target_of(board, index)].time, due)


@kernel
def tidy_waits(board: Board) -> None:
    """Makes the board's changes final, and compacts the waits to the tight ones and the problem's own lags."""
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
    reg.wait_top = count
    reg.trail_top = 0
    reg.dropped_top = 0
    reg.epoch += 1


@inline
def begin_loosening(board: Board) -> None:
    """Empties the set of loose operations."""
    reg = board.registers[0]
    reg.mark += 1
    reg.loose_count = 0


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
    """Takes a wait back, unless it is one of the problem's own lags."""
    reg = board.registers[0]
    if index >= reg.lag_count and not board.waits[index].dropped:
        board.waits[index].dropped = True
        board.dropped[reg.dropped_top] = index
        reg.dropped_top += 1
        loosen(board, target_of(board, index))


@kernel
def drop_waits_of(board: Board, op: int) -> None:
    """Takes back the waits for an operation, and its own."""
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
    """Loosens all that are held up by the start, or by the end, of an operation."""
    index = board.state[op].first_out
    while index != NONE:
        wait = board.waits[index]
        if wait.from_end == from_end and not wait.dropped and is_tight(board, index):
            loosen(board, target_of(board, index))
        index = wait.next_out


@inline
def _loosen_dependents(board: Board, op: int) -> None:
    """Follows every tight arc that leaves the start of an operation."""
    time = board.state[op].time
    following = board.state[op].next
    before = board.state[op].prev
    is_next_late = following != NONE and board.state[following].time > floor_of(board, following)
    if is_next_late and _is_due_to(board, board.state[following].time, earliest_end(board, op, time)):
        loosen(board, following)
    loosen_waiting(board, op, False)
    if before != NONE:
        loosen_waiting(board, before, True)
        has_longest_duration = board.ops[before].most < NEVER
        if has_longest_duration and _is_due_to(board, board.state[before].time, start_for(board, before, time)):
            loosen(board, before)


@inline
def _after_waits(board: Board, op: int, to_end: bool, time: int) -> int:
    """The first time from `time` on that the waits allow for the start, or for the end, of an operation."""
    index = board.state[op].first_in
    while index != NONE:
        wait = board.waits[index]
        if wait.to_end == to_end and not wait.dropped and board.state[wait.source].status != OFF:
            time = max(time, after(board.state[source_of(board, index)].time, wait.lag))
        index = wait.next_in
    return time


@kernel
def earliest_start(board: Board, op: int) -> int:
    """The longest of the arcs into an operation's start, with its neighbours' times as they stand."""
    following = board.state[op].next
    before = board.state[op].prev
    time = _after_waits(board, op, False, floor_of(board, op))
    if before != NONE:
        time = max(time, earliest_end(board, before, board.state[before].time))
        time = _after_waits(board, before, True, time)
    if following != NONE and board.ops[op].most < NEVER:
        time = max(time, start_for(board, op, board.state[following].time))
    return time


@kernel
def fall_back(board: Board) -> bool:
    """Longest paths after arcs were deleted: finds all that the loose operations held up, and times just those anew."""
    reg = board.registers[0]
    # The list grows while it is read, which makes this a breadth-first search.
    index = 0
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
            if board.state[op].time >> TICK_BITS > board.ops[op].latest:
                in_time = False
    reg.work += reg.loose_count
    possible = propagate(board, NONE)
    reg.culprits = EVERY_TRAIN
    return possible and in_time
