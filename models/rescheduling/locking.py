"""Writes a dispatcher's locks into a problem."""

from itertools import pairwise

from models.engine.problem import FOLLOW, NONE
from models.railway.constraints import Lock
from models.railway.map.journey import Move
from models.rescheduling.concessions import Wish
from models.rescheduling.constraints import Constraints


def add_locks(tables: Constraints) -> None:
    """The past must be in the tables already."""
    for lock in tables.situation.locks:
        if tables.concessions.waives(Wish.of_lock(lock)):
            continue
        op = tables.op(*lock.move)
        if tables.is_fact(lock.move):
            _keep_alternative(tables, lock)
        elif lock.after:
            _lock_order(tables, _better_side(tables, lock))
        elif lock.avoids:
            _avoid_track(tables, op)
        elif lock.track:
            _lock_track(tables, op)
        else:
            tables.not_before(op, lock.at)
            tables.not_after(op, lock.at)


def _lock_track(tables: Constraints, op: int) -> None:
    """The graph lists a locked track first."""
    ops = tables.ops
    ops["usual_pick"][op] = ops["choice_start"][op]
    ops["choice_end"][op] = ops["choice_start"][op] + 1


def _avoid_track(tables: Constraints, op: int) -> None:
    """The graph lists an avoided track last."""
    ops = tables.ops
    if ops["choice_end"][op] - ops["choice_start"][op] > 1:
        ops["choice_end"][op] -= 1
    else:
        # No track is left, so there is no plan until the wish is given up.
        tables.not_after(op, ops["earliest"][op] - 1)
    if ops["usual_pick"][op] >= ops["choice_end"][op]:
        ops["usual_pick"][op] = NONE


def _lock_order(tables: Constraints, lock: Lock) -> None:
    assert lock.after is not None
    first = tables.op(*lock.after)
    second = tables.op(*lock.move)
    tables.lag(first, second, 1)
    problem = tables.graph.problem
    one, other = problem.uses[tables.ops["use_start"][[first, second]]]
    can_follow = one["side"] == other["side"] and problem.resources["same_rule"][one["resource"]] == FOLLOW
    if not can_follow:
        # The rules imply this, but knowing it spares the search a dead end.
        tables.lag(first + 1, second, 0)


def _keep_alternative(tables: Constraints, lock: Lock) -> None:
    """Once the second train of an order lock has gone first, only its alternative can still be kept."""
    if lock.after is None or lock.otherwise is None:
        return
    first, second = tables.ops[[tables.op(*lock.after), tables.op(*lock.move)]]
    is_kept = first["fixed"] and first["earliest"] < second["earliest"]
    if not is_kept and not tables.is_fact(lock.otherwise.move):
        _lock_order(tables, lock.otherwise)


def _better_side(tables: Constraints, lock: Lock) -> Lock:
    """The lock, which is the timetable's side, unless its alternative holds a train up less than half as long."""
    other = lock.otherwise
    if other is None or tables.is_fact(other.move):
        return lock
    if 2 * _wait_for(tables, other) < _wait_for(tables, lock):
        return other
    return lock


def _wait_for(tables: Constraints, lock: Lock) -> int:
    """How long an order lock between opposing trains holds the second, if both run freely up to there."""
    assert lock.after is not None
    section_clear = _unhindered(tables, lock.after.plus(1))
    return max(0, section_clear - _unhindered(tables, lock.move))


def _unhindered(tables: Constraints, move: Move) -> int:
    ops = tables.ops[tables.op(move.train, 0) : tables.op(*move) + 1]
    time = int(ops["earliest"][0])
    for before, op in pairwise(ops):
        time = int(op["earliest"] if op["fixed"] else max(op["earliest"], time + before["least"]))
    return time
