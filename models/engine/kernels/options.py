"""The branching rule: the first conflict in time, and the ways out of it, best first."""

from models.engine.kernels.agenda import first_unchecked
from models.engine.kernels.board import (
    CHECKED,
    DETOUR,
    FIRST_COME,
    GUIDED,
    KEEP_MOVING,
    LENGTHEN,
    SHORTEN,
    YIELDING,
    Board,
    Tree,
)
from models.engine.kernels.conflicts import comes_before, first_clash, put_in_order, rule_between
from models.engine.kernels.jit import inline, kernel
from models.engine.kernels.randomness import uniform
from models.engine.kernels.routes import find_detour, take_detour, use_of
from models.engine.kernels.stops import (
    change_duration,
    has_stopped,
    is_too_long_for,
    seconds_off,
    too_quick_at,
)
from models.engine.kernels.timing import EVERY_TRAIN, end_of, train_bit
from models.engine.kernels.tracks import choices_of, is_barred, take_track
from models.engine.kernels.trail import checkpoint, remember, show_uses, undo
from models.engine.problem import ABSENT, HOLD, NONE, TICK_BITS

MOST_OPTIONS = 24
# In a full station with more tracks than this, only the newcomer's options are tried.
_SMALL_STATION = 3
# Added to the rank of an option that goes against the ranking's rule.
_LAST_RESORT = 1e12
# What a second of going against the guide counts for.
_GUIDE_PRICE = 1e6
# An option ranked this far ahead of the rest is taken without trying them.
_CLEAR_LEAD = 1e5
# What a second of waiting counts for while it costs nothing yet.
_SLACK_PRICE = 0.1
# Where another route is a change, a wait of so many seconds ranks before it: with the guide's order, and first come.
_WAIT_BEFORE_DETOUR_GUIDED = 2000.0
_WAIT_BEFORE_DETOUR_FIRST_COME = 300.0


@inline
def _offer(tree: Tree, depth: int, first: int, second: int) -> None:
    frame = tree.frames[depth]
    if frame.option_end - frame.option_start < MOST_OPTIONS:
        option = tree.options[frame.option_end]
        option.first = first
        option.second = second
        frame.option_end += 1


@kernel
def _edge_of_stay(board: Board, use: int, forward: bool) -> int:
    """A train may hold a resource through several operations. This is its use in the last or the first of them."""
    while True:
        state = board.state[board.uses[use].op]
        op = state.next if forward else state.prev
        if op == NONE:
            return use
        further = use_of(board, op, board.uses[use].resource)
        # A use from another side is another move, such as a departure across the path by which it has arrived.
        if further == NONE or board.uses[further].side != board.uses[use].side:
            return use
        if forward and board.uses[further].same_gap < board.uses[use].same_gap:
            return use
        use = further


@kernel
def _offer_order(board: Board, tree: Tree, depth: int, first: int, second: int) -> None:
    if comes_before(board, first, second):
        return
    if board.registers[0].has_routes:
        first = _edge_of_stay(board, first, True)
        second = _edge_of_stay(board, second, False)
    _offer(tree, depth, first, second)


@kernel
def _offer_pair(board: Board, tree: Tree, depth: int, use: int, other: int) -> None:
    """Both arcs of an alternative pair."""
    tree.frames[depth].culprits |= train_bit(board, board.uses[use].op) | train_bit(board, board.uses[other].op)
    _offer_order(board, tree, depth, other, use)
    _offer_order(board, tree, depth, use, other)


@kernel
def _offer_detour(board: Board, tree: Tree, depth: int, use: int) -> None:
    reg = board.registers[0]
    if not reg.has_routes or reg.keep_tracks:
        return
    fork, _ = find_detour(board, use)
    if fork != NONE:
        _offer(tree, depth, use, DETOUR)


@kernel
def _offer_full_station(board: Board, tree: Tree, depth: int, op: int) -> None:
    """The trains there are a forbidden set: one of them must be gone before another comes."""
    start, end = choices_of(board, op)
    count = 0
    could_be_brief = False
    for use in range(start, end):
        if not is_barred(board, use):
            count += 1
    for use in range(start, end):
        if is_barred(board, use):
            continue
        clash = first_clash(board, use)
        if is_too_long_for(board, use):
            could_be_brief = True
        if clash == NONE:
            continue
        _offer_pair(board, tree, depth, use, clash)
        _offer_detour(board, tree, depth, clash)
        if count <= _SMALL_STATION:
            _offer_among_others(board, tree, depth, start, use, clash)
    if could_be_brief:
        _offer_duration(tree, depth, op, SHORTEN)
    _offer_detour(board, tree, depth, board.state[op].pick)


@kernel
def _offer_among_others(board: Board, tree: Tree, depth: int, start: int, use: int, clash: int) -> None:
    """The train on one track and those on the tracks before it could share one, and so make room."""
    for earlier in range(start, use):
        other = first_clash(board, earlier)
        if other == NONE or is_barred(board, earlier):
            continue
        if board.ops[board.uses[other].op].train != board.ops[board.uses[clash].op].train:
            _offer_pair(board, tree, depth, clash, other)


@inline
def _offer_duration(tree: Tree, depth: int, op: int, remedy: int) -> None:
    # Any train may be the reason why this one stands, so no decision can be jumped over.
    tree.frames[depth].culprits = EVERY_TRAIN
    _offer(tree, depth, op, remedy)


@kernel
def _offer_stops(board: Board, tree: Tree, depth: int, run: int) -> None:
    """A run is too quick for the stops at its ends. It takes longer, or one of them is avoided."""
    _offer_duration(tree, depth, run, LENGTHEN)
    if board.ops[run].start_loss and has_stopped(board, board.state[run].prev):
        _offer_duration(tree, depth, board.state[run].prev, KEEP_MOVING)
    if board.ops[run].stop_loss and has_stopped(board, board.state[run].next):
        _offer_duration(tree, depth, board.state[run].next, KEEP_MOVING)


@kernel
def find_conflict(board: Board, tree: Tree, depth: int) -> bool:
    """Chronological branching: checks operations in order of time, and fills the frame at the first conflict."""
    while True:
        op = first_unchecked(board)
        if op == NONE:
            return False
        board.registers[0].work += 2
        for use in range(board.ops[op].use_start, board.ops[op].choice_start):
            clash = first_clash(board, use)
            if clash != NONE:
                _offer_pair(board, tree, depth, use, clash)
                _offer_detour(board, tree, depth, use)
                _offer_detour(board, tree, depth, clash)
                return True
        if board.state[op].pick != NONE and not take_track(board, op):
            _offer_full_station(board, tree, depth, op)
            return True
        run = too_quick_at(board, op)
        if run != NONE:
            _offer_stops(board, tree, depth, run)
            return True
        remember(board, op)
        board.state[op].status = CHECKED
        board.state[op].end = end_of(board, op)
        show_uses(board, op)


@inline
def apply_option(board: Board, first: int, second: int) -> bool:
    """False if it leads into a deadlock, past a latest start, or over the cost limit."""
    if second == DETOUR:
        return take_detour(board, first)
    if second < 0:
        return change_duration(board, first, second)
    return put_in_order(board, first, second)


@inline
def trains_of_option(board: Board, first: int, second: int) -> int:
    """As a set of bits."""
    if second == DETOUR:
        return train_bit(board, board.uses[first].op)
    if second < 0:
        return train_bit(board, first)
    return train_bit(board, board.uses[first].op) | train_bit(board, board.uses[second].op)


@inline
def _is_chosen(board: Board, op: int) -> bool:
    return bool(board.trains[board.ops[op].train].chosen)


@inline
def _last_resort_if(rank: float, condition: bool) -> float:
    if condition:
        return rank + _LAST_RESORT
    return rank


@kernel
def _rank_duration(board: Board, op: int, remedy: int) -> float:
    """The rank of an option that makes one operation longer or shorter."""
    reg = board.registers[0]
    following = board.state[op].next
    seconds = float(seconds_off(board, op, remedy, board.state[op].time, board.state[following].time))
    if reg.ranking == FIRST_COME:
        return _last_resort_if(seconds, remedy == KEEP_MOVING)
    start = board.notes[op].guide
    end = board.notes[following].guide
    if reg.ranking == GUIDED and start != ABSENT and end != ABSENT:
        return seconds + _GUIDE_PRICE * float(seconds_off(board, op, remedy, start, end))
    return seconds * (_SLACK_PRICE + uniform(board) * float(reg.noise))


@inline
def _price_of_detour(board: Board) -> float:
    """Dives that count no changes would otherwise send trains over other tracks for nothing."""
    reg = board.registers[0]
    if reg.has_unusual and reg.ranking == GUIDED:
        return _WAIT_BEFORE_DETOUR_GUIDED
    if reg.has_unusual and reg.ranking == FIRST_COME:
        return _WAIT_BEFORE_DETOUR_FIRST_COME
    return 0.0


@kernel
def _rank(board: Board, first: int, second: int) -> float:
    """A dispatching rule: an option's rank before its cost is known. The lowest is tried first."""
    reg = board.registers[0]
    if second < 0 and second != DETOUR:
        return _rank_duration(board, first, second)
    op = board.uses[first].op
    if second == DETOUR:
        should_stay = not _is_chosen(board, op) and (reg.ranking == YIELDING or reg.keep_others)
        return _last_resort_if(_price_of_detour(board) + uniform(board) * float(reg.noise), should_stay)

    other = board.uses[second].op
    rule, gap = rule_between(board, first, second)
    awaited = op
    if rule == HOLD and board.state[op].next != NONE:
        awaited = board.state[op].next
    wait = float(((board.state[awaited].time - board.state[other].time) >> TICK_BITS) + gap)

    if reg.keep_others and not _is_chosen(board, op) and not _is_chosen(board, other):
        other_before = board.notes[other].kept_time
        changes_order = other_before != ABSENT and other_before < board.notes[op].kept_time
        return _last_resort_if(wait * _SLACK_PRICE, changes_order)
    if reg.ranking == YIELDING:
        return _last_resort_if(wait, not _is_chosen(board, other))
    if reg.ranking == FIRST_COME:
        return _last_resort_if(wait, board.state[other].time < board.state[op].time)
    if reg.ranking == GUIDED:
        left = board.notes[awaited].guide
        came = board.notes[other].guide
        if left == ABSENT or came == ABSENT:
            return wait
        return wait + _GUIDE_PRICE * float(max(0, (left - came) >> TICK_BITS))
    return wait * (_SLACK_PRICE + uniform(board) * float(reg.noise))


@inline
def _sort_in(tree: Tree, start: int, at: int, first: int, second: int, rank: float, cost: int) -> None:
    """One step of an insertion sort: the options from `start` to before `at` are sorted already."""
    while at > start and tree.options[at - 1].rank > rank:
        tree.options[at] = tree.options[at - 1]
        at -= 1
    option = tree.options[at]
    option.first = first
    option.second = second
    option.rank = rank
    option.cost = cost


@kernel
def weigh_options(board: Board, tree: Tree, depth: int) -> None:
    """Strong branching: unless the ranks leave no doubt, each option is tried, and its cost added to its rank."""
    reg = board.registers[0]
    frame = tree.frames[depth]
    start = frame.option_start
    point = checkpoint(board)
    frame.trail_top, frame.wait_top, frame.dropped_top, frame.cost = point
    for index in range(start, frame.option_end):
        first = tree.options[index].first
        second = tree.options[index].second
        _sort_in(tree, start, index, first, second, _rank(board, first, second), reg.cost)
    if frame.option_end - start < 2 or tree.options[start + 1].rank - tree.options[start].rank > _CLEAR_LEAD:
        return

    # The options that fail are left out.
    end = start
    for index in range(start, frame.option_end):
        first = tree.options[index].first
        second = tree.options[index].second
        rank = tree.options[index].rank
        if apply_option(board, first, second):
            if reg.ranking != FIRST_COME:
                rank += reg.cost - frame.cost
            _sort_in(tree, start, end, first, second, rank, reg.cost)
            end += 1
        else:
            frame.culprits |= reg.culprits
        undo(board, point)
    frame.option_end = end
