"""What a plan is allowed to get wrong, because nothing can get it right."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from models.railway.checker import Violation
from models.railway.checker.violation import LOCKS
from models.railway.constraints import Berth, Link, Lock
from models.railway.map.journey import Move


class Wish(NamedTuple):
    """A limit, a link, a berth, a lock, or getting out of a place before it closes; named by a move it bears on."""

    kind: str
    trains: tuple[str, ...]
    move: Move

    @classmethod
    def of_link(cls, link: Link) -> "Wish":
        return cls(link.rule, (link.before.train, link.after.train), link.after)

    @classmethod
    def of_lock(cls, lock: Lock) -> "Wish":
        return cls(lock.rule, lock.trains, lock.move)

    @classmethod
    def of_berth(cls, berth: Berth) -> "Wish":
        return cls("stock", berth.trains, berth.stands[-1])

    @classmethod
    def of_move(cls, kind: str, train: str, move: int) -> "Wish":
        return cls(kind, (train,), Move(train, move))

    @classmethod
    def broken_by(cls, violation: Violation) -> "Wish | None":
        if violation.rule in ("closure", "connection", "turnaround", "stock", "standing", *LOCKS):
            return cls(violation.rule, violation.trains, violation.moves[-1])
        if violation.is_wish:
            return cls("limit", violation.trains, violation.moves[-1])
        return None


@dataclass(frozen=True)
class Deadlock:
    """Trains that block each other, and that the plan lets ignore each other."""

    trains: frozenset[str]
    # They stand until somebody is taken to have got them past each other. Trains that are reported head-on do not
    # stand: signals prevent that, so it is a report or the map that is wrong.
    until: int | None
    # Whether they ignore each other to the end of their routes, and not only until they are past.
    throughout: bool = False
    # Whether they would get by if their stamps were a little different. That is no deadlock.
    is_within_tolerance: bool = False


@dataclass(frozen=True)
class Concessions:
    """The wishes that a plan gives up, and the deadlocks that it runs through."""

    # None gives up every wish.
    wishes: frozenset[Wish] | None = frozenset()
    deadlocks: tuple[Deadlock, ...] = ()

    def waives(self, wish: Wish) -> bool:
        return self.wishes is None or wish in self.wishes

    def waiving(self, more: set[Wish]) -> "Concessions":
        return self if self.wishes is None else replace(self, wishes=self.wishes | more)
