"""Pushing times later along routes and waits: incremental longest paths. Times are in ticks, durations in seconds."""

from models.engine.kernels.board import OFF, Board
from models.engine.kernels.jit import inline, kernel
from models.engine.kernels.trail import remember, uncheck
from models.engine.problem import NEVER, NONE, TICK_BITS

END_OF_TIME = NEVER << TICK_BITS
# A set of trains, as bits, with every bit set.
EVERY_TRAIN = -1
# Facts sit in the middle of their second, so that other moves can come before and after them within it.
_MID_SECOND = 1 << (TICK_BITS - 1)


@inline
def after(time: int, gap: int) -> int:
    """The first time for another train, `gap` seconds on. Even with no gap it is a tick later."""
    if gap == 0:
        return time + 1
    return ((time >> TICK_BITS) + gap) << TICK_BITS


@inline
def train_bit(board: Board, op: int) -> int:
    """An operation's train in a set of bits. Trains may share a bit, which only shortens a backjump."""
    return int(1 << (board.ops[op].train % 63))


@inline
def floor_of(board: Board, op: int) -> int:
    """An operation's start if nothing holds it up."""
    time = int(board.ops[op].earliest << TICK_BITS)
    if board.ops[op].fixed and not board.ops[op].comes_first:
        return time + _MID_SECOND
    return time


@inline
def end_of(board: Board, op: int) -> int:
    following = board.state[op].next
    if following == NONE:
        return END_OF_TIME
    return int(board.state[following].time)


@inline
def cost_at(board: Board, op: int, time: int) -> int:
    """What an operation costs if it starts then."""
    total = 0
    for index in range(board.ops[op].cost_start, board.ops[op].cost_end):
        late = (time >> TICK_BITS) - board.costs[index].due
        if late >= 0:
            total += board.costs[index].weight * late + board.costs[index].step
    return total


@inline
def earliest_end(board: Board, op: int, start: int) -> int:
    """By the shortest duration and the speed restrictions."""
    operation = board.ops[op]
    second = start >> TICK_BITS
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
    if board.waits[wait].from_end:
        return int(board.state[source].next)
    return int(source)


@inline
def target_of(board: Board, wait: int) -> int:
    """The operation whose start is held up."""
    target = board.waits[wait].target
    if board.waits[wait].to_end:
        return int(board.state[target].next)
    return int(target)


@inline
def set_time(board: Board, op: int, time: int) -> None:
    """Moves an operation's start, and with it the end of the one before. Both must be checked again."""
    reg = board.registers[0]
    state = board.state[op]
    remember(board, op)
    reg.cost += cost_at(board, op, time) - cost_at(board, op, state.time)
    state.time = time
    uncheck(board, op)
    if state.prev != NONE:
        uncheck(board, state.prev)


@inline
def enqueue(board: Board, op: int) -> None:
    """The queue is a ring whose length is a power of two."""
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
    """Relaxes one arc: makes an operation start no sooner than `time`, if it can."""
    if time <= board.state[op].time:
        return True
    if board.ops[op].fixed or time >> TICK_BITS > board.ops[op].latest:
        return False
    set_time(board, op, time)
    enqueue(board, op)
    return True


@inline
def _push_waiting(board: Board, op: int, from_end: bool, time: int) -> bool:
    """Pushes all that wait for the start, or for the end, of an operation."""
    index = board.state[op].first_out
    while index != NONE:
        wait = board.waits[index]
        # Only the problem's own lags can lead to an operation that is off its train's route.
        applies = wait.from_end == from_end and not wait.dropped and board.state[wait.target].status != OFF
        if applies and not push(board, target_of(board, index), after(time, wait.lag)):
            return False
        index = wait.next_out
    return True


@inline
def _push_neighbours(board: Board, op: int) -> bool:
    """Relaxes every arc that leaves the start of an operation."""
    time = board.state[op].time
    following = board.state[op].next
    before = board.state[op].prev
    # Between two facts there is nothing to enforce.
    can_push_ahead = following != NONE and not board.ops[following].fixed
    if can_push_ahead and not push(board, following, earliest_end(board, op, time)):
        return False
    if not _push_waiting(board, op, False, time):
        return False
    if before == NONE:
        return True
    has_longest_duration = board.ops[before].most < NEVER and not board.ops[op].fixed
    if has_longest_duration and not push(board, before, start_for(board, before, time)):
        return False
    return _push_waiting(board, before, True, time)


@kernel
def propagate(board: Board, origin: int) -> bool:
    """Passes the queued pushes on: Bellman-Ford with a queue, for longest paths.

    A push that comes back to `origin` has gone round a positive cycle, which is a deadlock among the trains pushed.
    """
    reg = board.registers[0]
    # Without an origin, a cycle shows as pushes that never end.
    last_step = reg.work + 40 * len(board.state) + 1000
    pushed_trains = 0
    possible = True
    # A longest duration counts whole seconds, so a cycle through one can gain a few ticks once, and then no more.
    may_return = origin != NONE and reg.has_longest_durations
    origin_second = board.state[origin].time >> TICK_BITS
    while reg.queue_size > 0:
        op = _dequeue(board)
        # After a failure the queue is only emptied.
        if not possible:
            continue
        reg.work += 1
        pushed_trains |= train_bit(board, op)
        is_cycle = op == origin
        if is_cycle and may_return and board.state[op].time >> TICK_BITS == origin_second:
            may_return = is_cycle = False
        if is_cycle:
            possible = False
            reg.culprits = pushed_trains
        elif not _push_neighbours(board, op) or reg.cost > reg.limit or reg.work > last_step:
            possible = False
            reg.culprits = EVERY_TRAIN
    return possible
