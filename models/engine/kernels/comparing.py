"""Comparing another plan with the board's: what its trains cost, and whose way they would get in."""

from models.engine.kernels.board import CHECKED, Board
from models.engine.kernels.conflicts import can_meet, first_nearby, is_held, keeps_rule, rule_between
from models.engine.kernels.jit import entry, kernel
from models.engine.kernels.timing import END_OF_TIME, cost_at
from models.engine.problem import ABSENT, NONE, TICK_BITS, Table


@entry
def train_costs(board: Board, ticks: Table, costs: Table) -> None:
    """Adds to `costs` what each train costs at these times."""
    for op in range(len(ticks)):
        if ticks[op] != ABSENT:
            costs[board.ops[op].train] += cost_at(board, op, ticks[op])


@kernel
def _note_clashes(board: Board, use: int, start: int, end: int, in_the_way: Table) -> None:
    """An interval query: the board's trains that conflict with this use, if it is held at these times."""
    op = board.uses[use].op
    place = board.places[board.uses[use].resource]
    for slot in board.slots[first_nearby(board, use, start >> TICK_BITS) : place.slot_end]:
        if slot.earliest > (end >> TICK_BITS) + place.reach:
            break
        if board.state[slot.op].status != CHECKED or not is_held(board, slot.use) or not can_meet(board, op, slot.op):
            continue
        rule, gap = rule_between(board, use, slot.use)
        if keeps_rule(rule, gap, start, end, slot.start, slot.end):
            continue
        rule, gap = rule_between(board, slot.use, use)
        if not keeps_rule(rule, gap, slot.start, slot.end, start, end):
            in_the_way[board.ops[op].train, board.ops[slot.op].train] = True


@entry
def find_clashes(board: Board, ticks: Table, picks: Table, trains: Table, in_the_way: Table) -> None:
    """The conflict graph: sets in_the_way[i, j] if train i, run as given, conflicts with train j on the board."""
    for number in trains:
        train = board.trains[number]
        # Backwards, since an operation ends when the next on its route starts.
        end = END_OF_TIME
        for op in range(train.end - 1, train.first - 1, -1):
            if ticks[op] == ABSENT:
                continue
            for use in range(board.ops[op].use_start, board.ops[op].choice_start):
                _note_clashes(board, use, ticks[op], end, in_the_way)
            if picks[op] != NONE:
                _note_clashes(board, picks[op], ticks[op], end, in_the_way)
            end = ticks[op]
