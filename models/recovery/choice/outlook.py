"""A blockage with no known end: what a service comes to if it is over soon, or lasts long, and is revised in time."""

import math
from collections.abc import Callable
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

from models.railway.map.clock import HOUR
from models.recovery.blockages import Blockage
from models.recovery.choice.choosing import choose
from models.recovery.choice.styles import QUICK
from models.recovery.passengers import Passengers
from models.recovery.prices import price_of
from models.recovery.service.circulation import Circulation, circulate, rough_delays
from models.recovery.service.scene import Scene
from models.recovery.service.trips import Working
from models.solvers.limits import Limits

# Lengths are taken to be log-normal. In Dutch data the median disruption lasts 56 minutes, and one in ten over 7 hours.
_SPREAD = math.log(7 * 60 / 56) / NormalDist().inv_cdf(0.9)
# What is done in the first minutes is the same for all that are longer than this.
_LONGEST = 4 * HOUR


class Case(NamedTuple):
    """The blockages as they may turn out. The open-ended ones last `until` then, as is `learnt` at that time."""

    until: int
    learnt: int
    blockages: list[Blockage]


class Prospect(NamedTuple):
    """By rough times."""

    until: int
    passenger_minutes: float
    score: float


class Outlooks:
    """Two-stage planning over three cases that are about equally likely: short, as assumed, and long."""

    def __init__(self, scene: Scene, passengers: Passengers, estimate: int, give_way: Callable[[], None]) -> None:
        self._scene = scene
        self._passengers = passengers
        self._give_way = give_way
        first = next(blockage for blockage in scene.long_blockages if blockage.is_open_ended)
        self._assumed = first.until
        # The assumed end moves on half an estimate before it is reached.
        review = max(scene.now, first.until - estimate // 2)
        elapsed = max(0, scene.now - first.start)
        soon = min(first.start + _length(estimate, elapsed, 1 / 6), first.until - estimate // 4)
        late = min(first.start + _length(estimate, elapsed, 5 / 6), scene.now + _LONGEST)
        ends = max(scene.now, soon), max(late, first.until + estimate)
        self.cases = [Case(until, min(until, review), self._ending_at(until)) for until in ends]

    def hedged(self, case: Case, limits: Limits) -> Circulation | None:
        """A service that begins as is best in that case, and goes on as is best if the assumed end holds."""
        scene = self._scene
        supposed = scene.later(scene.told, scene.links, scene.now, case.blockages)
        beginning = self._best(supposed, limits)
        if beginning is None:
            return None
        # Nobody is told of more than its beginning, so the rest is free to change.
        then = replace(
            scene.later(beginning.service, beginning.links, case.learnt, scene.blockages), is_provisional=True
        )
        whole = self._best(then, limits)
        return None if whole is None else circulate(scene, [_rewound(scene, working) for working in whole.service])

    def prospects(self, circulation: Circulation, limits: Limits) -> list[Prospect] | None:
        """For each case in the order of their ends. None if the time runs out."""
        prospects = [self._prospect(self._scene, circulation, self._assumed)]
        for case in self.cases:
            then = self._scene.later(circulation.service, circulation.links, case.learnt, case.blockages)
            revised = self._best(then, limits)
            if revised is None:
                return None
            prospects.append(self._prospect(then, revised, case.until))
        return sorted(prospects)

    def _ending_at(self, until: int) -> list[Blockage]:
        blockages = self._scene.blockages
        return [own._replace(until=max(own.start, until)) if own.is_open_ended else own for own in blockages]

    def _best(self, scene: Scene, limits: Limits) -> Circulation | None:
        return choose(scene, self._passengers, QUICK, limits, self._give_way)

    def _prospect(self, scene: Scene, circulation: Circulation, until: int) -> Prospect:
        passengers = self._passengers
        minutes = passengers.minutes(rough_delays(passengers, circulation))
        return Prospect(until, minutes, minutes + passengers.trainload * price_of(scene, circulation))


def _length(median: int, elapsed: int, share: float) -> int:
    """That share of the blockages that have lasted so long are over by this length."""
    lengths = NormalDist(math.log(median), _SPREAD)
    over_already = lengths.cdf(math.log(max(1, elapsed)))
    return round(math.exp(lengths.inv_cdf(over_already + share * (1 - over_already))))


def _rewound(scene: Scene, working: Working) -> Working:
    """With only what has really happened."""
    told = scene.told_by_trip.get(working.trip.name, [])
    begun = next((own for own in told if own.has_left and own.start == working.start), None)
    if begun is None:
        return scene.timer.timed(replace(working, passed=0), working.leaves)
    return begun if begun.has_ended else scene.timer.timed(replace(working, passed=begun.passed))
