"""Fills a running map with as many trains as it can find room for."""

import random
from collections import Counter
from typing import NamedTuple

from models.planning.adding import slots
from models.planning.pathing.path import Path, Timing
from models.planning.pathing.rules import Rules
from models.solvers.limits import Limits


class Added(NamedTuple):
    path: Path
    timing: Timing
    # What it bars to each kind of train.
    barred: dict[str, dict[slots.Place, list[slots.Span]]]


class Saturation:
    def __init__(self, rules: Rules, paths: list[Path], free: dict[str, slots.Free], balanced: bool, seed: int) -> None:
        self._rules, self._paths, self._free, self._balanced = rules, paths, free, balanced
        self._random = random.Random(seed)
        self._trains: list[Added] = []

    @property
    def trains(self) -> list[Added]:
        """In order of departure, and without those that spoil the balance."""
        ordered = sorted(self._trains, key=lambda train: train.timing.times[1])
        kinds = [[train for train in ordered if train.path is path] for path in self._paths]
        return [train for own in kinds for train in own[: min(map(len, kinds)) if self._balanced else None]]

    def fill(self, enough: int, limits: Limits) -> None:
        """Tries trains in flights of several sizes, and then takes a few off and fills up again, over and over."""
        for flight in (1, 2, 4, 8):
            if len(self.trains) < enough:
                self._keep(self._filled([], flight, 0, limits))
        failures = 0
        while self._trains and len(self.trains) < enough and limits.left > 0 and failures < 30 * len(self._trains):
            before, centre = self._score(self._trains), self._random.choice(self._trains).timing.times[1]
            nearest = sorted(self._trains, key=lambda t: abs(t.timing.times[1] - centre) * self._random.uniform(1, 2))
            self._keep(self._filled(nearest[self._random.randint(1, 5) :], self._random.randint(1, 3), 0.3, limits))
            failures = 0 if self._score(self._trains) > before else failures + 1

    def _score(self, trains: list[Added]) -> tuple[int, int]:
        counts = Counter(train.path.name for train in trains)
        return min(counts[path.name] for path in self._paths) if self._balanced else 0, len(trains)

    def _keep(self, trains: list[Added]) -> None:
        if self._score(trains) >= self._score(self._trains):
            self._trains = trains

    def _filled(self, trains: list[Added], flight: int, noise: float, limits: Limits) -> list[Added]:
        free = {name: slots.without(own, (t.barred[name] for t in trains)) for name, own in self._free.items()}
        counts, open_kinds = Counter(train.path.name for train in trains), list(self._paths)
        self._random.shuffle(open_kinds)
        while open_kinds and limits.left > 0:
            path = min(open_kinds, key=lambda kind: counts[kind.name] // flight)
            endings = slots.endings(path, free[path.name])
            full = [counts[kind.name] for kind in self._paths if kind not in open_kinds]
            if not endings or (self._balanced and counts[path.name] > min(full, default=counts[path.name])):
                open_kinds.remove(path)
                continue
            earliest = min(endings, key=lambda ending: (ending.first, -ending.start))
            timing = slots.timing_of(path, self._random.choice(endings) if self._random.random() < noise else earliest)
            barred = {kind.name: slots.barred(self._rules, kind, path, timing) for kind in self._paths}
            free = {name: slots.without(own, [barred[name]]) for name, own in free.items()}
            trains = [*trains, Added(path, timing, barred)]
            counts[path.name] += 1
        return trains
