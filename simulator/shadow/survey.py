"""Where the reports of many days disagree with the map."""

from collections import defaultdict
from collections.abc import Iterable
from statistics import median

from models.learning.observations import observe
from models.learning.profile import Observation
from models.railway.map.clock import STAMP_TOLERANCE
from models.railway.map.trains import number_of
from simulator.shadow.record import SLACK, Record, Turn
from simulator.shadow.results import Encounter, EncounterKind, Sighting, Timing

# A median of fewer trains says little.
_ENOUGH_TRAINS = 4

_Spot = tuple[EncounterKind, tuple[str, ...]]


class Survey:
    def __init__(self) -> None:
        self._timings: dict[tuple[str, str | None], list[Observation]] = defaultdict(list)
        self._sightings: dict[_Spot, list[Sighting]] = defaultdict(list)
        self._crossing_points: dict[_Spot, list[float]] = defaultdict(list)

    def add(self, record: Record) -> None:
        for seen in observe(record.situation):
            if seen.subject.measure == "run":
                self._timings[seen.subject.station, seen.subject.to].append(seen)
            elif seen.subject.measure == "dwell" and seen.stops[0]:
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
        for (kind, stations), sightings in self._sightings.items():
            points = self._crossing_points[kind, stations]
            along = round(median(points), 2) if points else None
            encounters.append(Encounter(kind=kind, stations=list(stations), along=along, sightings=sightings))
        return sorted(encounters, key=lambda encounter: -len(encounter.sightings))

    def _add_shared_section(self, record: Record, turn: Turn) -> None:
        first, second = turn
        section = record.map.between[first.origin, first.destination]
        ends = section.from_, section.to
        if turn.is_opposing:
            self._note(record, ("crossing in section", ends), second.entered, turn.pair)
            share = _meeting_point(turn)
            self._crossing_points["crossing in section", ends].append(share if first.origin == ends[0] else 1 - share)
        elif section.headway is None:
            self._note(record, ("following", ends), second.entered, turn.pair)

    def _add_crossings_at_halts(self, record: Record) -> None:
        """Two trains crossed at a station if each was the first through the section on its own side."""
        clean = [turn for turn in record.turns if turn.is_opposing and turn.overlap <= SLACK]
        firsts = {(turn.first.train, turn.first.entry, turn.second.train, turn.second.entry) for turn in clean}
        for first, second in clean:
            is_crossing = (second.train, second.entry - 2, first.train, first.entry + 2) in firsts
            # Each crossing is found from both sides, and noted from one.
            if is_crossing and first.train < second.train and record.map.station[first.destination].is_halt:
                spot: _Spot = "crossing at halt", (first.destination,)
                self._note(record, spot, second.entered, (first.train, second.train))

    def _add_crowded_stations(self, record: Record) -> None:
        for station, stays in _sure_stays(record).items():
            present: dict[str, int] = {}
            for arrived, left, name in sorted(stays):
                present = {other: until for other, until in present.items() if until > arrived} | {name: left}
                if len(present) > len(record.map.station[station].tracks):
                    self._note(record, ("too many trains", (station,)), arrived, present)

    def _note(self, record: Record, spot: _Spot, time: int, trains: Iterable[str]) -> None:
        numbers = sorted(map(number_of, trains))
        sighting = Sighting(date=record.map.service_date, time=record.map.day.iso(time), trains=numbers)
        self._sightings[spot].append(sighting)


def _meeting_point(turn: Turn) -> float:
    """The share of the section that the first train had behind it when they met, if both kept an even speed."""
    first, second = turn
    own, theirs = first.left - first.entered, second.left - second.entered
    return min(1, (second.left - first.entered) / (own + theirs))


def _sure_stays(record: Record) -> dict[str, list[tuple[int, int, str]]]:
    """By station, when each train was there even if both of its stamps are off."""
    stays = defaultdict(list)
    for name, times in record.times.items():
        for call, station in enumerate(record.situation.routes[name].stations):
            if 2 * call in times and 2 * call + 1 in times and times[2 * call + 1] - times[2 * call] > SLACK:
                stays[station].append((times[2 * call] + STAMP_TOLERANCE, times[2 * call + 1] - STAMP_TOLERANCE, name))
    return stays
