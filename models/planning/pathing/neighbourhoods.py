"""Improves a plan by solving a few trains again while the rest stand."""

import random
from dataclasses import replace

from models.planning.pathing.best import Best
from models.planning.pathing.path import Path, Timing, Timings
from models.solvers.limits import Limits

_SECONDS_EACH = 0.25


class Neighbourhoods:
    def __init__(self, best: Best, seed: int) -> None:
        self._best, self._random, self._size = best, random.Random(seed), 3.0

    def step(self, limits: Limits) -> None:
        best, timings = self._best, self._best.timings
        assert timings is not None
        free = self._pick(timings)
        standing = (path.fixed(timing) for name, path in best.paths.items() if (timing := timings[name]))
        names = {path.name for path in free}
        fixed = [p for p in standing if p.name not in names and any(best.rules.may_meet(p, own) for own in free)]
        found, answer = best.solve(free + fixed, replace(limits.at_most(_SECONDS_EACH), threads=1), timings)
        best.offer(timings | (found or {}))
        self._size = min(len(timings), max(2.0, self._size + (0.2 if answer.proved else -0.6)))

    def _pick(self, timings: Timings) -> list[Path]:
        """A costly train, and those that pass one of its stations nearest to it in time."""
        paths, chance = list(self._best.paths.values()), self._random
        times = {path.name: (timings[path.name] or Timing(path.free_running)).times for path in paths}
        centre = chance.choices(paths, [1 + max(0, path.cost(timings[path.name])) for path in paths])[0]
        call = chance.randrange(len(centre.stations))
        station, when = centre.stations[call], times[centre.name][2 * call + 1]

        def distance(path: Path) -> float:
            move = 2 * path.calls_at.get(station, [0])[0] + 1
            return abs(times[path.name][move] - when) * chance.uniform(1, 3)

        # Narrow windows keep the model small; a train can still move further over several steps.
        margin = round(max(centre.least) * chance.uniform(1, 4))
        chosen = sorted(paths, key=distance)[: round(self._size)]
        return [path.near(times[path.name], margin) if timings[path.name] else path for path in chosen]
