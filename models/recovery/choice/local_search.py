"""Improves a service by the true measure on rough times: a few trips at a time are cut anew in every way.

The model only estimates what passengers lose. Where few trains meet the blockage, this tries every service.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import combinations, product

from models.recovery.choice.candidates import Candidates
from models.recovery.choice.styles import THOROUGH
from models.recovery.passengers import Passengers
from models.recovery.prices import price_of
from models.recovery.service.circulation import Circulation, circulate, rough_delays
from models.recovery.service.fleet import Pool
from models.recovery.service.scene import Scene, end_pool, start_pool
from models.recovery.service.trips import Service, Trip, Working, by_trip

# So many trips are cut anew together, of so many that follow each other.
_MOST_TOGETHER = 4
_WINDOW = 5

# The workings of one trip that are still to run or to end.
_Pattern = tuple[Working, ...]


class LocalSearch:
    """`go_on` is asked before each service is judged."""

    def __init__(self, scene: Scene, passengers: Passengers, go_on: Callable[[], bool]) -> None:
        self._scene = scene
        self._passengers = passengers
        self._go_on = go_on
        candidates = Candidates(scene, THOROUGH)
        tied = {own.main for trip in scene.trips.values() for own in (trip.splits_from, trip.joins) if own}
        free = [trip for trip in scene.trips.values() if _is_free(trip) and trip.name not in tied]
        concerned = [trip for trip in free if candidates.points(trip, trip.routes[0])]
        concerned.sort(key=lambda trip: trip.journey.timetable[0])
        self._patterns = {trip: _patterns(list(candidates.on_time(trip))) for trip in concerned}

    def score(self, circulation: Circulation) -> float:
        minutes = self._passengers.minutes(rough_delays(self._passengers, circulation))
        return minutes + self._passengers.trainload * price_of(self._scene, circulation)

    def improvements(self, circulation: Circulation) -> Iterator[Circulation]:
        """Each is better than the one before."""
        best = self.score(circulation)
        groups = list(self._groups())
        unchanged = 0
        while unchanged < len(groups):
            group = groups.pop(0)
            groups.append(group)
            unchanged += 1
            start = circulation
            for service in self._services(start, group):
                if not self._go_on():
                    return
                other = circulate(self._scene, service)
                if len(other.service) == len(service) and (score := self.score(other)) < best:
                    best = score
                    circulation = other
            if circulation is not start:
                unchanged = 1
                yield circulation

    def _groups(self) -> Iterator[tuple[Trip, ...]]:
        """The smallest first."""
        trips = list(self._patterns)
        for size in range(min(2, len(trips)), min(_MOST_TOGETHER, len(trips)) + 1):
            for index, first in enumerate(trips):
                yield from ((first, *others) for others in combinations(trips[index + 1 : index + _WINDOW], size - 1))

    def _services(self, circulation: Circulation, group: tuple[Trip, ...]) -> Iterator[Service]:
        """Those that leave as many units in each pool, each in every order of leaving that may matter."""
        present = by_trip([working for working in circulation.service if not working.has_ended])
        rest = [own for own in circulation.service if own.has_ended or own.trip not in group]
        balance = _balance([working for trip in group for working in present.get(trip.name, [])])
        for patterns in product(*(self._patterns[trip] for trip in group)):
            workings = [working for pattern in patterns for working in pattern]
            if _balance(workings) == balance:
                yield from (rest + order for order in _orders(self._scene, workings))


def _is_free(trip: Trip) -> bool:
    return trip.is_divisible and not (trip.is_start_pinned or trip.is_end_pinned or trip.splits_from or trip.joins)


def _patterns(workings: Service) -> list[_Pattern]:
    """One working from the origin or none, and one from further on or none. One that has left must go on."""
    heads = [working for working in workings if not working.starts_late]
    tails = [working for working in workings if working.starts_late]
    has_tail_left = any(tail.has_left for tail in tails)
    is_head_needed = bool(heads) and (has_tail_left or any(head.has_left for head in heads))
    head_choices: list[_Pattern] = [(head,) for head in heads] + ([] if is_head_needed else [()])
    tail_choices: list[_Pattern] = [(tail,) for tail in tails] + ([] if has_tail_left else [()])
    pairs = product(head_choices, tail_choices)
    return [
        head + tail
        for head, tail in pairs
        if not (head and tail) or (head[0].ends_short and head[0].last <= tail[0].first)
    ]


def _balance(workings: Service) -> dict[Pool, int]:
    counts = Counter(map(end_pool, workings))
    counts.subtract(map(start_pool, workings))
    return {pool: count for pool, count in counts.items() if count}


def _orders(scene: Scene, workings: Service) -> Iterator[Service]:
    """As they are due; and with each of them letting a later one have the next unit first."""
    yield workings
    waiting = [working for working in workings if not working.has_left]
    for one, other in product(waiting, repeat=2):
        if start_pool(one) == start_pool(other) and one.leaves < other.leaves:
            held = scene.timer.timed(one, other.leaves + 1)
            yield [held if working is one else working for working in workings]
