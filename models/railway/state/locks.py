"""Which locks still apply, and to which moves. An answer to an order stands for the locks in its terms."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace

from models.railway.admission import LockEvent, move_of
from models.railway.events import Answer, Event, TimeLock, TrackLock
from models.railway.map.journey import Journey, Move
from models.railway.map.running_map import RunningMap
from models.railway.state.situation import Link, Lock


def latest_answers(events: Iterable[Event]) -> dict[str, Answer]:
    """By order. A dispatcher may change their mind."""
    return {event.order: event for event in events if isinstance(event, Answer)}


def locks_of(
    events: list[Event], running_map: RunningMap, journeys: dict[str, Journey], routes: dict[str, Journey]
) -> list[Lock]:
    """A later lock on the same thing replaces an earlier one. A lock ends with the call that it is about."""
    reader, answers = _Reader(running_map, journeys, routes), latest_answers(events)
    found: list[Lock] = []
    for event in events:
        if isinstance(event, LockEvent):
            found += filter(None, [reader.lock(event, event.id)])
        elif isinstance(event, Answer) and answers[event.order] is event:
            found += reader.locks_of_answer(event)
    locks: dict[Hashable, Lock] = {}
    for lock in found:
        subject = lock.rule, frozenset({lock.move, lock.after}), lock.track if lock.avoids else None
        locks.pop(subject, None)
        locks[subject] = lock
    return list(locks.values())


def without_dropped_connections(links: list[Link], events: list[Event], journeys: dict[str, Journey]) -> list[Link]:
    terms = (answer.terms for answer in latest_answers(events).values())
    dropped = {(*each.trains, each.station) for each in terms if each and each.drops_connection}

    def is_dropped(link: Link) -> bool:
        onward, departure = link.after
        return (onward, link.before[0], journeys[onward].stations[departure // 2]) in dropped

    return [link for link in links if link.rule != "connection" or not is_dropped(link)] if dropped else links


class _Reader:
    def __init__(self, running_map: RunningMap, journeys: dict[str, Journey], routes: dict[str, Journey]) -> None:
        self._map = running_map
        self._journeys = journeys
        self._routes = routes

    def lock(self, event: LockEvent, name: str) -> Lock | None:
        move = self._move(event)
        if move is None:
            return None
        if isinstance(event, TimeLock):
            return Lock("time lock", name, move, at=self._map.day.seconds(event.at))
        if isinstance(event, TrackLock):
            return Lock("track lock", name, move, track=event.track)
        second = self._move(event.reversed())
        return Lock("order lock", name, second, after=move) if second else None

    def locks_of_answer(self, answer: Answer) -> Iterator[Lock]:
        terms = answer.terms
        assert terms is not None
        otherwise = self.lock(terms.otherwise, answer.id) if terms.otherwise else None
        for event in terms.locks:
            if lock := self.lock(event, answer.id):
                yield replace(lock, otherwise=otherwise)
        if terms.not_on and (lock := self.lock(terms.not_on, answer.id)):
            yield replace(lock, avoids=True)

    def _move(self, event: LockEvent) -> Move | None:
        journey = self._journeys.get(event.train)
        if journey is None:
            return None
        move = move_of(event, self._map, self._routes[event.train]) - 2 * journey.first
        # The last departure enters no section, and the first arrival has no time of its own.
        first = 1 if isinstance(event, TimeLock) else 0
        last = len(journey.timetable) - (0 if isinstance(event, TimeLock | TrackLock) else 1)
        return (event.train, move) if first <= move < last else None
