"""Moves: take some decisions back, and let the branch and bound make them anew."""

from models.engine.kernels.board import CHEAPEST, OFF, YIELDING, Board, Tree
from models.engine.kernels.branching import NO_LIMIT, adopt_found, branch
from models.engine.kernels.chance import below, uniform
from models.engine.kernels.jit import inline, kernel
from models.engine.kernels.routes import straighten
from models.engine.kernels.timing import END_OF_TIME
from models.engine.kernels.trail import checkpoint, remember, uncheck, undo
from models.engine.kernels.waits import add_wait, begin_loosening, drop_waits_of, enforce, fall_back
from models.engine.problem import NONE, TICK_BITS, Table


@kernel
def _free_train(board: Board, number: int, start: int, end: int) -> None:
    """Takes back a train's waits, detours and changes of track within a span of time."""
    reg, train = board.registers[0], board.trains[number]
    if train.chosen:
        return
    train.chosen = True
    op = train.first
    while op != NONE and board.state[op].time <= end:
        state, usual = board.state[op], board.ops[op].usual_pick
        if state.next == NONE or board.state[state.next].time >= start or board.notes[op].mark == reg.mark:
            drop_waits_of(board, op)
            if reg.has_routes and state.next != NONE:
                straighten(board, op)
            if usual != NONE and state.pick != usual:
                uncheck(board, op)
                remember(board, op)
                state.pick = usual
        op = state.next


@kernel
def _partner(board: Board) -> int:
    """A train that waited for a chosen one, or that one of them waited for."""
    reg, partner, count = board.registers[0], NONE, 0
    for index in range(reg.dropped_top):
        wait = board.waits[board.dropped[index]]
        for op in (wait.source, wait.target):
            if not board.trains[board.ops[op].train].chosen and not board.ops[op].fixed:
                count += 1
                if below(board, count) == 0:
                    partner = board.ops[op].train
    return partner


@inline
def _reverse(board: Board, wait: int) -> bool:
    """Lets the train that waited go first."""
    old = board.waits[wait]
    if board.state[old.source].status == OFF or board.state[old.target].status == OFF:
        return True
    return enforce(board, add_wait(board, old.target, old.from_end, old.source, old.to_end, old.lag))


@kernel
def _draw_rules(board: Board, tuning: Table) -> None:
    reg, tune = board.registers[0], tuning[0]
    reg.ranking = YIELDING if uniform(board) < tune.yielding else CHEAPEST
    reg.noise, reg.patience = tune.noise * uniform(board), tune.patience
    reg.loyal = uniform(board) < tune.loyal
    # When changes cost something, a short wait can be better than another track.
    reg.keep_tracks = reg.penalty > 0 and below(board, 4) == 0


@inline
def _draw_span(board: Board, tuning: Table) -> int:
    return int(tuning[0].span * 2 ** (tuning[0].spread * (uniform(board) - 0.5))) << TICK_BITS


@kernel
def _free_trains(board: Board, tuning: Table, op: int, wait: int, both: bool) -> None:
    start, end = board.state[op].time - _draw_span(board, tuning), board.state[op].time + _draw_span(board, tuning)
    if uniform(board) < tuning[0].whole:
        start, end = -END_OF_TIME, END_OF_TIME
    begin_loosening(board)
    if board.registers[0].ranking == YIELDING:
        # It is the train that holds others up that steps aside.
        _free_train(board, board.ops[op if wait == NONE else board.waits[wait].source].train, start, end)
        return
    _free_train(board, board.ops[op].train, start, end)
    if wait != NONE and both:
        _free_train(board, board.ops[board.waits[wait].source].train, start, end)
        _free_train(board, board.ops[board.waits[wait].target].train, start, end)
    while uniform(board) < tuning[0].growth:
        partner = _partner(board)
        if partner != NONE:
            _free_train(board, partner, start, end)


@kernel
def rethink(board: Board, tree: Tree, tuning: Table, op: int, wait: int, allowance: int) -> bool:
    """One move around an operation or a wait. It may leave the plan worse by the allowance."""
    reg, tune, point = board.registers[0], tuning[0], checkpoint(board)
    reg.found_total = reg.cost + reg.penalty * reg.changes + allowance
    reg.found_changes, reg.limit = reg.changes if allowance == 0 else NO_LIMIT, NO_LIMIT
    _draw_rules(board, tuning)
    reverse = wait != NONE and reg.ranking != YIELDING and uniform(board) < tune.reversals
    _free_trains(board, tuning, op, wait, reverse or below(board, 2) == 0)
    possible = fall_back(board)
    reg.limit, deviations = reg.found_total, 0
    while uniform(board) < tune.deviations:
        deviations += 1
    possible = possible and reg.cost <= reg.limit and (not reverse or _reverse(board, wait))
    found = possible and branch(board, tree, tune.setbacks, deviations, False)
    undo(board, point)
    for train in board.trains:
        train.chosen = False
    if found:
        adopt_found(board, tree)
    reg.work += 20 + len(board.trains) // 16
    return found
