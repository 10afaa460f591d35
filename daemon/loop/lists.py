"""Events that come together as a list, and are taken all or none."""

from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from daemon.loop.clock import Clock
from models.errors import InputError
from models.railway.events import Event, parse_event
from models.recovery.applying import require_current
from models.rescheduling.dispatcher import Dispatcher

MOST_LISTED_EVENTS = 5000


class ListedEventError(InputError):
    """One event of a list is refused, and the others with it."""

    def __init__(self, reason: str, index: int) -> None:
        super().__init__(reason)
        # Its place in the list, from 0.
        self.index = index


class Tried(NamedTuple):
    """A copy of a dispatcher that has taken a list, and the events that were new to it, as they should be stored."""

    dispatcher: Dispatcher
    accepted: list[Event]
    # In a replay, the list itself may move the clock on.
    now: int | None


def as_list(content: Any) -> list[Any]:
    """A message holds one event, or a list of them."""
    if isinstance(content, list):
        return content
    return [content]


def parse_list(items: Sequence[Any]) -> list[Event]:
    if not 0 < len(items) <= MOST_LISTED_EVENTS:
        raise InputError(
            f"the list has {len(items)} events; send one JSON object, or from 1 to {MOST_LISTED_EVENTS} in a list"
        )
    events = []
    for index, item in enumerate(items):
        with _blaming(index, len(items)):
            events.append(parse_event(item))
    return events


def try_together(dispatcher: Dispatcher, clock: Clock, events: Sequence[Event], repeats: Container[str] = ()) -> Tried:
    """Tries the events on a copy, and in order, since one may be about an extra train that comes before it.

    `repeats` has the ids that only the journal remembers. The dispatcher does not change.
    """
    fork = dispatcher.fork()
    accepted = []
    for index, event in enumerate(events):
        if event.id in repeats or event.id in fork.ledger:
            continue
        with _blaming(index, len(events)):
            dated = fork.dated(event)
            clock.require_timely(dated)
            if stored := fork.accept(dated):
                accepted.append(stored)
    times = [time for time in (clock.now(), fork.ledger.latest) if time is not None]
    now = max(times, default=None)
    require_current(dispatcher, accepted, now)
    return Tried(fork, accepted, now)


@contextmanager
def _blaming(index: int, count: int) -> Iterator[None]:
    """Makes a refusal say which of `count` events it is about."""
    try:
        yield
    except InputError as error:
        if count == 1:
            raise
        raise ListedEventError(f"event {index + 1} of {count}: {error}", index) from None
