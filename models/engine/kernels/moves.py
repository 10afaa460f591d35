"""The moves of a large neighbourhood search: take some decisions back, and let the branch and bound make them anew.

`parameters` is a table whose one row has the fields of SearchParameters.
"""

from models.engine.kernels.board import CHEAPEST, OFF, YIELDING, Board, Tree
from models.engine.kernels.branching import NO_LIMIT, adopt_found, branch
from models.engine.kernels.jit import inline, kernel
from models.engine.kernels.randomness import below, uniform
from models.engine.kernels.routes import take_best_route
from models.engine.kernels.timing import END_OF_TIME
from models.engine.kernels.trail import checkpoint, remember, uncheck, undo
from models.engine.kernels.waits import add_wait, begin_loosening, drop_waits_of, enforce, fall_back
from models.engine.problem import NONE, TICK_BITS, Table


@inline
def _free_operation(board: Board, op: int) -> None:
    """Takes back its waits, its change of track, and a detour that leaves from it."""
    state = board.state[op]
    drop_waits_of(board, op)
    if board.registers[0].has_routes and state.next != NONE:
        take_best_route(board, op)
    usual = board.ops[op].usual_pick
    if usual != NONE and state.pick != usual:
        uncheck(board, op)
        remember(board, op)
        state.pick = usual


@kernel
def _free_companions(board: Board, op: int) -> None:
    """They hold places for the operation's train, and would keep it in its old order there."""
    index = board.state[op].first_out
    while index != NONE:
        train = board.trains[board.ops[board.waits[index].target].train]
        if index < board.registers[0].lag_count and train.is_companion and not train.chosen:
            train.chosen = True
            step = train.first
            while step != NONE:
                _free_operation(board, step)
                step = board.state[step].next
        index = board.waits[index].next_out


@kernel
def _free_train(board: Board, number: int, start: int, end: int) -> None:
    """Takes back a train's waits, detours and changes of track within a span of time."""
    reg = board.registers[0]
    train = board.trains[number]
    if train.chosen:
        return
    train.chosen = True
    op = train.first
    while op != NONE and board.state[op].time <= end:
        state = board.state[op]
        ends_in_span = state.next == NONE or board.state[state.next].time >= start
        is_loose = board.notes[op].mark == reg.mark
        if ends_in_span or is_loose:
            _free_operation(board, op)
            if reg.has_companions:
                _free_companions(board, op)
        op = state.next


@kernel
def _related_train(board: Board) -> int:
    """A train that waited for a chosen one, or that one of them waited for, drawn by reservoir sampling."""
    related = NONE
    count = 0
    for index in range(board.registers[0].dropped_top):
        wait = board.waits[board.dropped[index]]
        for op in (wait.source, wait.target):
            if not board.trains[board.ops[op].train].chosen and not board.ops[op].fixed:
                count += 1
                if below(board, count) == 0:
                    related = board.ops[op].train
    return related


@inline
def _reverse(board: Board, wait: int) -> bool:
    """Arc reversal: lets the train that waited go first."""
    old = board.waits[wait]
    if board.state[old.source].status == OFF or board.state[old.target].status == OFF:
        return True
    return enforce(board, add_wait(board, old.target, old.from_end, old.source, old.to_end, old.lag))


@kernel
def _draw_repair_rules(board: Board, parameters: Table) -> None:
    """Randomises how the branch and bound ranks its options in this move."""
    reg = board.registers[0]
    given = parameters[0]
    reg.ranking = YIELDING if uniform(board) < given.yielding_share else CHEAPEST
    reg.noise = given.rank_noise * uniform(board)
    reg.backtracks_per_level = given.backtracks_per_level
    reg.keep_others = uniform(board) < given.keep_others_share
    # When changes cost something, a short wait can be better than another track.
    reg.keep_tracks = reg.penalty > 0 and below(board, 4) == 0


@inline
def _draw_span(board: Board, parameters: Table) -> int:
    """Log-uniform, in ticks."""
    given = parameters[0]
    doublings = given.span_doublings * (uniform(board) - 0.5)
    return int(given.span_seconds * 2**doublings) << TICK_BITS


@kernel
def _destroy(board: Board, parameters: Table, op: int, wait: int, both_trains: bool) -> None:
    """Related removal: frees an operation's train, perhaps both trains of a wait, and by chance more that they met."""
    given = parameters[0]
    start = board.state[op].time - _draw_span(board, parameters)
    end = board.state[op].time + _draw_span(board, parameters)
    if uniform(board) < given.whole_journey_share:
        start, end = -END_OF_TIME, END_OF_TIME
    begin_loosening(board)
    if board.registers[0].ranking == YIELDING:
        # It is the train that holds others up that steps aside.
        if wait != NONE:
            op = board.waits[wait].source
        _free_train(board, board.ops[op].train, start, end)
        return
    _free_train(board, board.ops[op].train, start, end)
    if wait != NONE and both_trains:
        _free_train(board, board.ops[board.waits[wait].source].train, start, end)
        _free_train(board, board.ops[board.waits[wait].target].train, start, end)
    while uniform(board) < given.growth_chance:
        related = _related_train(board)
        if related != NONE:
            _free_train(board, related, start, end)


@kernel
def destroy_and_repair(board: Board, tree: Tree, parameters: Table, op: int, wait: int, threshold: int) -> bool:
    """One move around an operation or a wait. It is accepted if it leaves the plan worse by at most the threshold."""
    reg = board.registers[0]
    given = parameters[0]
    point = checkpoint(board)
    reg.found_total = reg.cost + reg.penalty * reg.changes + threshold
    reg.found_changes = reg.changes if threshold == 0 else NO_LIMIT

    # Destroy. Costs are not limited while times fall back.
    reg.limit = NO_LIMIT
    _draw_repair_rules(board, parameters)
    reverses = wait != NONE and reg.ranking != YIELDING and uniform(board) < given.reversal_share
    both_trains = reverses or below(board, 2) == 0
    _destroy(board, parameters, op, wait, both_trains)
    possible = fall_back(board)

    # Repair.
    reg.limit = reg.found_total
    discrepancies = 0
    while uniform(board) < given.discrepancy_chance:
        discrepancies += 1
    possible = possible and reg.cost <= reg.limit
    if possible and reverses:
        possible = _reverse(board, wait)
    found = possible and branch(board, tree, given.backtracks, discrepancies, False)

    undo(board, point)
    for train in board.trains:
        train.chosen = False
    if found:
        adopt_found(board, tree)
    reg.work += 20 + len(board.trains) // 16
    return found
