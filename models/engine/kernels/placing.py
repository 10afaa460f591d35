"""Setting the board up, and putting trains on it."""

from models.engine.kernels.board import HIDDEN, OFF, UNCHECKED, Board, Tree
from models.engine.kernels.branching import NO_LIMIT, branch, keep
from models.engine.kernels.changes import count_changes
from models.engine.kernels.conflicts import add_order, can_meet, rule_between
from models.engine.kernels.jit import entry, kernel
from models.engine.kernels.timing import cost_at, earliest_end, enqueue, floor_of, spread
from models.engine.kernels.trail import checkpoint, has_room, list_unchecked, remember, undo
from models.engine.kernels.waits import add_wait, tidy_waits
from models.engine.problem import ABSENT, FREE, NEVER, NONE, TICK_BITS, Table


@kernel
def _run_free(board: Board, first: int, end: int) -> None:
    """Raises each earliest start to what the train could reach alone."""
    for op in range(first, end):
        board.notes[op].reached = NEVER if op > first else -NEVER
    for op in range(first, end):
        operation = board.ops[op]
        if not operation.fixed:
            operation.earliest = max(operation.earliest, board.notes[op].reached)
        finish = min(NEVER, earliest_end(board, op, operation.earliest << TICK_BITS) >> TICK_BITS)
        for following in board.successors[operation.successor_start : operation.successor_end]:
            note = board.notes[following]
            note.reached = min(note.reached, finish if operation.earliest <= operation.latest else NEVER)


@kernel
def _find_best_routes(board: Board, first: int, end: int) -> int:
    """Notes the cheapest, then fastest way on from each operation. Returns a bound on the train's cost."""
    for op in range(end - 1, first - 1, -1):
        operation, note = board.ops[op], board.notes[op]
        cost, to_go, note.best_next = 0, 0, NONE
        for following in board.successors[operation.successor_start : operation.successor_end]:
            ahead = board.notes[following]
            if note.best_next == NONE or (ahead.reached, ahead.to_go) < (cost, to_go):
                cost, to_go, note.best_next = ahead.reached, ahead.to_go, following
        possible = operation.earliest <= operation.latest and operation.earliest < NEVER
        own = cost_at(board, op, operation.earliest << TICK_BITS) if possible else NO_LIMIT // 2
        note.reached, note.to_go = min(cost + own, NO_LIMIT // 2), to_go + operation.least
    return int(board.notes[first].reached)


@entry
def survey(board: Board) -> None:
    for train in board.trains:
        _run_free(board, train.first, train.end)
        train.least_cost = _find_best_routes(board, train.first, train.end)


@kernel
def _lay_route(board: Board, number: int, guide: Table, picks: Table) -> None:
    train = board.trains[number]
    op, before = train.first, NONE
    while op != NONE:
        operation, state = board.ops[op], board.state[op]
        following = board.notes[op].best_next
        for other in board.successors[operation.successor_start : operation.successor_end][::-1]:
            if guide[other] != ABSENT and (guide[following] == ABSENT or other < following):
                following = other
        state.status, state.time, state.prev, state.next = HIDDEN, floor_of(board, op), before, following
        if operation.fixed or picks[op] != NONE:
            state.pick = operation.usual_pick if operation.fixed else picks[op]
        board.registers[0].cost += cost_at(board, op, state.time)
        op, before = following, op


@entry
def clear(board: Board, guide: Table, picks: Table, lags: Table) -> None:
    """Leaves every train unplaced, on the guide's route and tracks."""
    reg = board.registers[0]
    reg.cost = reg.trail_top = reg.wait_top = reg.dropped_top = reg.listed_count = reg.far_count = 0
    reg.limit, reg.keep_tracks, reg.loyal, reg.patience = NO_LIMIT, False, False, 0.0
    reg.epoch += 1
    for op in range(len(board.state)):
        operation, state = board.ops[op], board.state[op]
        state.op, state.status, state.shunned, state.first_out, state.first_in = op, OFF, False, NONE, NONE
        state.pick = operation.choice_start if operation.choice_start < operation.choice_end else NONE
        board.notes[op].guide = guide[op]
    for number in range(len(board.trains)):
        board.trains[number].listed = False
        _lay_route(board, number, guide, picks)
    for lag in lags:
        add_wait(board, lag.before, False, lag.after, False, lag.seconds)
    reg.lag_count = len(lags)


@entry
def impose_order(board: Board, held: Table) -> None:
    """Makes each use wait for the one before it. `held` lists uses by resource, then in their order."""
    for index in range(1, len(held)):
        first, second = held[index - 1], held[index]
        op, other = board.uses[first].op, board.uses[second].op
        related = board.uses[first].resource == board.uses[second].resource and can_meet(board, op, other)
        if related and rule_between(board, first, second)[0] != FREE and board.state[op].next != NONE:
            add_order(board, first, second)


@entry
def find_times(board: Board, order: Table) -> bool:
    """Gives a cleared board its earliest times. The nearer `order` is to that of time, the less work it is."""
    in_time = True
    for op in order:
        if board.state[op].status != OFF:
            enqueue(board, op)
            in_time &= board.ops[op].earliest <= board.ops[op].latest
    return spread(board, NONE) and in_time


@kernel
def _reveal(board: Board, number: int) -> None:
    for op in range(board.trains[number].first, board.trains[number].end):
        if board.state[op].status == HIDDEN:
            remember(board, op)
            board.state[op].status = UNCHECKED
            list_unchecked(board, op)


@entry
def place(board: Board, tree: Tree, trains: Table, most_setbacks: int) -> bool:
    """Adds trains to the plan on the board, or leaves it as it was."""
    point = checkpoint(board)
    for number in trains:
        board.trains[number].chosen = True
        _reveal(board, number)
    placed = has_room(board) and branch(board, tree, most_setbacks, NO_LIMIT, True)
    for number in trains:
        board.trains[number].chosen = False
    if not placed:
        undo(board, point)
        return False
    for index in range(board.registers[0].trail_top):
        board.state[board.trail[index].op].shunned = False
    tidy_waits(board)
    return True


@entry
def finish(board: Board) -> None:
    """Makes a board with every train placed ready for moves."""
    for op in range(len(board.state)):
        keep(board, op)
    board.registers[0].changes = count_changes(board)
