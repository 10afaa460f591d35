"""Extra trains that an option may add: shuttles to a turning station, and runs that put stock back in place."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from models.railway.map.clock import HOUR
from models.railway.map.journey import Journey
from models.railway.map.trains import Call, Train
from models.recovery.choice.candidates import Candidates
from models.recovery.service.scene import Scene
from models.recovery.service.trips import Route, Service, Trip, Working

# A crew needs so long to be told.
_NOTICE = 180
_SHUTTLE_INTERVAL = 900
_MOST_SHUTTLE_TIMES = 12
# After the blockage, runs between yards are tried at these times.
_RETURNS = (0, HOUR // 6, HOUR // 2, HOUR, 2 * HOUR, 4 * HOUR, 7 * HOUR)
# And runs that clear a turning station at the first few of them.
_SOON = 3


class _Leg(NamedTuple):
    origin: str
    destination: str
    stock: str


class _Pattern(NamedTuple):
    """A part of a timetabled train, whose running times and stops an extra train copies."""

    journey: Journey
    first: int
    last: int

    @property
    def stops(self) -> int:
        return sum(call.stop for call in self.journey.calls[self.first : self.last + 1])


def extra_workings(scene: Scene, candidates: Candidates) -> Service:
    """Each belongs to a trip of its own. None would have to wait for a blockage."""
    shuttles, to_yards, returns = _patterns(scene, candidates)
    start = max(scene.now + _NOTICE, min((own.start for own in scene.long_blockages), default=scene.now))
    end = max([start, *(blockage.until for blockage in scene.long_blockages)])
    interval = max(_SHUTTLE_INTERVAL, (end - start) // _MOST_SHUTTLE_TIMES)
    during = list(range(start, end, interval))
    after = [end + wait for wait in _RETURNS if end + wait < scene.map.last_move]
    workings = []
    for patterns, times, weight in ((shuttles, during, 1), (to_yards, after[:_SOON], 0), (returns, after, 0)):
        for leg, pattern in patterns.items():
            for time in times:
                trip = _trip(leg, pattern, time + -time % 60, weight)
                workings.append(scene.timer.timed(Working(trip, trip.routes[0], 0, trip.journey.last_call)))
    return [working for working in workings if working.waits_at is None and working.trip.name not in scene.trips]


def _patterns(scene: Scene, candidates: Candidates) -> list[dict[_Leg, _Pattern]]:
    """For shuttles, from turning stations to yards, and between yards. Each copies the train that stops most often."""
    to_yards: dict[_Leg, _Pattern] = {}
    shuttles: dict[_Leg, _Pattern] = {}
    returns: dict[_Leg, _Pattern] = {}
    for trip in scene.trips.values():
        journey = trip.journey
        route = trip.routes[0]
        points = candidates.points(trip, route)
        if not points:
            continue
        yards = [call for call in (0, *points, journey.last_call) if scene.fleet.keeps_units(journey.stations[call])]
        between_yards = combinations(yards, 2)
        to_blockages = _to_and_from(candidates.blocked_calls(route), points, yards)
        onward = [(point, yard) for point in points if point not in yards for yard in _next_yard(yards, point)]
        for patterns, legs in ((shuttles, to_blockages), (to_yards, onward), (returns, between_yards)):
            for first, last in legs:
                leg = _Leg(journey.stations[first], journey.stations[last], trip.stock)
                pattern = _Pattern(journey, first, last)
                if leg not in patterns or pattern.stops > patterns[leg].stops:
                    patterns[leg] = pattern
    return [shuttles, to_yards, returns]


def _next_yard(yards: list[int], call: int) -> list[int]:
    return [yard for yard in yards if yard > call][:1]


def _to_and_from(blocked: list[int], points: list[int], yards: list[int]) -> Iterator[tuple[int, int]]:
    """Between the turning station that is nearest to each side of a blockage, and the nearest yard behind it."""
    for call in blocked:
        before = [point for point in points if point <= call][-1:]
        beyond = [point for point in points if point > call][:1]
        for point in before:
            yield from ((yard, point) for yard in [own for own in yards if own < point][-1:])
        for point in beyond:
            yield from ((point, yard) for yard in _next_yard(yards, point))


def _trip(leg: _Leg, pattern: _Pattern, leaves: int, weight: int) -> Trip:
    """A train of weight 0 gives way to all others."""
    model = pattern.journey
    shift = leaves - model.timetable[2 * pattern.first + 1]
    calls = []
    for index in range(pattern.first, pattern.last + 1):
        own = model.calls[index]
        is_first = index == pattern.first
        is_last = index == pattern.last
        calls.append(
            Call.model_construct(
                station=own.station,
                run=None if is_first else own.run,
                arrival=None if is_first else model.timetable[2 * index] + shift,
                departure=None if is_last else model.timetable[2 * index + 1] + shift,
                dwell=own.dwell,
                stop=own.stop or is_first or is_last,
            )
        )
    # It gets a number only if it is chosen. No train's id begins with a space.
    name = f" {leg} {leaves}"
    train = Train.model_construct(id=name, kind=model.train.kind, length=model.train.length, weight=weight, calls=calls)
    journey = Journey.whole(train)
    return Trip(name, (Route(journey, journey.timetable),), leg.stock, is_divisible=False, is_extra=True)
