"""Why trains wait, and the rings in which they wait for each other."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

ANY_TIME = -(1 << 40)
NEVER = 1 << 40

# What a dispatcher can give up to get trains moving, the least important first.
Choice = Literal["order", "road", "portion", "stock"]
_CHOICES: tuple[Choice, ...] = ("order", "road", "portion", "stock")


class Wait(NamedTuple):
    """Why a train does not move now."""

    # When to look again, if no other train has moved by then.
    until: int
    # The trains that it waits for. If there are none, it waits only for the time.
    trains: frozenset[str] = frozenset()
    # Set if only the dispatcher holds it, and could let it go.
    choice: Choice | None = None


def held_by_choice(waits: dict[str, Wait]) -> Iterator[str]:
    """The trains that the dispatcher could let go, in the order in which to try that."""
    return (name for choice in _CHOICES for name, wait in waits.items() if wait.choice == choice)


def first_in_a_ring(waits: dict[str, Wait]) -> str | None:
    """Of trains that wait for each other, the one for the dispatcher to let go."""
    stuck = _stuck_trains(waits)
    in_rings = (name for name in held_by_choice(waits) if name in stuck and _waits_for_itself(name, waits, stuck))
    return next(in_rings, None)


def _stuck_trains(waits: dict[str, Wait]) -> set[str]:
    """Those whose waits do not end by the moves of the others."""
    stuck = {name for name, wait in waits.items() if wait.trains}
    while True:
        moving = {name for name in stuck if _will_end(waits[name], stuck)}
        if not moving:
            return stuck
        stuck -= moving


def _will_end(wait: Wait, stuck: set[str]) -> bool:
    """A train's turn comes when all before it have gone. A signal may clear when any train in the way has moved."""
    if wait.choice:
        return wait.trains.isdisjoint(stuck)
    return not wait.trains <= stuck


def _waits_for_itself(name: str, waits: dict[str, Wait], stuck: set[str]) -> bool:
    """A breadth-first search of the wait-for graph."""
    reached: set[str] = set()
    frontier = {name}
    while frontier:
        frontier = {other for own in frontier for other in waits[own].trains & stuck} - reached
        reached |= frontier
    return name in reached
