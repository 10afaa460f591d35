"""Rules that tie a move down: connections, turnarounds and a dispatcher's locks."""

from collections.abc import Iterator

from models.railway.checker.violation import Violation
from models.railway.constraints import Lock
from models.railway.map.clock import clock_text
from models.railway.map.journey import Runs, time_of
from models.railway.state.situation import Situation


def check_links(situation: Situation, runs: Runs) -> Iterator[Violation]:
    for link in situation.links:
        arrives = time_of(link.before, runs)
        leaves = time_of(link.after, runs)
        if leaves < arrives + link.seconds and link.price is None:
            first = link.before.train
            second = link.after.train
            detail = f"{second} leaves less than {link.seconds} s after {first} arrives at {clock_text(arrives)}"
            yield Violation(link.rule, (first, second), situation.station_of(link.after), leaves, detail, (link.after,))


def check_locks(situation: Situation, runs: Runs) -> Iterator[Violation]:
    for lock in situation.locks:
        detail = _why_broken(situation, lock, runs)
        if detail is None:
            continue
        place = situation.station_of(lock.move)
        if lock.after or lock.road:
            place = f"section {situation.section_entered(lock.move).id}"
        yield Violation(lock.rule, lock.trains, place, time_of(lock.move, runs), detail, (lock.move,), event=lock.event)


def _why_broken(situation: Situation, lock: Lock, runs: Runs) -> str | None:
    """None if the lock is kept."""
    if lock.after:
        if not situation.applies(lock, runs) or _is_in_order(lock, runs) or _is_in_order(lock.otherwise, runs):
            return None
        return f"{lock.move.train} goes first, and {lock.after.train} is locked ahead of it"
    if lock.track:
        return _wrong_track(lock, lock.track, runs[lock.move.train].tracks[lock.move.call])
    if lock.road:
        return _wrong_track(lock, lock.road, situation.road(lock.move, runs[lock.move.train]))
    if time_of(lock.move, runs) == lock.at:
        return None
    kind = "departure" if lock.move.is_departure else "arrival"
    return f"its {kind} is locked to {clock_text(lock.at)}"


def _wrong_track(lock: Lock, named: str, track: str) -> str | None:
    if lock.avoids and track == named:
        return f"it uses track {track}, which was declined"
    if not lock.avoids and track != named:
        return f"it uses track {track}, and is locked to track {named}"
    return None


def _is_in_order(lock: Lock | None, runs: Runs) -> bool:
    if lock is None or lock.after is None:
        return False
    return time_of(lock.after, runs) < time_of(lock.move, runs)
