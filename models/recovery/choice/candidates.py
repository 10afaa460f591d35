"""The workings that an option may choose from: each trip whole or in parts, on time or held for its unit."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from models.railway.map.clock import HOUR
from models.recovery.choice.styles import Style
from models.recovery.service.fleet import Pool
from models.recovery.service.portions import with_coupled_forms
from models.recovery.service.scene import Scene, end_pool, start_pool
from models.recovery.service.trips import Route, Service, Trip, Working

# Trains may be changed from this long before a blockage until this long after.
_BEFORE = HOUR // 2
AFTER = 3 * HOUR // 2


class Candidates:
    """Trains far from the trouble, in place or time, can only run whole or be cancelled."""

    def __init__(self, scene: Scene, style: Style) -> None:
        self._scene = scene
        self._style = style
        self._blocked = {section for blockage in scene.long_blockages for section in blockage.sections}
        announced = [own for own in scene.told if own.trip.name in scene.announced and own.arrives > scene.now - AFTER]
        self._announced_stations = {end.station for working in announced for end in (working.start, working.end)}
        periods = [(blockage.start, blockage.until) for blockage in scene.long_blockages]
        if scene.is_revision:
            periods.append((scene.now, scene.now))
        self._periods = [(start - _BEFORE, until + AFTER) for start, until in periods]
        self._points: dict[Route, list[int]] = {}
        self._termini = {
            station for trip in scene.trips.values() if self.blocked_calls(trip.routes[0]) for station in _ends(trip)
        }

    def all(self, extras: Service) -> Service:
        """Without the workings that have ended."""
        on_time = [working for trip in self._scene.trips.values() for working in self.on_time(trip)]
        others = with_coupled_forms(self._scene, on_time) + extras
        held = self._held(on_time, others + self._held(on_time, others))
        return with_coupled_forms(self._scene, on_time + held) + extras

    def blocked_calls(self, route: Route) -> list[int]:
        """Those from which it enters a section with a long blockage, at whatever time."""
        legs = enumerate(pairwise(route.journey.stations))
        return [call for call, leg in legs if self._scene.map.between[leg].id in self._blocked]

    def points(self, trip: Trip, route: Route) -> list[int]:
        """The calls between its ends at which a working of the trip may start or end."""
        if route not in self._points:
            self._points[route] = self._find_points(trip, route) if trip.is_divisible else []
        return self._points[route]

    def _find_points(self, trip: Trip, route: Route) -> list[int]:
        journey = route.journey
        scene = self._scene
        told = [working for working in scene.told_by_trip.get(trip.name, []) if working.route is route]
        points = {call for working in told for call in (working.first, working.last)}
        is_in_period = any(
            start < journey.timetable[-1] and journey.timetable[0] < until for start, until in self._periods
        )
        is_concerned = not self._termini.isdisjoint(_ends(trip)) or not self._announced_stations.isdisjoint(
            journey.visited
        )
        if is_in_period and is_concerned:
            possible = [call for call in range(1, journey.last_call) if scene.fleet.can_turn(journey, call)]
            for blocked in self.blocked_calls(route):
                points.update([call for call in possible if call <= blocked][-self._style.depth :])
                points.update([call for call in possible if call > blocked][: self._style.depth])
            usual = self._announced_stations.union(scene.fleet.yards if self._style.turns_at_yards else ())
            points.update(call for call in possible if journey.stations[call] in usual)
        return sorted(points - {0, journey.last_call})

    # Which calls.

    def on_time(self, trip: Trip) -> Iterator[Working]:
        """Each of its workings that is yet to end, held for no unit."""
        told = self._scene.told_by_trip.get(trip.name, [])
        begun = [working for working in told if working.has_left]
        for working in begun:
            if not working.has_ended:
                yield from self._onward(replace(working, is_joining=False), begun)
        for working in self._yet_to_leave(trip, begun):
            is_told = any(own.shape == working.shape for own in told)
            is_needed = trip.is_start_pinned or trip.is_end_pinned or trip.splits_from or not trip.is_divisible
            if is_told or is_needed or self._scene.now - working.due <= self._style.holds[-1]:
                stops = frozenset().union(*(own.extra_stops for own in told if own.route is working.route))
                stops = frozenset(call for call in stops if working.first < call < working.last)
                yield self._scene.timer.timed(replace(working, extra_stops=stops))

    def _onward(self, working: Working, begun: list[Working]) -> Iterator[Working]:
        """A train under way can end at any turning station that it has not left, or go round if there is time."""
        route = working.route
        furthest = min((own.first for own in begun if own.first > working.first), default=route.journey.last_call)
        bound_for = working.first + working.passed // 2
        for last in sorted({*self.points(working.trip, route), route.journey.last_call}):
            if bound_for <= last <= furthest:
                stops = frozenset(call for call in working.extra_stops if call < last)
                yield self._scene.timer.timed(replace(working, last=last, extra_stops=stops))
        if working.starts_late or len(begun) > 1:
            return
        so_far = route.journey.stations[: bound_for + 1]
        for other in working.trip.routes:
            if other is not route and other.journey.stations[: bound_for + 1] == so_far:
                whole = replace(working, route=other, last=other.journey.last_call, extra_stops=frozenset())
                yield self._scene.timer.timed(whole)

    def _yet_to_leave(self, trip: Trip, begun: list[Working]) -> Iterator[Working]:
        """A trip can have one working from its origin, and one from further on."""
        if any(working.starts_late for working in begun):
            # Its second part has left, under the id of a part, so a first part that is still to leave must stay.
            waiting = (own for own in self._scene.told_by_trip[trip.name] if not own.has_left)
            yield from (Working(trip, own.route, own.first, own.last) for own in waiting)
            return
        route = begun[0].route if begun else trip.routes[0]
        end = route.journey.last_call
        points = self.points(trip, route)
        if not begun:
            yield from (Working(trip, route, 0, last) for last in [*points, end])
            if self.blocked_calls(route):
                yield from (Working(trip, other, 0, other.journey.last_call) for other in trip.routes[1:])
        reached = begun[0].first + min(begun[0].passed // 2, begun[0].last) if begun else 0
        blocked = self.blocked_calls(route)
        for first in points:
            if first >= reached:
                yield Working(trip, route, first, end)
                # Between two blockages.
                lasts = [last for last in points if blocked and blocked[0] < first < last <= blocked[-1]]
                yield from (Working(trip, route, first, last) for last in lasts)

    # Which times.

    def _held(self, on_time: Service, bringing: Service) -> Service:
        """For each step of holding in which a unit may become ready, the working that waits for the last such."""
        scene = self._scene
        ready: dict[Pool, set[int]] = defaultdict(set)
        for pool, units in scene.units.items():
            ready[pool].update(unit.ready for unit in units)
        for working in bringing:
            if working.frees_a_unit and not self._is_routine(working):
                ready[end_pool(working)].add(scene.fleet.ready(working))
        times = {pool: sorted(own) for pool, own in ready.items()}
        held = []
        for working in on_time:
            own = times.get(start_pool(working))
            if not own or working.has_left or not working.needs_a_unit:
                continue
            soonest = max(working.due, scene.now)
            for shorter, longer in pairwise(self._style.holds):
                index = bisect_right(own, soonest + longer) - 1
                if index >= 0 and own[index] > max(soonest + shorter, working.leaves):
                    held.append(scene.timer.timed(working, own[index]))
        return held

    def _is_routine(self, working: Working) -> bool:
        """Whether it runs on time, long after the trouble. No train needs to wait for such a one."""
        is_long_after = all(working.arrives > until + AFTER for _, until in self._periods)
        return is_long_after and working.delay == 0


def _ends(trip: Trip) -> tuple[str, str]:
    return trip.journey.stations[0], trip.journey.stations[-1]
