"""Where the reports of many days disagree with the map."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from statistics import median
from typing import NamedTuple

from models.learning.observations import observe
from models.learning.profile import Observation
from models.railway.map.clock import STAMP_TOLERANCE
from models.railway.map.trains import number_of
from simulator.shadow.record import SLACK, Record, Turn
from simulator.shadow.results import Encounter, EncounterKind, Sighting, Timing

# A median of fewer trains says little.
_ENOUGH_TRAINS = 4


class _Spot(NamedTuple):
    """A kind of encounter, and its station or the two ends of its section."""

    kind: EncounterKind
    stations: tuple[str, ...]


class _Stay(NamedTuple):
    arrived: int
    left: int
    train: str


class Survey:
    """Gathers, day by day, the real running times and the places where trains met without room on the map."""

    def __init__(self) -> None:
        self._timings: dict[tuple[str, str | None], list[Observation]] = defaultdict(list)
        self._sightings: dict[_Spot, list[Sighting]] = defaultdict(list)
        self._crossing_points: dict[_Spot, list[float]] = defaultdict(list)

    def add(self, record: Record) -> None:
        for seen in observe(record.situation):
            stops_here, _ = seen.stops
            if seen.subject.measure == "run":
                self._timings[seen.subject.station, seen.subject.to].append(seen)
            elif seen.subject.measure == "dwell" and stops_here:
                self._timings[seen.subject.station, None].append(seen)
        for turn in record.turns:
            if turn.overlap > SLACK:
                self._add_shared_section(record, turn)
        self._add_crossings_at_halts(record)
        self._add_crowded_stations(record)

    def timings(self) -> list[Timing]:
        """The furthest from the map first."""
        timings = [
            Timing(
                station=station,
                to=to,
                count=len(seen),
                on_map=round(median(each.on_map for each in seen)),
                real=round(median(each.seconds for each in seen)),
            )
            for (station, to), seen in self._timings.items()
            if len(seen) >= _ENOUGH_TRAINS
        ]
        return sorted(timings, key=lambda timing: -abs(timing.real - timing.on_map))

    def encounters(self) -> list[Encounter]:
        """The most frequent first."""
        encounters = []
        for spot, sightings in self._sightings.items():
            along = None
            if spot in self._crossing_points:
                along = round(median(self._crossing_points[spot]), 2)
            encounters.append(Encounter(kind=spot.kind, stations=list(spot.stations), along=along, sightings=sightings))
        return sorted(encounters, key=lambda encounter: -len(encounter.sightings))

    def _add_shared_section(self, record: Record, turn: Turn) -> None:
        first, second = turn
        if not turn.pair.isdisjoint(rescue.entry.train for rescue in record.situation.rescues):
            return  # An engine goes in to a failed train, whoever is there.
        section = record.map.between[first.origin, first.destination]
        ends = section.from_, section.to
        if turn.is_opposing:
            spot = _Spot("crossing in section", ends)
            self._note(record, spot, second.entered, turn.pair)
            along = _meeting_point(turn)
            if first.origin != section.from_:
                along = 1 - along
            self._crossing_points[spot].append(along)
        elif section.headway is None:
            self._note(record, _Spot("following", ends), second.entered, turn.pair)

    def _add_crossings_at_halts(self, record: Record) -> None:
        """Two trains crossed at a station if each was the first through the section on its own side."""
        clean = [turn for turn in record.turns if turn.is_opposing and turn.overlap <= SLACK]
        firsts = {(turn.first.train, turn.first.entry, turn.second.train, turn.second.entry) for turn in clean}
        for first, second in clean:
            is_crossing = (second.train, second.entry - 2, first.train, first.entry + 2) in firsts
            # Each crossing is found from both sides, and noted from one.
            if is_crossing and first.train < second.train and record.map.station[first.destination].is_halt:
                spot = _Spot("crossing at halt", (first.destination,))
                self._note(record, spot, second.entered, (first.train, second.train))

    def _add_crowded_stations(self, record: Record) -> None:
        for station, stays in _sure_stays(record).items():
            present: dict[str, int] = {}
            for arrived, left, name in sorted(stays):
                present = {other: until for other, until in present.items() if until > arrived}
                present[name] = left
                if _tracks_taken(record, station, present) > len(record.map.station[station].tracks):
                    self._note(record, _Spot("too many trains", (station,)), arrived, present)

    def _note(self, record: Record, spot: _Spot, time: int, trains: Iterable[str]) -> None:
        numbers = sorted(map(number_of, trains))
        sighting = Sighting(date=record.map.service_date, time=record.map.day.iso(time), trains=numbers)
        self._sightings[spot].append(sighting)


def _tracks_taken(record: Record, station: str, trains: Collection[str]) -> int:
    """Portions that split or join share one."""
    berths = (berth for berth in record.situation.berths if berth.station == station)
    sharing = (len([name for name in berth.trains if name in trains]) for berth in berths)
    return len(trains) - sum(count - 1 for count in sharing if count)


def _meeting_point(turn: Turn) -> float:
    """The share of the section that the first train had behind it when they met, if both kept an even speed."""
    first, second = turn
    own = first.left - first.entered
    theirs = second.left - second.entered
    return min(1, (second.left - first.entered) / (own + theirs))


def _sure_stays(record: Record) -> dict[str, list[_Stay]]:
    """By station, when each train was there even if both of its stamps are off."""
    stays = defaultdict(list)
    for name, times in record.times.items():
        for call, station in enumerate(record.situation.routes[name].stations):
            arrived = times.get(2 * call)
            left = times.get(2 * call + 1)
            if arrived is not None and left is not None and left - arrived > SLACK:
                stays[station].append(_Stay(arrived + STAMP_TOLERANCE, left - STAMP_TOLERANCE, name))
    return stays
