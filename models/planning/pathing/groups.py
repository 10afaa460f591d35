"""Bounds from groups of trains: each group is solved alone, and groups that get in each other's way are joined."""

import math
from dataclasses import replace
from itertools import pairwise

from models.planning.pathing.best import Best
from models.planning.pathing.path import Timing, Timings
from models.solvers.limits import Limits

Group = frozenset[str]


class Groups:
    """A train costs no less among all the others than in its group, so the groups' bounds add up."""

    def __init__(self, best: Best) -> None:
        self._best, paths = best, best.paths
        self._alone: Timings = {name: Timing(path.free_running) for name, path in paths.items()}
        self._group = {name: Group([name]) for name in paths}
        self.bounds: dict[Group, float] = dict.fromkeys(self._group.values(), 0)
        self._near = {a: [b for b in paths if a != b and best.rules.may_meet(paths[a], paths[b])] for a in paths}
        self._in_the_way = {name: self._conflicts(name) for name in paths}

    @property
    def infeasible(self) -> list[str]:
        """Trains that have no plan even among themselves."""
        return next((sorted(group) for group, bound in self.bounds.items() if bound == math.inf), [])

    def step(self, limits: Limits) -> None:
        best, parts = self._best, self._next_parts()
        group = Group().union(*parts)
        share = 1 if len(group) == len(best.paths) else max(0.1, len(group) / len(best.paths))
        paths = [path for name, path in best.paths.items() if name in group]
        timings, answer = best.solve(paths, replace(limits.share(share), threads=1), best.timings)
        self.bounds[group] = max(answer.bound, sum([self.bounds.pop(part) for part in parts]))
        self._group |= dict.fromkeys(group, group)
        self._alone |= timings or {}
        for name in group:
            for other in self._in_the_way[name]:
                self._in_the_way[other].discard(name)
            self._in_the_way[name] = self._conflicts(name)
            for other in self._in_the_way[name]:
                self._in_the_way[other].add(name)
        if timings and (len(self.bounds) == 1 or not (best.rules.room or any(self._in_the_way.values()))):
            best.offer(dict(self._alone))
        best.learn(sum(self.bounds.values()))

    def _conflicts(self, name: str) -> set[str]:
        paths, own = self._best.paths, self._alone[name]
        return {
            other
            for other in self._near[name]
            if own and (theirs := self._alone[other])
            if not all(
                meeting.leads(own.times, theirs.times) or meeting.follows(own.times, theirs.times)
                for meeting in self._best.rules.meetings(paths[name], paths[other])
            )
        }

    def _next_parts(self) -> set[Group]:
        """The smallest two that conflict. Without such, a full station may be the trouble: then two that are near."""
        pairs = [(name, other) for name, others in self._in_the_way.items() for other in sorted(others)]
        by_time = sorted(self._group, key=lambda name: self._best.paths[name].earliest[0])
        for candidates in (pairs, list(pairwise(by_time))):
            if apart := [{self._group[a], self._group[b]} for a, b in candidates if self._group[a] != self._group[b]]:
                return min(apart, key=lambda parts: sum(map(len, parts)))
        return set(self.bounds)
