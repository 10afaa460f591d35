"""Writes a dispatcher's locks into a problem."""

from models.railway.constraints import Lock
from models.railway.rules.separation import Spacing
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
        elif lock.track:
            tracks = tables.situation.map.station[tables.situation.station_of(lock.move)].track_index
            _lock_way(tables, lock, tracks[lock.track], set(tracks.values()))
        elif lock.road:
            roads = tables.situation.section_entered(lock.move).roads
            _lock_way(tables, lock, int(lock.road), set(map(int, roads)))
            if not lock.avoids:
                tables.sent.append(lock.move)
        else:
            tables.not_before(op, lock.at)
            tables.not_after(op, lock.at)


def _lock_way(tables: Constraints, lock: Lock, named: int, every_way: set[int]) -> None:
    op = tables.op(*lock.move)
    if lock.avoids:
        tables.barred[op].add(named)
    else:
        tables.barred[op] |= every_way - {named}
        tables.usual_ways[op] = named


def _lock_order(tables: Constraints, lock: Lock) -> None:
    assert lock.after is not None
    situation = tables.situation
    first = tables.op(*lock.after)
    second = tables.op(*lock.move)
    if lock.shared_road and not situation.section_entered(lock.move).is_single:
        tables.orders_on_roads.append((first, second, int(lock.shared_road)))
        return
    tables.lag(first, second, 1)
    origin = situation.station_of(lock.move)
    same_way = tables.graph.rules.section(origin, situation.station_of(lock.move.plus(1))).same_side
    is_opposing = situation.station_of(lock.after) != origin
    can_follow = not is_opposing and same_way is not None and same_way.spacing is Spacing.FOLLOWING
    has_one_road = situation.section_entered(lock.move).is_single or not (is_opposing or tables.graph.variants)
    if has_one_road and not can_follow:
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
    return max(0, tables.unhindered(lock.after.plus(1)) - tables.unhindered(lock.move))
