"""A lower bound by decomposition: disjoint groups of trains, each solved as if the others were not there.

No plan can serve a group for less than the group costs alone, so the groups' bounds add up to a bound on the whole.
Joining groups that get in each other's way makes it tighter. With one group left it is the whole problem's.
"""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

Train = TypeVar("Train", bound=Hashable)


@dataclass(eq=False)
class Group(Generic[Train]):
    """Some trains, and the least that they can cost together. It is infinite if they have no plan."""

    trains: list[Train]
    bound: float

    def learn(self, bound: float) -> None:
        """Takes the bound of a model that has just these trains, and rules out none of their best plans."""
        self.bound = max(self.bound, bound)


class GroupBounds(Generic[Train]):
    """Keeps each train in exactly one group. The caller solves the groups, and says which trains conflict."""

    def __init__(self, costs_alone: Mapping[Train, float]) -> None:
        self._group_of = {train: Group([train], cost) for train, cost in costs_alone.items()}

    @property
    def groups(self) -> list[Group[Train]]:
        return list(dict.fromkeys(self._group_of.values()))

    @property
    def bound(self) -> float:
        return sum(group.bound for group in self.groups)

    def size_if_joined(self, one: Train, other: Train) -> int:
        """For two trains of different groups."""
        return len(self._group_of[one].trains) + len(self._group_of[other].trains)

    def join(self, one: Train, other: Train) -> Group[Train]:
        """Makes one group of two trains' groups."""
        group = self._group_of[one]
        absorbed = self._group_of[other]
        if absorbed is not group:
            group.trains = group.trains + absorbed.trains
            group.bound += absorbed.bound
            self._group_of.update(dict.fromkeys(absorbed.trains, group))
        return group

    def join_smallest(self, conflicts: Iterable[tuple[Train, Train]]) -> Group[Train] | None:
        """Joins the pair of trains that gives the smallest new group. None if each pair is in one group already."""
        apart = [(one, other) for one, other in conflicts if self._group_of[one] is not self._group_of[other]]
        if not apart:
            return None
        one, other = min(apart, key=lambda pair: self.size_if_joined(*pair))
        return self.join(one, other)
