"""Large neighbourhood search on paths: CP-SAT plans a few trains again while the rest keep their times."""

import random
from dataclasses import replace

from models.planning.pathing.best import Best
from models.planning.pathing.path import Path, Timing, Timings
from models.solvers.limits import Limits
from models.solvers.neighbourhood import SECONDS_EACH, NeighbourhoodSize


class Neighbourhoods:
    """Each step may improve the best plan. Its model is restricted, so it never gives a bound."""

    def __init__(self, best: Best, seed: int) -> None:
        self._best = best
        self._random = random.Random(seed)
        self._size = NeighbourhoodSize(3, growth=0.2, shrinkage=0.6, most=len(best.paths))

    def step(self, limits: Limits) -> None:
        best = self._best
        timings = best.timings
        assert timings is not None
        free = self._free_paths(timings)
        paths = free + self._fixed_paths(timings, free)
        found, answer = best.solve(paths, replace(limits.at_most(SECONDS_EACH), threads=1), timings)
        best.offer(timings | (found or {}))
        self._size.adapt(answer.proved)

    def _free_paths(self, timings: Timings) -> list[Path]:
        """A costly train, and those that pass one of its stations nearest to it in time."""
        paths = list(self._best.paths.values())
        times = {path.name: (timings[path.name] or Timing(path.free_running)).times for path in paths}
        weights = [1 + max(0, path.cost(timings[path.name])) for path in paths]
        (centre,) = self._random.choices(paths, weights)
        call = self._random.randrange(len(centre.stations))
        station = centre.stations[call]
        departure = times[centre.name][2 * call + 1]

        def distance(path: Path) -> float:
            own_call, *_ = path.calls_at.get(station, [0])
            return abs(times[path.name][2 * own_call + 1] - departure) * self._random.uniform(1, 3)

        # Narrow windows keep the model small; a train can still move further over several steps.
        margin = round(max(centre.least) * self._random.uniform(1, 4))
        chosen = sorted(paths, key=distance)[: self._size.trains]
        return [path.near(times[path.name], margin) if timings[path.name] else path for path in chosen]

    def _fixed_paths(self, timings: Timings, free: list[Path]) -> list[Path]:
        """The other trains that run and that a free one may meet, at the times that they have."""
        free_names = {path.name for path in free}
        fixed_paths = []
        for name, path in self._best.paths.items():
            timing = timings[name]
            if timing is None or name in free_names:
                continue
            fixed = path.fixed(timing)
            if any(self._best.rules.may_meet(fixed, own) for own in free):
                fixed_paths.append(fixed)
        return fixed_paths
