"""Fills a running map with as many trains as it can find room for, by ruin and recreate."""

import random
from collections import Counter
from typing import NamedTuple

from models.planning.adding import slots
from models.planning.pathing.path import Path, Timing
from models.planning.pathing.rules import Rules
from models.solvers.limits import Limits

# How many trains of one kind run in a row, in the first fillings.
_FLIGHTS = (1, 2, 4, 8)
# How often a train that is put back takes any way, and not the earliest.
_NOISE = 0.3
# The search ends after so many tries in vain for each train that it has added.
_PATIENCE = 30


class Added(NamedTuple):
    """A train of the kind `path` that has found room."""

    path: Path
    timing: Timing
    # What it bars to each kind of train.
    barred: dict[str, slots.Spans]


class Saturation:
    """The search. Each path is a kind of train, and `free` has the room that the map's `own` trains leave to it."""

    def __init__(
        self, rules: Rules, paths: list[Path], own: list[Path], free: dict[str, slots.Spans], balanced: bool, seed: int
    ) -> None:
        self._rules = rules
        self._paths = paths
        self._own = [other for other in own if any(rules.may_meet(path, other) for path in paths)]
        self._free = free
        self._balanced = balanced
        self._random = random.Random(seed)
        self._trains: list[Added] = []

    @property
    def trains(self) -> list[Added]:
        """By kind, in order of departure, and without those that spoil the balance."""
        ordered = sorted(self._trains, key=lambda train: train.timing.departure)
        kinds = [[train for train in ordered if train.path is path] for path in self._paths]
        if self._balanced:
            fewest = min(map(len, kinds))
            kinds = [own[:fewest] for own in kinds]
        return [train for own in kinds for train in own]

    def fill(self, enough: int, limits: Limits) -> None:
        """Tries trains in flights of several sizes, and then takes a few off and fills up again, over and over."""
        for flight in _FLIGHTS:
            if len(self.trains) < enough:
                self._keep(self._filled([], flight, 0, limits))
        failures = 0
        while len(self.trains) < enough and limits.left > 0 and failures < _PATIENCE * len(self._trains):
            before = self._score(self._trains)
            rest = self._ruined()
            flight = self._random.randint(1, 3)
            self._keep(self._filled(rest, flight, _NOISE, limits))
            failures += 1
            if self._score(self._trains) > before:
                failures = 0

    def _score(self, trains: list[Added]) -> tuple[int, int]:
        """The trains of the rarest kind, if the balance counts, and then all trains."""
        if not self._balanced:
            return 0, len(trains)
        counts = Counter(train.path.name for train in trains)
        return min(counts[path.name] for path in self._paths), len(trains)

    def _keep(self, trains: list[Added]) -> None:
        if self._score(trains) >= self._score(self._trains):
            self._trains = trains

    def _ruined(self) -> list[Added]:
        """The trains, less a few that leave at about the same time."""
        centre = self._random.choice(self._trains).timing.departure

        def distance(train: Added) -> float:
            return abs(train.timing.departure - centre) * self._random.uniform(1, 2)

        nearest_first = sorted(self._trains, key=distance)
        return nearest_first[self._random.randint(1, 5) :]

    def _filled(self, trains: list[Added], flight: int, noise: float, limits: Limits) -> list[Added]:
        """These trains and as many more as fit, with the kinds taking turns by flights."""
        trains = list(trains)
        free = {name: slots.without(own, (train.barred[name] for train in trains)) for name, own in self._free.items()}
        counts = Counter(train.path.name for train in trains)
        open_kinds = list(self._paths)
        self._random.shuffle(open_kinds)
        while open_kinds and limits.left > 0:
            path = min(open_kinds, key=lambda kind: counts[kind.name] // flight)
            endings = slots.endings(path, self._with_a_block(path, free[path.name], trains))
            if not endings or self._is_ahead(path, counts, open_kinds):
                open_kinds.remove(path)
                continue
            timing = slots.timing_of(path, self._choose(endings, noise))
            barred = {kind.name: slots.barred(self._rules, kind, path, timing) for kind in self._paths}
            free = {name: slots.without(own, [barred[name]]) for name, own in free.items()}
            trains.append(Added(path, timing, barred))
            counts[path.name] += 1
        return trains

    def _with_a_block(self, path: Path, free: slots.Spans, trains: list[Added]) -> slots.Spans:
        """No one train fills a section, so that is worked out from all of them."""
        if not self._rules.has_blocks:
            return free
        others = self._own + [train.path.fixed(train.timing) for train in trains]
        return slots.without(free, [slots.barred_by_full_blocks(self._rules, path, others)])

    def _is_ahead(self, path: Path, counts: Counter[str], open_kinds: list[Path]) -> bool:
        """Whether the balance has no use for another of this kind, since a kind that is full has fewer."""
        full_kinds = (kind for kind in self._paths if kind not in open_kinds)
        return self._balanced and any(counts[path.name] > counts[kind.name] for kind in full_kinds)

    def _choose(self, endings: list[slots.Reach], noise: float) -> slots.Reach:
        if self._random.random() < noise:
            return self._random.choice(endings)
        return min(endings, key=lambda ending: (ending.first, -ending.start))
