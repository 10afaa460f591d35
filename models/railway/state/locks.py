"""Which locks still apply, and to which moves."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

from models.railway.constraints import Lock
from models.railway.events import Event
from models.railway.events.base.answers import Answer
from models.railway.map.journey import Move
from models.railway.state.workings import Workings


def latest_answers(events: Iterable[Event]) -> dict[str, Answer]:
    """By order. A dispatcher may change their mind."""
    return {event.order: event for event in events if isinstance(event, Answer)}


def locks_in_force(asked: list[Lock], workings: Workings) -> list[Lock]:
    """A later lock on the same thing replaces an earlier one. A lock ends with the call that it is about.

    The locks that are asked for name moves of the whole trains.
    """
    locks: dict[Hashable, Lock] = {}
    for whole in asked:
        lock = _on_journeys(whole, workings)
        if lock is None:
            continue
        # A train can avoid several tracks, but be locked to only one.
        avoided_track = (lock.track, lock.road) if lock.avoids else None
        subject = lock.rule, frozenset({lock.move, lock.after}), avoided_track
        locks.pop(subject, None)
        locks[subject] = lock
    return list(locks.values())


def _on_journeys(lock: Lock, workings: Workings) -> Lock | None:
    move = _lockable(lock.move, lock, workings)
    if move is None:
        return None
    if lock.after is None:
        return replace(lock, move=move)
    after = _lockable(lock.after, lock, workings)
    if after is None:
        return None
    otherwise = _on_journeys(lock.otherwise, workings) if lock.otherwise else None
    return replace(lock, move=move, after=after, otherwise=otherwise)


def _lockable(whole_move: Move, lock: Lock, workings: Workings) -> Move | None:
    """The move as the train now runs, if it still makes it."""
    move = workings.find(whole_move)
    if move is None:
        return None
    if lock.rule == "time lock" and move.number == 0:
        return None  # The first arrival has no time of its own.
    is_last = move.number == len(workings.journeys[move.train].timetable) - 1
    if lock.rule in ("order lock", "section track lock") and is_last:
        return None  # The last departure enters no section.
    return move
