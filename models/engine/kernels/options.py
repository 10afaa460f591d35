"""The next conflict, and the ways out of it."""

from models.engine.kernels.board import CHECKED, FIRST_COME, GUIDED, YIELDING, Board, Tree
from models.engine.kernels.chance import uniform
from models.engine.kernels.conflicts import comes_before, put_in_order, rule_between
from models.engine.kernels.jit import inline, kernel
from models.engine.kernels.routes import find_detour, holds, take_detour
from models.engine.kernels.timing import end_of, train_bit
from models.engine.kernels.tracks import blocker, choices_of, take_track
from models.engine.kernels.trail import checkpoint, first_unchecked, remember, show_uses, undo
from models.engine.problem import ABSENT, HOLD, NONE, TICK_BITS

MOST_OPTIONS = 24
# In a full station with more tracks than this, only the newcomer's options are tried.
_SMALL_STATION = 3
_LAST_RESORT = 1e12
# An option ranked this far ahead of the rest is taken without trying them.
_CLEAR_LEAD = 1e5
# What a second of waiting counts for while it costs nothing yet.
_SLACK_PRICE = 0.1


@inline
def _offer(tree: Tree, depth: int, first: int, second: int) -> None:
    frame = tree.frames[depth]
    if frame.option_end - frame.option_start < MOST_OPTIONS:
        tree.options[frame.option_end].first, tree.options[frame.option_end].second = first, second
        frame.option_end += 1


@kernel
def _stay_edge(board: Board, use: int, forward: bool) -> int:
    """A train may hold a resource through several operations. This is its use in the last or the first of them."""
    while True:
        state = board.state[board.uses[use].op]
        op = state.next if forward else state.prev
        further = NONE if op == NONE else holds(board, op, board.uses[use].resource)
        if further == NONE or (forward and board.uses[further].same_gap < board.uses[use].same_gap):
            return use
        use = further


@kernel
def _offer_order(board: Board, tree: Tree, depth: int, first: int, second: int) -> None:
    if comes_before(board, first, second):
        return
    if board.registers[0].has_routes:
        first, second = _stay_edge(board, first, True), _stay_edge(board, second, False)
    _offer(tree, depth, first, second)


@kernel
def _offer_pair(board: Board, tree: Tree, depth: int, use: int, other: int) -> None:
    tree.frames[depth].blame |= train_bit(board, board.uses[use].op) | train_bit(board, board.uses[other].op)
    _offer_order(board, tree, depth, other, use)
    _offer_order(board, tree, depth, use, other)


@kernel
def _offer_detour(board: Board, tree: Tree, depth: int, use: int) -> None:
    reg = board.registers[0]
    if reg.has_routes and not reg.keep_tracks and find_detour(board, use)[0] != NONE:
        _offer(tree, depth, use, NONE)


@kernel
def _offer_full_station(board: Board, tree: Tree, depth: int, op: int) -> None:
    """One of the trains there must be gone before another comes."""
    start, end = choices_of(board, op)
    for use in range(start, end):
        clash = blocker(board, use)
        _offer_pair(board, tree, depth, use, clash)
        _offer_detour(board, tree, depth, clash)
        for earlier in range(start, use if end - start <= _SMALL_STATION else start):
            other = blocker(board, earlier)
            if board.ops[board.uses[other].op].train != board.ops[board.uses[clash].op].train:
                _offer_pair(board, tree, depth, clash, other)
    _offer_detour(board, tree, depth, board.state[op].pick)


@kernel
def find_conflict(board: Board, tree: Tree, depth: int) -> bool:
    """Checks operations in order of time. At the first conflict it fills the frame with the ways out."""
    while True:
        op = first_unchecked(board)
        if op == NONE:
            return False
        board.registers[0].work += 2
        for use in range(board.ops[op].use_start, board.ops[op].choice_start):
            clash = blocker(board, use)
            if clash != NONE:
                _offer_pair(board, tree, depth, use, clash)
                _offer_detour(board, tree, depth, use)
                _offer_detour(board, tree, depth, clash)
                return True
        if board.state[op].pick != NONE and not take_track(board, op):
            _offer_full_station(board, tree, depth, op)
            return True
        remember(board, op)
        board.state[op].status, board.state[op].end = CHECKED, end_of(board, op)
        show_uses(board, op)


@inline
def apply_option(board: Board, first: int, second: int) -> bool:
    return take_detour(board, first) if second == NONE else put_in_order(board, first, second)


@inline
def _overturns(board: Board, op: int, other: int) -> bool:
    before, behind = board.notes[op].kept_time, board.notes[other].kept_time
    return bool(behind != ABSENT and behind < before)


@kernel
def _rank(board: Board, first: int, second: int) -> float:
    """An option's rank before its cost is known; the lowest is tried first."""
    reg, op = board.registers[0], board.uses[first].op
    if second == NONE:
        rank = uniform(board) * float(reg.noise)
        if board.trains[board.ops[op].train].chosen:
            return rank
        return rank + (_LAST_RESORT if reg.ranking == YIELDING or reg.loyal else 0.0)
    other = board.uses[second].op
    rule, gap = rule_between(board, first, second)
    awaited = board.state[op].next if rule == HOLD and board.state[op].next != NONE else op
    wait = float(((board.state[awaited].time - board.state[other].time) >> TICK_BITS) + gap)
    bystanders = not (board.trains[board.ops[op].train].chosen or board.trains[board.ops[other].train].chosen)
    if bystanders and reg.loyal:
        return wait * _SLACK_PRICE + (_LAST_RESORT if _overturns(board, op, other) else 0.0)
    if reg.ranking == YIELDING:
        return wait + (0.0 if board.trains[board.ops[other].train].chosen else _LAST_RESORT)
    if reg.ranking == FIRST_COME:
        return wait + (_LAST_RESORT if board.state[other].time < board.state[op].time else 0.0)
    if reg.ranking == GUIDED:
        left, came = board.notes[awaited].guide, board.notes[other].guide
        overlap = 0 if left == ABSENT or came == ABSENT else max(0, (left - came) >> TICK_BITS)
        return wait + 1e6 * float(overlap)
    return wait * (_SLACK_PRICE + uniform(board) * float(reg.noise))


@inline
def _sort_in(tree: Tree, start: int, at: int, first: int, second: int, rank: float, cost: int) -> None:
    while at > start and tree.options[at - 1].rank > rank:
        tree.options[at] = tree.options[at - 1]
        at -= 1
    option = tree.options[at]
    option.first, option.second, option.rank, option.cost = first, second, rank, cost


@kernel
def weigh_options(board: Board, tree: Tree, depth: int) -> None:
    """Sorts the options. Unless the ranking leaves no doubt, each is tried for what it costs."""
    reg, frame = board.registers[0], tree.frames[depth]
    point, start = checkpoint(board), frame.option_start
    frame.trail_top, frame.wait_top, frame.dropped_top, frame.cost = point
    for index in range(start, frame.option_end):
        first, second = tree.options[index].first, tree.options[index].second
        _sort_in(tree, start, index, first, second, _rank(board, first, second), reg.cost)
    if frame.option_end - start < 2 or tree.options[start + 1].rank - tree.options[start].rank > _CLEAR_LEAD:
        return
    end = start
    for index in range(start, frame.option_end):
        first, second, rank = tree.options[index].first, tree.options[index].second, tree.options[index].rank
        if apply_option(board, first, second):
            rank += reg.cost - frame.cost if reg.ranking != FIRST_COME else 0
            _sort_in(tree, start, end, first, second, rank, reg.cost)
            end += 1
        else:
            frame.blame |= reg.blame
        undo(board, point)
    frame.option_end = end
