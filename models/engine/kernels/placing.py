"""Construction: setting the board up, and putting trains on it."""

from models.engine.kernels.agenda import list_unchecked
from models.engine.kernels.board import HIDDEN, OFF, UNCHECKED, Board, Tree
from models.engine.kernels.branching import NO_LIMIT, branch, keep
from models.engine.kernels.changes import count_changes
from models.engine.kernels.conflicts import add_order, can_meet, rule_between
from models.engine.kernels.jit import entry, kernel
from models.engine.kernels.timing import cost_at, earliest_end, enqueue, floor_of, propagate
from models.engine.kernels.trail import checkpoint, has_room, remember, undo
from models.engine.kernels.waits import add_wait, tidy_waits
from models.engine.problem import ABSENT, FREE, NEVER, NONE, TICK_BITS, Table

# The least cost of a train that cannot keep its latest starts even alone.
IMPOSSIBLE = NO_LIMIT // 2


@kernel
def _raise_earliest(board: Board, first: int, end: int) -> None:
    """A forward pass of shortest paths: raises each earliest start to what the train could reach alone."""
    for op in range(first, end):
        board.notes[op].reached = NEVER
    board.notes[first].reached = -NEVER
    for op in range(first, end):
        operation = board.ops[op]
        if not operation.fixed:
            operation.earliest = max(operation.earliest, board.notes[op].reached)
        if operation.earliest > operation.latest:
            continue
        finish = earliest_end(board, op, operation.earliest << TICK_BITS) >> TICK_BITS
        for following in board.successors[operation.successor_start : operation.successor_end]:
            note = board.notes[following]
            note.reached = min(note.reached, finish)


@kernel
def _find_best_routes(board: Board, first: int, end: int) -> int:
    """A backward pass of dynamic programming: notes the cheapest, then fastest way on from each operation.

    Each operation is priced at its earliest start on any route, so the result is a lower bound on the train's cost.
    """
    for op in range(end - 1, first - 1, -1):
        operation = board.ops[op]
        note = board.notes[op]
        note.best_next = NONE
        cost_ahead = 0
        to_go = 0
        for following in board.successors[operation.successor_start : operation.successor_end]:
            ahead = board.notes[following]
            if note.best_next == NONE or (ahead.reached, ahead.to_go) < (cost_ahead, to_go):
                note.best_next = following
                cost_ahead = ahead.reached
                to_go = ahead.to_go
        own_cost = IMPOSSIBLE
        if operation.earliest <= operation.latest and operation.earliest < NEVER:
            own_cost = cost_at(board, op, operation.earliest << TICK_BITS)
        note.reached = min(cost_ahead + own_cost, IMPOSSIBLE)
        note.to_go = to_go + operation.least
    return int(board.notes[first].reached)


@entry
def run_trains_alone(board: Board) -> None:
    """The free-running relaxation: each train's earliest times, best route and least cost with the line to itself."""
    for train in board.trains:
        _raise_earliest(board, train.first, train.end)
        train.least_cost = _find_best_routes(board, train.first, train.end)


@kernel
def _lay_route(board: Board, number: int, guide: Table, picks: Table) -> None:
    """Follows the guide's route where it has one, and else the best."""
    op = board.trains[number].first
    before = NONE
    while op != NONE:
        operation = board.ops[op]
        following = board.notes[op].best_next
        # Of several successors on the guide's route, the first in the table is the one that comes next.
        for other in board.successors[operation.successor_start : operation.successor_end][::-1]:
            if guide[other] != ABSENT and (guide[following] == ABSENT or other < following):
                following = other
        state = board.state[op]
        state.status = HIDDEN
        state.time = floor_of(board, op)
        state.prev = before
        state.next = following
        if operation.fixed:
            state.pick = operation.usual_pick
        elif picks[op] != NONE and not board.uses[picks[op]].barred:
            state.pick = picks[op]
        board.registers[0].cost += cost_at(board, op, state.time)
        before = op
        op = following


@kernel
def _reset_registers(board: Board) -> None:
    reg = board.registers[0]
    reg.cost = 0
    reg.limit = NO_LIMIT
    reg.trail_top = 0
    reg.wait_top = 0
    reg.dropped_top = 0
    reg.listed_count = 0
    reg.far_count = 0
    reg.keep_tracks = False
    reg.keep_others = False
    reg.backtracks_per_level = 0.0
    reg.epoch += 1


@kernel
def _first_choice(board: Board, op: int) -> int:
    for use in range(board.ops[op].choice_start, board.ops[op].choice_end):
        if not board.uses[use].barred:
            return use
    return NONE


@entry
def clear(board: Board, guide: Table, picks: Table, lags: Table) -> None:
    """Leaves only the graph's fixed arcs: every train unplaced, on the guide's route and tracks, and the lags."""
    _reset_registers(board)
    for op in range(len(board.state)):
        state = board.state[op]
        state.op = op
        state.status = OFF
        state.tabu = False
        state.first_out = NONE
        state.first_in = NONE
        state.pick = _first_choice(board, op)
        board.notes[op].guide = guide[op]
    for number in range(len(board.trains)):
        board.trains[number].listed = False
        _lay_route(board, number, guide, picks)
    for lag in lags:
        add_wait(board, lag.before, False, lag.after, False, lag.seconds)
    board.registers[0].lag_count = len(lags)


@entry
def share_pools(board: Board, ops: Table, ends: Table) -> None:
    """Interval colouring: each of these operations in turn picks the choice that has been free for longest."""
    for place in board.places:
        place.free_from = ABSENT
    for index in range(len(ops)):
        operation = board.ops[ops[index]]
        best = board.places[board.uses[operation.choice_start].resource]
        pick = operation.choice_start
        for use in range(operation.choice_start, operation.choice_end):
            place = board.places[board.uses[use].resource]
            if place.free_from < best.free_from:
                best = place
                pick = use
        best.free_from = max(best.free_from, ends[index])
        board.state[ops[index]].pick = pick


@entry
def impose_order(board: Board, held: Table) -> None:
    """Selects arcs so that each use waits for the one before it. `held` lists uses by resource, then in their order."""
    for index in range(1, len(held)):
        first = held[index - 1]
        second = held[index]
        op = board.uses[first].op
        if board.uses[first].resource != board.uses[second].resource or not can_meet(board, op, board.uses[second].op):
            continue
        rule, _ = rule_between(board, first, second)
        if rule != FREE and board.state[op].next != NONE:
            add_order(board, first, second)


@entry
def find_times(board: Board, order: Table) -> bool:
    """Longest paths from scratch, on a cleared board. The nearer `order` is to that of time, the less work it is."""
    in_time = True
    for op in order:
        if board.state[op].status != OFF:
            enqueue(board, op)
            if board.ops[op].earliest > board.ops[op].latest:
                in_time = False
    return propagate(board, NONE) and in_time


@kernel
def _reveal(board: Board, number: int) -> None:
    """Puts an unplaced train's route on the agenda."""
    for op in range(board.trains[number].first, board.trains[number].end):
        if board.state[op].status == HIDDEN:
            remember(board, op)
            board.state[op].status = UNCHECKED
            list_unchecked(board, op)


@entry
def place(board: Board, tree: Tree, trains: Table, most_backtracks: int) -> bool:
    """Insertion by a dive of the branch and bound: adds trains to the plan on the board, or leaves it as it was."""
    point = checkpoint(board)
    for number in trains:
        board.trains[number].chosen = True
        _reveal(board, number)
    placed = has_room(board) and branch(board, tree, most_backtracks, NO_LIMIT, True)
    for number in trains:
        board.trains[number].chosen = False
    if not placed:
        undo(board, point)
        return False
    for index in range(board.registers[0].trail_top):
        board.state[board.trail[index].op].tabu = False
    tidy_waits(board)
    return True


@entry
def finish(board: Board) -> None:
    """Makes a board with every train placed ready for moves."""
    for op in range(len(board.state)):
        keep(board, op)
    board.registers[0].changes = count_changes(board)
