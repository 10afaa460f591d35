"""A broken rule."""

from dataclasses import dataclass

from models.railway.clock import clock_text
from models.railway.journey import Move

# Rules that may be given up when they cannot be kept.
WISHES = frozenset({"no-wait", "longest dwell", "longest run", "connection", "turnaround"})


@dataclass(frozen=True)
class Violation:
    rule: str
    trains: tuple[str, ...]
    place: str
    time: int
    detail: str
    # The moves that decide it, the offending one last. Once they have all happened, no plan can mend it.
    moves: tuple[Move, ...] = ()
    # For two trains in each other's way: the time from which the offending move would be in order.
    clear_at: int = 0

    @property
    def is_wish(self) -> bool:
        return self.rule in WISHES

    def __str__(self) -> str:
        who = " and ".join(self.trains)
        return f"{self.rule}: {who + ', ' if who else ''}{self.place}, {clock_text(self.time)}: {self.detail}"
