"""The other trains in the way of a move: on its road, on its station track, or across its path."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from models.railway.constraints import Place
from models.railway.map.journey import Move, Runs, time_of
from models.railway.plans.occupancy import Stay, stays_by_place
from models.railway.rules.separation import ENTRY, EXIT, Claim, Resource, Separation, TrafficRules, awaited_move
from models.railway.state.situation import Situation

# The train that binds is among so many before, even where some have run against the rules.
_LOOK_BACK = 8


class Awaited(NamedTuple):
    """Another train's move, and the time from which it lets this one happen."""

    clear: int
    move: Move


class _Crossing(NamedTuple):
    """A move that is one side of a station's conflicting moves."""

    time: int
    move: Move
    claim: Claim


class Traffic:
    """Finds, in a finished plan, the moves of other trains that a move has had to wait for."""

    def __init__(self, situation: Situation, runs: Runs) -> None:
        self._situation = situation
        self._runs = runs
        self._rules = TrafficRules.of(situation.map)
        self._roads: dict[str, dict[str, list[Stay]]] = {}
        self._crossings: dict[str, dict[Resource, list[_Crossing]]] = {}

    def awaited_by(self, move: Move) -> Iterator[Awaited]:
        """Those of a station come before those of the section behind it, and in each the oldest first."""
        if move.is_departure:
            yield from self._in_section(move, ENTRY)
        else:
            yield from self._on_track(move)
            yield from self._receptions(move)
            yield from self._in_section(move.plus(-1), EXIT)
        if self._situation.map.station[self._situation.station_of(move)].conflicting_moves:
            yield from self._across_its_path(move)

    def on_road(self, section: str, road: str) -> list[Stay]:
        """In order of entry."""
        if section not in self._roads:
            line = self._situation.map.section[section]
            usual = {end: line.usual_road(end) for end in (line.from_, line.to)}
            roads = self._roads[section] = defaultdict(list)
            for stay in self._stays.get(section, []):
                roads[stay.road or usual[stay.origin]].append(stay)
        return self._roads[section][road]

    @cached_property
    def _stays(self) -> dict[Place, list[Stay]]:
        return stays_by_place(self._situation.map, self._situation.journeys, self._runs)

    def _in_section(self, departure: Move, end: int) -> Iterator[Awaited]:
        """For the train's ENTRY into the section after a departure, or its EXIT."""
        journey = self._situation.journeys[departure.train]
        if not 0 <= departure.call < journey.last_call:
            return
        origin, destination = journey.stations[departure.call : departure.call + 2]
        section = self._rules.between[origin, destination]
        road = self._runs[departure.train].roads.get(departure.call) or section.usual_road(origin)
        # Each kind has a claim of its own to be made, which is only worth it where kinds differ.
        kind = journey.train.kind if self._rules.station[origin].by_kind else None
        own = self._rules.section(origin, destination, road=road, kind=kind)
        opposing = self._rules.section(destination, origin, road=road)
        by_origin = {origin: own.asks_of(own), destination: opposing.asks_of(own)}
        stays = self.on_road(section.id, road)
        for stay in self._ahead(stays, departure, _LOOK_BACK):
            if awaited := _awaited(stay, by_origin[stay.origin], end):
                yield awaited
        if section.blocks and section.blocks > 1 and end == ENTRY:
            inside = self._ahead(stays, departure, section.blocks + 1)
            if len(inside) >= section.blocks:
                first = inside[-section.blocks]
                yield Awaited(first.leaves + self._rules.clearance, first.entry.plus(1))

    def _on_track(self, arrival: Move) -> Iterator[Awaited]:
        place = self._situation.station_of(arrival), self._runs[arrival.train].tracks[arrival.call]
        berth = self._situation.berth_of.get(arrival)
        for stay in self._ahead(self._stays.get(place, []), arrival, _LOOK_BACK):
            if berth and stay.entry in berth.stands:
                continue
            run = self._runs[stay.train]
            is_last = stay.move + 2 == len(run.times)
            leaves = run.to_siding if is_last and run.to_siding is not None else stay.leaves
            yield Awaited(leaves + self._rules.track_clearance, stay.entry.plus(1))

    def _receptions(self, arrival: Move) -> Iterator[Awaited]:
        station = self._situation.map.station[self._situation.station_of(arrival)]
        own = self._reception(arrival) if any(station.receptions) else None
        if own is None:
            return
        for track in station.tracks:
            for stay in self._ahead(self._stays.get((station.id, track.id), []), arrival, _LOOK_BACK):
                theirs = self._reception(stay.entry)
                if theirs and (awaited := _awaited(stay, theirs.asks_of(own), ENTRY)):
                    yield awaited

    def _reception(self, arrival: Move) -> Claim | None:
        """A train that starts at the station comes from no section."""
        if arrival.number == 0:
            return None
        journey = self._situation.journeys[arrival.train]
        origin, station = journey.stations[arrival.call - 1 : arrival.call + 1]
        return self._rules.reception(origin, station, journey.train.kind)

    def _across_its_path(self, move: Move) -> Iterator[Awaited]:
        crossings = self._crossings_at(self._situation.station_of(move))
        time = time_of(move, self._runs)
        for own in self._crossing_claims(move):
            moves = crossings[own.resource]
            end = bisect_left(moves, time + 1, key=lambda each: each.time)
            for other in moves[max(0, end - _LOOK_BACK) : end]:
                separation = other.claim.asks_of(own)
                if separation and other.move.train != move.train:
                    yield Awaited(other.time + separation.seconds, other.move)

    def _crossings_at(self, station: str) -> dict[Resource, list[_Crossing]]:
        """For each of its conflicts, the moves in order of time."""
        if station not in self._crossings:
            tracks = self._situation.map.station[station].track_index
            stands = (stay.entry for track in tracks for stay in self._stays.get((station, track), []))
            moves = [move for stand in stands for move in (stand, stand.plus(1))]
            crossings = self._crossings[station] = defaultdict(list)
            for move in sorted(moves, key=lambda move: time_of(move, self._runs)):
                for claim in self._crossing_claims(move):
                    crossings[claim.resource].append(_Crossing(time_of(move, self._runs), move, claim))
        return self._crossings[station]

    def _crossing_claims(self, move: Move) -> list[Claim]:
        stations = self._situation.journeys[move.train].stations
        neighbour = move.call + 1 if move.is_departure else move.call - 1
        if not 0 <= neighbour < len(stations):
            return []
        track = self._runs[move.train].tracks[move.call]
        return self._rules.crossings(stations[move.call], track, stations[neighbour], is_departure=move.is_departure)

    def _ahead(self, stays: list[Stay], entry: Move, count: int) -> list[Stay]:
        """The last few other trains to enter a place, up to the time of this entry."""
        end = bisect_left(stays, (time_of(entry, self._runs) + 1,))
        return [stay for stay in stays[max(0, end - count) : end] if stay.train != entry.train]


def _awaited(stay: Stay, separation: Separation | None, end: int) -> Awaited | None:
    """What a later train's ENTRY or EXIT waits for, of a train that was at the place before."""
    theirs = awaited_move(separation.spacing, end) if separation else None
    if separation is None or theirs is None:
        return None
    time = stay.enters if theirs == ENTRY else stay.leaves
    return Awaited(time + separation.seconds, Move(stay.train, stay.move + theirs))
