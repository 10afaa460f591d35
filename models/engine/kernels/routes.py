"""Local rerouting: a detour leaves a train's route at a fork, avoids one resource, and comes back at a join."""

from models.engine.kernels.agenda import list_unchecked
from models.engine.kernels.board import OFF, UNCHECKED, Board
from models.engine.kernels.jit import inline, kernel
from models.engine.kernels.timing import cost_at, earliest_end, floor_of
from models.engine.kernels.trail import remember, uncheck
from models.engine.kernels.waits import begin_loosening, drop_waits_of, fall_back, loosen, loosen_waiting
from models.engine.problem import NEVER, NONE, TICK_BITS

# How many operations before and after a conflict a detour may span, unless the problem has longer ones.
_SPAN_BACK = 8
_SPAN_ON = 48
_UNREACHED = NEVER << TICK_BITS


@inline
def use_of(board: Board, op: int, resource: int) -> int:
    """The use by which an operation always holds a resource, or NONE."""
    for use in range(board.ops[op].use_start, board.ops[op].choice_start):
        if board.uses[use].resource == resource:
            return use
    return NONE


@inline
def _may_enter(board: Board, following: int, avoided: int) -> bool:
    """A detour comes back to the route only beyond the use that it avoids, and keeps off that use's resource."""
    if board.state[following].status != OFF:
        return bool(following > board.uses[avoided].op)
    return not board.state[following].tabu and use_of(board, following, board.uses[avoided].resource) == NONE


@kernel
def _detour_from(board: Board, fork: int, avoided: int) -> int:
    """Finds the fastest way from a fork around a use, and returns where it joins the route again.

    This is a shortest path in an acyclic graph: the operations are in topological order, so one pass will do.
    """
    op = board.uses[avoided].op
    span = max(_SPAN_ON, board.registers[0].longest_detour)
    end = min(board.trains[board.ops[op].train].end, op + span)
    board.notes[fork].reached = board.state[fork].time
    # Labels beyond this operation are left over from earlier searches.
    furthest = fork
    join = NONE
    best_finish = _UNREACHED
    for here in range(fork, end):
        if here > furthest:
            break
        reached = board.notes[here].reached
        if reached == _UNREACHED:
            continue
        if here > op and board.state[here].status != OFF:
            finish = (reached >> TICK_BITS) + board.notes[here].to_go
            if finish < best_finish:
                join = here
                best_finish = finish
            continue
        for following in board.successors[board.ops[here].successor_start : board.ops[here].successor_end]:
            if following >= end or not _may_enter(board, following, avoided):
                continue
            while furthest < following:
                furthest += 1
                board.notes[furthest].reached = _UNREACHED
            time = max(earliest_end(board, here, reached), floor_of(board, following))
            if time < board.notes[following].reached and time >> TICK_BITS <= board.ops[following].latest:
                board.notes[following].reached = time
                board.notes[following].came_from = here
    return join


@kernel
def find_detour(board: Board, avoided: int) -> tuple[int, int]:
    """The fork and the join of the nearest way around a use, or NONE twice. The way itself is left in the notes."""
    fork = board.state[board.uses[avoided].op].prev
    for _ in range(max(_SPAN_BACK, board.registers[0].longest_detour)):
        if fork == NONE or board.ops[board.state[fork].next].fixed:
            break
        if board.ops[fork].successor_end - board.ops[fork].successor_start > 1:
            join = _detour_from(board, fork, avoided)
            if join != NONE:
                return fork, join
        fork = board.state[fork].prev
    return NONE, NONE


@kernel
def switch_route(board: Board, fork: int, join: int) -> None:
    """Replaces the route between two operations by the one in the notes. The caller lets times fall back."""
    reg = board.registers[0]
    loosen_waiting(board, fork, True)

    # Take the old operations off the route.
    op = board.state[fork].next
    while op != join:
        drop_waits_of(board, op)
        loosen_waiting(board, op, False)
        remember(board, op)
        reg.cost -= cost_at(board, op, board.state[op].time)
        board.state[op].status = OFF
        op = board.state[op].next

    # Link the new ones, from the join backwards.
    while op != fork:
        before = board.notes[op].came_from
        remember(board, op)
        remember(board, before)
        board.state[op].prev = before
        board.state[before].next = op
        op = before
    uncheck(board, fork)

    # Put them on the agenda, at their earliest times.
    op = board.state[fork].next
    while op != join:
        board.state[op].status = UNCHECKED
        board.state[op].time = floor_of(board, op)
        list_unchecked(board, op)
        reg.cost += cost_at(board, op, board.state[op].time)
        loosen(board, op)
        op = board.state[op].next


@kernel
def take_detour(board: Board, avoided: int) -> bool:
    """Reroutes a train around a use, and makes the operation that it leaves tabu."""
    fork, join = find_detour(board, avoided)
    if fork == NONE:
        return False
    begin_loosening(board)
    switch_route(board, fork, join)
    board.state[board.uses[avoided].op].tabu = True
    # Most detours are slower, and then the rest of the journey only needs pushing.
    if board.notes[join].reached < board.state[join].time or board.state[join].prev == fork:
        loosen(board, join)
    return fall_back(board)


@kernel
def take_best_route(board: Board, fork: int) -> None:
    """Sends a train from a fork along its best free-running route, as far as that differs from the present one."""
    op = board.notes[fork].best_next
    if op == board.state[fork].next or board.ops[board.state[fork].next].fixed:
        return
    board.notes[op].came_from = fork
    while board.state[op].status == OFF:
        following = board.notes[op].best_next
        board.notes[following].came_from = op
        op = following
    switch_route(board, fork, op)
    loosen(board, op)
