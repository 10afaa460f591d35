"""Bounds from groups of paths: which groups to join next, and solving them alone. See models.solvers.groups."""

import math
from dataclasses import replace
from itertools import pairwise

from models.planning.pathing.best import Best
from models.planning.pathing.path import Timing, Timings
from models.solvers.groups import Group, GroupBounds
from models.solvers.limits import Limits

# Of the time that is left, a group gets its share of the trains, but no less than this.
_LEAST_SHARE = 0.1


class Groups:
    """Starts from free running, and at each step joins two groups whose own best plans conflict."""

    def __init__(self, best: Best) -> None:
        self._best = best
        self._bounds = GroupBounds(dict.fromkeys(best.paths, 0))
        # Each train's timing in the best plan of its group alone.
        self._alone: Timings = {name: Timing(path.free_running) for name, path in best.paths.items()}
        self._near = {name: self._may_meet(name) for name in best.paths}
        self._in_the_way = {name: self._conflicts(name) for name in best.paths}

    @property
    def infeasible(self) -> list[str]:
        """Trains that have no plan even among themselves."""
        for group in self._bounds.groups:
            if group.bound == math.inf:
                return sorted(group.trains)
        return []

    def step(self, limits: Limits) -> None:
        best = self._best
        group = self._next_group()
        members = set(group.trains)
        paths = [path for name, path in best.paths.items() if name in members]
        share = max(_LEAST_SHARE, len(members) / len(best.paths))
        timings, answer = best.solve(paths, replace(limits.share(share), threads=1), best.timings)
        group.learn(answer.bound)
        self._alone |= timings or {}
        for name in members:
            self._update_conflicts(name)
        if timings and self._groups_fit_together():
            best.offer(dict(self._alone))
        best.learn(self._bounds.bound)

    def _next_group(self) -> Group[str]:
        """The smallest two that conflict. Without such, a full station may be the trouble: then two that are near."""
        bounds = self._bounds
        conflicts = [(name, other) for name, others in self._in_the_way.items() for other in sorted(others)]
        by_time = sorted(self._best.paths, key=lambda name: self._best.paths[name].earliest[0])
        joined = bounds.join_smallest(conflicts) or bounds.join_smallest(pairwise(by_time))
        if joined:
            return joined
        (everyone,) = bounds.groups
        return everyone

    def _groups_fit_together(self) -> bool:
        """Whether the groups' own plans make a plan for all. Conflicts between pairs do not show a full station."""
        if len(self._bounds.groups) == 1:
            return True
        return not self._best.rules.room and not any(self._in_the_way.values())

    def _may_meet(self, name: str) -> list[str]:
        paths = self._best.paths
        return [other for other in paths if other != name and self._best.rules.may_meet(paths[name], paths[other])]

    def _update_conflicts(self, name: str) -> None:
        for other in self._in_the_way[name]:
            self._in_the_way[other].discard(name)
        self._in_the_way[name] = self._conflicts(name)
        for other in self._in_the_way[name]:
            self._in_the_way[other].add(name)

    def _conflicts(self, name: str) -> set[str]:
        return {other for other in self._near[name] if self._in_conflict(name, other)}

    def _in_conflict(self, name: str, other: str) -> bool:
        own = self._alone[name]
        theirs = self._alone[other]
        if own is None or theirs is None:
            return False
        paths = self._best.paths
        return not all(
            meeting.leads(own.times, theirs.times) or meeting.follows(own.times, theirs.times)
            for meeting in self._best.rules.meetings(paths[name], paths[other])
        )
