"""A broken rule."""

from collections.abc import Callable
from dataclasses import dataclass

from models.railway.map.clock import clock_text
from models.railway.map.journey import Move

# Rules that may be given up when they cannot be kept.
LOCKS = frozenset({"time lock", "track lock", "section track lock", "order lock"})
WISHES = LOCKS | {"no-wait", "longest dwell", "longest run", "connection", "turnaround", "stock", "standing"}


@dataclass(frozen=True)
class Violation:
    """One broken rule: which, by which trains, where and when. `str()` tells it in one line.

    `time` is in seconds of the service day, and is None for a wrong cost or route.
    """

    rule: str
    trains: tuple[str, ...]
    place: str
    time: int | None
    detail: str
    # The moves that decide it, the offending one last.
    moves: tuple[Move, ...] = ()
    # For two trains in each other's way: the time from which the offending move would be in order.
    clear_at: int = 0
    # For a lock: the event that set it.
    event: str | None = None
    # For a rule about time: by how many seconds it is missed.
    short_by: int | None = None
    # How much longer than it may a train stands.
    long_by: int = 0

    @property
    def is_wish(self) -> bool:
        return self.rule in WISHES

    def is_fact(self, happened: Callable[[str, int], bool]) -> bool:
        """Whether it is too late to mend. A swap is once any of its trains has moved into another's place."""
        decided = any if self.rule == "no swap" else all
        return self.rule != "report" and decided(happened(*move) for move in self.moves)

    def __str__(self) -> str:
        time = "" if self.time is None else clock_text(self.time)
        where = ", ".join(part for part in (" and ".join(self.trains), self.place, time) if part)
        return ": ".join(part for part in (self.rule, where, self.detail) if part)
