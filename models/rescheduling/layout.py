"""The ways in which a train can make each of its moves, and what each way claims.

Mostly there is one: the engine picks the station track itself, and a section has one road for the train. A move has
several variants where the train can choose its road, or where its track decides whose path it crosses.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from models.railway.map.journey import Journey, Move, Runs
from models.railway.map.layout import as_driven, keeps_road, stretches
from models.railway.map.running_map import RunningMap
from models.railway.rules.separation import Claim, TrafficRules
from models.railway.state.situation import Situation

# A section's id, and the station from which a train enters it.
Direction = tuple[str, str]


class Variant(NamedTuple):
    """One way to stand at a call, or to run on from it."""

    # The road as driven: of a run, or of a stand that the train passes without crossing over.
    road: str | None = None
    # The tracks of the call that it is for, if not all.
    tracks: frozenset[str] | None = None
    crossings: tuple[Claim, ...] = ()
    # For a run that takes a train to a side where it is not signalled: all sections up to the next crossover.
    needs_cause: tuple[Direction, ...] = ()
    # Whether only a fact can be this.
    is_spare: bool = False

    def leads_to(self, following: "Variant", *, is_stand: bool) -> bool:
        if self.road and following.road and self.road != following.road:
            return False
        return not (is_stand and self.tracks and following.tracks) or self.tracks <= following.tracks


ONLY_WAY = Variant()


def opened_sections(situation: Situation, last: Runs) -> frozenset[Direction]:
    """Where trains may need, or may have taken, a road that is not signalled for them."""
    opened = set()
    for obstruction in situation.obstructions:
        section = situation.map.section[obstruction.section]
        origins = (end for end in (section.from_, section.to) if not section.is_wrong_way(end, obstruction.road))
        opened |= {(section.id, origin) for origin in origins}
    entries = [lock.move for lock in situation.locks if lock.road]
    for name, run in last.items():
        if run.roads and name in situation.journeys:
            entries += [Move(name, 2 * call + 1) for call in run.on(situation.journeys[name]).roads]
    for news in (situation.reports, situation.holds):
        for name, own in news.items():
            entries += [Move(name, move - 1 + move % 2) for move, each in own.items() if each.road]
    for entry in entries:
        if 0 <= entry.call < situation.journeys[entry.train].last_call:
            opened.add((situation.section_entered(entry).id, situation.station_of(entry)))
    return frozenset(opened)


class Layout:
    """Finds the variants of journeys on one map. If it `is_plain`, there are none."""

    def __init__(self, running_map: RunningMap, rules: TrafficRules, *, is_plain: bool = False) -> None:
        self._map = running_map
        self._rules = rules
        self._groups: dict[tuple[str, str | None, str | None], list[Variant]] = {}
        self._with_choices: set[str] = set()
        if not is_plain:
            sections = [own for own in running_map.sections if own.tracks > 2 or own.both_ways]
            self._with_choices = {end for section in sections for end in (section.from_, section.to)}
            self._with_choices |= {station.id for station in running_map.stations if station.conflicting_moves}

    def variants(self, journey: Journey, opened: frozenset[Direction]) -> list[list[Variant]]:
        """For each move, the timetabled one first. The `opened` sections have all their roads."""
        if not opened and self._with_choices.isdisjoint(journey.visited):
            return [[ONLY_WAY]] * len(journey.timetable)
        return self._variants(journey, opened)

    def track_groups(self, station: str, behind: str | None, ahead: str | None) -> list[Variant]:
        """A station's tracks, parted by whose paths a train crosses when it comes from one place and goes to another.

        Each group has the claims of the arrival. Without `behind` there is none.
        """
        if (station, behind, ahead) not in self._groups:
            groups: dict[tuple[tuple[Claim, ...], ...], set[str]] = {}
            for track in self._map.station[station].track_index:
                arriving = self.crossings(station, track, behind, is_departure=False)
                leaving = self.crossings(station, track, ahead, is_departure=True)
                groups.setdefault((arriving, leaving), set()).add(track)
            found = [Variant(None, frozenset(tracks), arriving) for (arriving, _), tracks in groups.items()]
            self._groups[station, behind, ahead] = found
        return self._groups[station, behind, ahead]

    def crossings(self, station: str, track: str, neighbour: str | None, *, is_departure: bool) -> tuple[Claim, ...]:
        if neighbour is None or not self._map.station[station].conflicting_moves:
            return ()
        return tuple(self._rules.crossings(station, track, neighbour, is_departure=is_departure))

    def _variants(self, journey: Journey, opened: frozenset[Direction]) -> list[list[Variant]]:
        stations = journey.stations
        roads = [own for stretch in stretches(self._map, stations) for own in self._roads(journey, stretch, opened)]
        moves = []
        for call, station in enumerate(stations):
            behind = stations[call - 1] if call > 0 else None
            ahead = stations[call + 1] if call < journey.last_call else None
            groups = self.track_groups(station, behind, ahead)
            sides: list[str | None] = [None]
            if call > 0 and keeps_road(self._map, stations, call):
                sides = [variant.road for variant in roads[call - 1]]
            moves.append([group._replace(road=side) for side in sides for group in groups])
            moves.append(list(self._runs(station, ahead, roads[call])) if ahead else [ONLY_WAY])
        return moves

    def _runs(self, station: str, ahead: str, roads: list[Variant]) -> Iterator[Variant]:
        groups = self.track_groups(station, None, ahead)
        for road in roads:
            for group in groups:
                assert group.tracks is not None
                crossings = self.crossings(station, min(group.tracks), ahead, is_departure=True)
                yield road._replace(tracks=group.tracks, crossings=crossings)

    def _roads(self, journey: Journey, stretch: range, opened: frozenset[Direction]) -> list[list[Variant]]:
        """For each section from one crossover to the next."""
        stations = journey.stations[stretch.start : stretch.stop + 1]
        legs = [(self._map.between[origin, end], origin) for origin, end in pairwise(stations)]
        directions = tuple((section.id, origin) for section, origin in legs)
        first, origin = legs[0]
        timetabled = as_driven(
            first, origin, journey.calls[stretch.start + 1].section_track or first.usual_road(origin)
        )
        cannot_cross_over = stretch.start == 0 and keeps_road(self._map, journey.stations, 0)
        entries = []
        for road in sorted(first.roads, key=lambda road: (road != timetabled, int(road) % 2 == 0)):
            is_signalled = all(section.is_signalled(start, as_driven(section, start, road)) for section, start in legs)
            if is_signalled or not opened.isdisjoint(directions):
                is_spare = cannot_cross_over and int(road) % 2 == 0
                entries.append(Variant(road, needs_cause=() if is_signalled else directions, is_spare=is_spare))
        onward = [Variant(entry.road) for entry in entries]
        return [entries, *[onward] * (len(legs) - 1)]
