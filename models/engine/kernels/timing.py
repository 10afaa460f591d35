"""Pushing times later along routes and waits."""

from models.engine.kernels.board import Board
from models.engine.kernels.jit import inline, kernel
from models.engine.kernels.trail import remember, uncheck
from models.engine.problem import NEVER, NONE, TICK_BITS

END_OF_TIME = NEVER << TICK_BITS
EVERY_TRAIN = -1
# Facts sit in the middle of their second, so that other moves can come before and after them within it.
_MID_SECOND = 1 << (TICK_BITS - 1)


@inline
def after(time: int, gap: int) -> int:
    """The first time for another train, `gap` seconds on. Even with no gap it is a tick later."""
    return time + 1 if gap == 0 else ((time >> TICK_BITS) + gap) << TICK_BITS


@inline
def train_bit(board: Board, op: int) -> int:
    return int(1 << (board.ops[op].train % 63))


@inline
def floor_of(board: Board, op: int) -> int:
    return int((board.ops[op].earliest << TICK_BITS) + (_MID_SECOND if board.ops[op].fixed else 0))


@inline
def end_of(board: Board, op: int) -> int:
    following = board.state[op].next
    return END_OF_TIME if following == NONE else int(board.state[following].time)


@inline
def cost_at(board: Board, op: int, time: int) -> int:
    total = 0
    for index in range(board.ops[op].cost_start, board.ops[op].cost_end):
        late = (time >> TICK_BITS) - board.costs[index].due
        if late >= 0:
            total += board.costs[index].weight * late + board.costs[index].step
    return total


@inline
def earliest_end(board: Board, op: int, start: int) -> int:
    operation, second = board.ops[op], start >> TICK_BITS
    end = second + operation.least
    for index in range(operation.slow_start, operation.slow_end):
        slow = board.slows[index]
        if second >= slow.start:
            # The cap keeps a later start from ever ending earlier.
            end = max(end, min(second + slow.least, slow.until + operation.least))
    return int(max(start, end << TICK_BITS))


@inline
def start_for(board: Board, op: int, end: int) -> int:
    """The earliest start of an operation with a longest duration."""
    return int(((end >> TICK_BITS) - board.ops[op].most) << TICK_BITS)


@inline
def source_of(board: Board, wait: int) -> int:
    """The operation whose start is the moment waited for."""
    source = board.waits[wait].source
    return int(board.state[source].next if board.waits[wait].from_end else source)


@inline
def target_of(board: Board, wait: int) -> int:
    target = board.waits[wait].target
    return int(board.state[target].next if board.waits[wait].to_end else target)


@inline
def set_time(board: Board, op: int, time: int) -> None:
    reg, state = board.registers[0], board.state[op]
    remember(board, op)
    reg.cost += cost_at(board, op, time) - cost_at(board, op, state.time)
    state.time = time
    uncheck(board, op)
    if state.prev != NONE:
        uncheck(board, state.prev)


@inline
def enqueue(board: Board, op: int) -> None:
    reg = board.registers[0]
    if not board.notes[op].queued:
        board.notes[op].queued = True
        board.queue[(reg.queue_head + reg.queue_size) & (len(board.queue) - 1)] = op
        reg.queue_size += 1


@inline
def _dequeue(board: Board) -> int:
    reg = board.registers[0]
    op = int(board.queue[reg.queue_head])
    reg.queue_head = (reg.queue_head + 1) & (len(board.queue) - 1)
    reg.queue_size -= 1
    board.notes[op].queued = False
    return op


@inline
def push(board: Board, op: int, time: int) -> bool:
    """Makes an operation start no sooner than `time`, if it can."""
    if time <= board.state[op].time:
        return True
    if board.ops[op].fixed or time >> TICK_BITS > board.ops[op].latest:
        return False
    set_time(board, op, time)
    enqueue(board, op)
    return True


@inline
def _push_waiting(board: Board, op: int, from_end: bool, time: int) -> bool:
    index = board.state[op].first_out
    while index != NONE:
        wait = board.waits[index]
        active = wait.from_end == from_end and not wait.dropped
        if active and not push(board, target_of(board, index), after(time, wait.lag)):
            return False
        index = wait.next_out
    return True


@inline
def _push_neighbours(board: Board, op: int) -> bool:
    time, following, before = board.state[op].time, board.state[op].next, board.state[op].prev
    # Between two facts there is nothing to enforce.
    ahead = following != NONE and not board.ops[following].fixed
    if ahead and not push(board, following, earliest_end(board, op, time)):
        return False
    if not _push_waiting(board, op, False, time):
        return False
    if before == NONE:
        return True
    bounded = board.ops[before].most < NEVER and not board.ops[op].fixed
    if bounded and not push(board, before, start_for(board, before, time)):
        return False
    return _push_waiting(board, before, True, time)


@kernel
def spread(board: Board, origin: int) -> bool:
    """Passes the queued pushes on. One that comes back to `origin` has gone round a circle of waits: a deadlock."""
    reg = board.registers[0]
    # Without an origin, a circle shows as pushes that never end.
    last_step = reg.work + 40 * len(board.state) + 1000
    pushed, possible = 0, True
    while reg.queue_size > 0:
        op = _dequeue(board)
        if not possible:
            continue
        reg.work += 1
        pushed |= train_bit(board, op)
        if op == origin:
            possible, reg.blame = False, pushed
        elif not _push_neighbours(board, op) or reg.cost > reg.limit or reg.work > last_step:
            possible, reg.blame = False, EVERY_TRAIN
    return possible
