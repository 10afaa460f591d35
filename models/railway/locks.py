"""Which locks still apply, and to which moves."""

from collections.abc import Hashable

from models.railway.admission import LockEvent, move_of
from models.railway.events import TimeLock, TrackLock
from models.railway.journey import Journey, Move
from models.railway.running_map import RunningMap
from models.railway.situation import Lock


def locks_of(
    events: list[LockEvent], running_map: RunningMap, journeys: dict[str, Journey], routes: dict[str, Journey]
) -> list[Lock]:
    """A later lock on the same thing replaces an earlier one. A lock ends with the call that it is about."""

    def find(event: LockEvent) -> Move | None:
        journey = journeys.get(event.train)
        if journey is None:
            return None
        move = move_of(event, running_map, routes[event.train]) - 2 * journey.first
        # The last departure enters no section, and the first arrival has no time of its own.
        last = len(journey.timetable) - (0 if isinstance(event, TimeLock | TrackLock) else 1)
        return (event.train, move) if isinstance(event, TimeLock) <= move < last else None

    locks: dict[Hashable, Lock] = {}
    for event in events:
        if (move := find(event)) is None:
            continue
        if isinstance(event, TimeLock):
            lock = Lock("time lock", event.id, move, at=running_map.day.seconds(event.at))
        elif isinstance(event, TrackLock):
            lock = Lock("track lock", event.id, move, track=event.track)
        elif second := find(event.reversed()):
            lock = Lock("order lock", event.id, second, after=move)
        else:
            continue
        subject = lock.rule, frozenset({lock.move, lock.after})
        locks.pop(subject, None)
        locks[subject] = lock
    return list(locks.values())
