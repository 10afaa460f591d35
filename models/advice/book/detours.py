"""Offers to send a train round what blocks its route, where the map does not leave that to the plan."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple

from models.advice.blockages import Blockage, Blockages
from models.advice.book.bypasses import Bypasses
from models.advice.book.proposal import Proposal, Proposer
from models.advice.book.terms import diverted
from models.advice.traffic import Traffic
from models.advice.wording import lateness_of, way_of
from models.railway.events.base.answers import Terms
from models.railway.map.journey import Journey, Move, time_of
from models.railway.map.kinds import Diversion
from models.railway.map.trains import number_of
from models.railway.plans.roads import diverted_calls, section_after
from models.railway.state.situation import Situation

# An offer must gain this much at the train's end, after the price of the stops that it misses.
_LEAST_GAIN = 600


class _Detour(NamedTuple):
    """A train on another route, by a rough estimate."""

    route: Journey
    # When it could leave its own route, and when it would be at its end.
    leaves: int
    arrives: int
    # The same with the price of the stops that it misses.
    priced: int


class DetourOffers(Proposer):
    """It asks nothing of the engine: the diverted train is taken to give way to all that are planned on its new way."""

    def all(self) -> Iterator[Proposal]:
        if not self._blockages:
            return
        split = {journey.of for journey in self._situation.journeys.values()}
        for name in self._losses:
            journey = self._situation.journeys[name]
            is_whole = not journey.of and name not in split
            if is_whole and not journey.via and self._runs[name].times[-2] - journey.timetable[-2] >= _LEAST_GAIN:
                yield from self._offer(name)

    @cached_property
    def _blockages(self) -> list[Blockage]:
        now = self._situation.now or 0
        return [each for each in Blockages(self._situation, self._runs).all if each.until > now]

    @cached_property
    def _bypasses(self) -> Bypasses:
        return Bypasses(self._map)

    @cached_property
    def _traffic(self) -> Traffic:
        return Traffic(self._situation, self._runs)

    def _offer(self, name: str) -> Iterator[Proposal]:
        journey = self._situation.journeys[name]
        planned = self._runs[name].times[-2]
        detours = [(detour, blockage) for blockage in self._holding(name) for detour in self._detours(name, blockage)]
        if not detours:
            return
        detour, blockage = min(detours, key=lambda each: each[0].priced)
        if detour.priced + _LEAST_GAIN > planned:
            return
        route = detour.route
        fork = Move(name, 2 * (diverted_calls(route).start - journey.first) + 1)
        text = f"Divert {number_of(name)} {way_of(route.via, self._words)}"
        rest = Journey(route.train, 0, self._end_on(journey, route), missed=route.missed)
        why = [
            f"By an estimate, it then {lateness_of(rest, detour.arrives, self._words)}.",
            f"Otherwise it {lateness_of(journey, planned, self._words)}.",
            *self._told(blockage.event),
        ]
        prospect = self._prospect("divert", [name], route.via[0], text, detour.leaves, None, why)
        yield Proposal(
            prospect=prospect.model_copy(update={"offer": True, "via": list(route.via)}),
            accepted=Terms(action=diverted(self._situation, route)),
            spots=self._spots(fork),
        )

    def _holding(self, name: str) -> list[Blockage]:
        """The blockages to which the train's coming waits are traced."""
        waits = self._reading.waits
        coming = (loss.at for loss in self._losses[name] if self._is_to_come(loss.at))
        events = {waits[move].event for move in coming if move in waits}
        return [each for each in self._blockages if each.event in events]

    def _detours(self, name: str, blockage: Blockage) -> Iterator[_Detour]:
        journey = self._situation.journeys[name]
        whole = self._situation.routes[name]
        first = self._runs[name].passed // 2
        entries = [entry // 2 for entry in self._map.entries(journey, blockage.section) if entry // 2 >= first]
        if not entries:
            return
        forks = journey.stations[first : entries[0] + 1]
        joins = journey.stations[entries[0] + 1 :]
        for via in self._bypasses.between(forks, joins, whole.visited, self._shut_during(blockage)):
            # The plan has weighed the diversions that the train allows.
            if via in self._map.rerouter.allowed(whole):
                continue
            # The train may be too long for a station on the way.
            with suppress(ValueError):
                route = self._map.rerouter.diverted(whole, Diversion(via=list(via)))
                if _needed_stations(self._situation, name) <= route.visited:
                    yield self._estimate(journey, route)

    def _shut_during(self, blockage: Blockage) -> frozenset[str]:
        """The sections that are of no use for getting round it."""
        shut = (each for each in self._blockages if self._shuts(each) and each.start <= blockage.start)
        return frozenset({blockage.section, *(each.section for each in shut if each.until >= blockage.until)})

    def _shuts(self, blockage: Blockage) -> bool:
        return blockage.road is None or self._map.section[blockage.section].is_single

    def _estimate(self, journey: Journey, route: Journey) -> _Detour:
        """Moves are counted on the whole of the new route."""
        run = self._runs[journey.train.id]
        fork = 2 * diverted_calls(route).start + 1
        last = 2 * self._end_on(journey, route) - 2
        start = 2 * journey.first + max(1, run.passed)
        time = self._situation.now or 0
        if run.passed:
            time = max(time, run.times[run.passed - 1] + route.least[start - 1])
        floors = self._floors(journey.train.id)
        leaves = time
        for move in range(start, last + 1):
            if move > start:
                time += route.least[move - 1]
            time = max(time, self._held_until(route, move, floors))
            if move % 2:
                time = self._free_entry(route, move, time)
            if move == fork:
                leaves = time
        price = self._map.kind_of(route.train).missed_stop * len(route.missed)
        return _Detour(route, leaves, time, time + price)

    def _held_until(self, route: Journey, move: int, floors: dict[tuple[str, bool], int]) -> int:
        """By its timetable, its own incidents, and the trains that bring its stock or its passengers."""
        departure = route.calls[move // 2].departure if move % 2 else None
        return max(departure or 0, floors.get((route.stations[move // 2], move % 2 == 1), 0))

    def _floors(self, name: str) -> dict[tuple[str, bool], int]:
        """By station and whether it is the departure: the times that no other route makes any earlier."""
        situation = self._situation
        times = [(Move(name, move), situation.end_of(hold)) for move, hold in situation.holds.get(name, {}).items()]
        for link in situation.links:
            if link.after.train == name and link.price is None and link.max_wait is None:
                times.append((link.after, time_of(link.before, self._runs) + link.seconds))
        return {(self._station(move), move.is_departure): time for move, time in sorted(times, key=itemgetter(1))}

    def _free_entry(self, route: Journey, move: int, time: int) -> int:
        """The first time from this at which a section is open; and on the diversion, free of planned trains too."""
        section = section_after(self._map, route, move // 2)
        origin = route.stations[move // 2]
        taken = [
            (each.start, each.until) for each in self._blockages if each.section == section.id and self._shuts(each)
        ]
        if move // 2 in diverted_calls(route):
            gap = self._map.clearance
            stays = self._traffic.on_road(section.id, section.usual_road(origin))
            in_the_way = (stay for stay in stays if stay.origin != origin or section.headway is None)
            taken += [(stay.enters - gap, stay.leaves + gap) for stay in in_the_way]
        for start, until in sorted(taken):
            if time < until and time + route.least[move] > start:
                time = until
        return time

    def _end_on(self, journey: Journey, route: Journey) -> int:
        """The journey's `end`, counted on its other route."""
        return journey.end + len(route.calls) - len(journey.train.calls)


def _needed_stations(situation: Situation, name: str) -> set[str]:
    """Where the train has a connection, a turnaround or a lock."""
    linked = [move for link in situation.links for move in (link.before, link.after)]
    locked = [move for lock in situation.locks for move in (lock.move, lock.after) if move]
    return {situation.station_of(move) for move in linked + locked if move.train == name}
