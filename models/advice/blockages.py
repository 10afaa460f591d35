"""The sections, and the roads of sections, that trains cannot use; and which of them a train is sent round."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from models.railway.constraints import WRONG_WAY_MARGIN
from models.railway.map.journey import Move, Runs, time_of
from models.railway.plans.roads import diverted_calls, is_off_its_road, section_after, stretch_of
from models.railway.state.routing import ordered_routes
from models.railway.state.situation import Situation


class Blockage(NamedTuple):
    """A closure or a failed train."""

    section: str
    # None if it is the whole section.
    road: str | None
    start: int
    until: int
    event: str


class Blockages:
    """Those of one plan."""

    def __init__(self, situation: Situation, runs: Runs) -> None:
        self._situation = situation
        self._runs = runs

    @cached_property
    def all(self) -> list[Blockage]:
        return [*self._closures(), *self._failures()]

    def cause_of_road(self, departure: Move) -> str | None:
        """The event for which a train enters a section on another road than its timetabled one, if there is one."""
        situation = self._situation
        journey = situation.journeys[departure.train]
        run = self._runs[departure.train]
        if not is_off_its_road(situation.map, journey, run, departure.call):
            return None
        stretch = stretch_of(situation.map, journey, departure.call)
        sections = {section_after(situation.map, journey, call).id for call in stretch}
        enters = run.times[2 * stretch.start + 1]
        leaves = run.times[2 * stretch.stop]
        for each in self.all:
            is_then = each.start - WRONG_WAY_MARGIN <= leaves and enters <= each.until + WRONG_WAY_MARGIN
            if each.section in sections and is_then:
                return each.event
        own_locks = (lock for lock in situation.locks if lock.road and lock.move.train == departure.train)
        return next((lock.event for lock in own_locks if lock.move.call in stretch), None)

    def cause_of_diversion(self, name: str) -> str | None:
        """The event that has ordered it, or else one that blocks the timetabled route."""
        whole = self._situation.journeys[name].of or name
        return ordered_routes(self._situation.incidents.values()).get(whole) or self.avoided_by(name)

    def avoided_by(self, name: str) -> str | None:
        """The event that blocks the part of its timetabled route that a diverted train leaves out."""
        situation = self._situation
        journey = situation.journeys[name]
        timetabled = situation.map.journeys.get(journey.of or name)
        fork = diverted_calls(journey).start
        if timetabled is None or not 0 <= fork < journey.last_call:
            return None
        stations = timetabled.stations
        left_out = stations[stations.index(journey.via[0]) : stations.index(journey.via[-1]) + 1]
        sections = {situation.map.between[leg].id for leg in pairwise(left_out)}
        times = self._runs[name].times
        for each in self.all:
            if each.section in sections and each.start < times[-1] and times[2 * fork + 1] < each.until:
                return each.event
        return None

    def _closures(self) -> Iterator[Blockage]:
        for span in self._situation.closures:
            if isinstance(span.place, str):
                yield Blockage(span.place, span.road, span.start, self._situation.end_of(span), span.event)

    def _failures(self) -> Iterator[Blockage]:
        situation = self._situation
        for name, holds in situation.holds.items():
            for arrival, hold in holds.items():
                if hold.rule == "stall" and arrival > 0:
                    entry = Move(name, arrival - 1)
                    road = situation.road(entry, self._runs[name])
                    section = situation.section_entered(entry).id
                    yield Blockage(section, road, hold.known, situation.end_of(hold), hold.event)
        for rescue in situation.rescues:
            until = time_of(rescue.entry.plus(1), self._runs)
            yield Blockage(rescue.section, rescue.road, rescue.start, until, rescue.event)
