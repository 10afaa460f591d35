"""The units of a line: which can work each other's trains, how many there are, and where they can turn and stand."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap
from models.railway.map.ties import Turnaround
from models.railway.state.stock import LONGEST_LAYOVER
from models.recovery.service.trips import End, Trip, Working


class Pool(NamedTuple):
    """The units of one stock at one station. Any of them can work any train of that stock from there."""

    station: str
    stock: str


@dataclass(frozen=True, eq=False)
class Fleet:
    """What the timetable says of the units, or implies."""

    map: RunningMap
    # The stocks for which the map has no turnarounds, so that any unit may form any train.
    inferred: frozenset[str]
    at_dawn: Counter[Pool]
    at_night: Counter[Pool]
    # The stations where the timetable has units off the running line, each with the most that it has there at once.
    yards: Mapping[str, int]
    # The least time for turning that the map's turnarounds give, by the end of the inward train and by station.
    timetabled_turns: Mapping[End | str, int]

    def turning_seconds(self, inward: End) -> int:
        own = self.map.station[inward.station].turning_seconds
        usual = self.timetabled_turns.get(inward.station, self.map.turning_seconds) if own is None else own
        return self.timetabled_turns.get(inward, usual)

    def ready(self, working: Working) -> int:
        """When its unit can leave as another train."""
        return working.arrives + self.turning_seconds(working.end)

    def can_turn(self, journey: Journey, call: int) -> bool:
        """By default wherever it can change track or the timetable turns trains, if there is a platform for it."""
        station = self.map.station[journey.stations[call]]
        is_possible = station.can_turn
        if is_possible is None:
            is_possible = station.has_crossover or station.id in self.yards or station.id in self.timetabled_turns
        is_plain = len(journey.calls_at(station.id)) == 1
        return is_possible and is_plain and bool(self.map.platform_tracks(journey, call))

    def keeps_units(self, station: str) -> bool:
        """Whether they can stand there out of the way."""
        return station in self.yards or bool(self.map.station[station].sidings)

    def room(self, station: str) -> int:
        """For trains and units together."""
        own = self.map.station[station]
        platforms = sum(track.platform for track in own.tracks)
        return platforms + max(own.sidings or 0, self.yards.get(station, 0))


def plain_turnarounds(running_map: RunningMap) -> list[Turnaround]:
    """Those that neither split nor join."""
    forms, formed_from = _ties_at_ends(running_map)
    return [
        tie for tie in running_map.turnarounds if tie.station is None and forms[tie.from_] == formed_from[tie.to] == 1
    ]


def _ties_at_ends(running_map: RunningMap) -> tuple[Counter[str], Counter[str]]:
    """By train: how many turnarounds it has at its last call, and how many at its first."""
    journeys = running_map.journeys
    ties = running_map.turnarounds
    forms = Counter(tie.from_ for tie in ties if tie.station in (None, journeys[tie.from_].stations[-1]))
    return forms, Counter(tie.to for tie in ties if tie.station in (None, journeys[tie.to].stations[0]))


class Stocks:
    """Trains have the same stock if they are of one kind and length, or if the timetable turns one into the other."""

    def __init__(self, running_map: RunningMap) -> None:
        self._merged: dict[str, str] = {}
        for tie in plain_turnarounds(running_map):
            one = self.of(running_map.journeys[tie.from_])
            other = self.of(running_map.journeys[tie.to])
            if one != other:
                self._merged[max(one, other)] = min(one, other)

    def of(self, journey: Journey) -> str:
        name = journey.train.kind or "train"
        if journey.train.length:
            name += f", {journey.train.length:g} m"
        while name in self._merged:
            name = self._merged[name]
        return name


def find_fleet(running_map: RunningMap, stocks: Stocks, trips: Iterable[Trip], own_units: Iterable[Trip]) -> Fleet:
    """`own_units` are the trips that run with no train to form them, and so have a unit of their own if any do."""
    timetabled = [journey for journey in running_map.journeys.values() if running_map.has_passengers(journey)]
    tied = {stocks.of(running_map.journeys[name]) for tie in running_map.turnarounds for name in (tie.from_, tie.to)}
    inferred = frozenset(map(stocks.of, timetabled)) - tied

    at_dawn = Counter(Pool(trip.journey.stations[0], trip.stock) for trip in own_units if trip.stock in tied)
    moves = _timetabled_moves(running_map, stocks, timetabled)
    at_night: Counter[Pool] = Counter()
    for pool, changes in moves.items():
        if pool.stock in inferred:
            at_dawn[pool] = -_lowest_sum(changes)
            at_night[pool] = sum(change for _, change in changes)
    at_night.update(at_dawn)
    for trip in trips:
        if trip.stock in tied and not trip.is_extra:
            at_night[Pool(trip.journey.stations[0], trip.stock)] -= not (trip.is_start_pinned or trip.splits_from)
            at_night[Pool(trip.journey.stations[-1], trip.stock)] += not (trip.is_end_pinned or trip.joins)

    yards = dict.fromkeys(_yards(running_map, timetabled), 0)
    for pool, changes in moves.items():
        if pool.station in yards:
            yards[pool.station] += at_dawn[pool] - _lowest_sum([(time, -change) for time, change in changes])
    return Fleet(running_map, inferred, at_dawn, +at_night, yards, _timetabled_turns(running_map))


def _timetabled_moves(
    running_map: RunningMap, stocks: Stocks, journeys: list[Journey]
) -> dict[Pool, list[tuple[int, int]]]:
    """When units become ready, +1, and when they leave, -1. Of two at one time, the first comes first."""
    moves = defaultdict(list)
    for journey in journeys:
        stock = stocks.of(journey)
        terminus = running_map.station[journey.stations[-1]]
        turning = running_map.turning_seconds if terminus.turning_seconds is None else terminus.turning_seconds
        moves[Pool(journey.stations[0], stock)].append((journey.timetable[1], -1))
        moves[Pool(terminus.id, stock)].append((journey.timetable[-2] + turning, 1))
    return {pool: sorted(changes, key=lambda own: (own[0], -own[1])) for pool, changes in moves.items()}


def _lowest_sum(changes: list[tuple[int, int]]) -> int:
    """Its negative is the deficit function's maximum: how many units must be there before the day begins."""
    lowest = 0
    total = 0
    for _, change in changes:
        total += change
        lowest = min(lowest, total)
    return lowest


def _yards(running_map: RunningMap, journeys: list[Journey]) -> set[str]:
    """Where units come from nowhere, vanish, or are stabled between two trains."""
    ties = running_map.turnarounds
    forming, formed = _ties_at_ends(running_map)
    yards = {journey.stations[0] for journey in journeys if journey.train.id not in formed}
    yards |= {journey.stations[-1] for journey in journeys if journey.train.id not in forming}
    for tie in ties:
        outward = running_map.journeys[tie.to]
        layover = outward.timetable[1] - running_map.journeys[tie.from_].timetable[-2]
        if tie.stabled or (layover > LONGEST_LAYOVER and running_map.station[outward.stations[0]].sidings is None):
            yards.add(outward.stations[0])
    return yards


def _timetabled_turns(running_map: RunningMap) -> dict[End | str, int]:
    turns: dict[End | str, int] = {}
    for tie in plain_turnarounds(running_map):
        station = running_map.journeys[tie.to].stations[0]
        turns[End(tie.from_, station)] = tie.seconds
        turns[station] = min(tie.seconds, turns.get(station, tie.seconds))
    return turns
