"""What candidates ask of the track: room at the stations where trains turn, and time on a section that has one left."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from models.recovery.blockages import Blockage
from models.recovery.service.scene import Scene
from models.recovery.service.trips import Service, Working

# The use of a single line is counted in windows of this length, which overlap by half.
_WINDOW = 1800


class Change(NamedTuple):
    """A working takes room at a station, +1, or gives it back, -1."""

    time: int
    sign: int
    working: int


class Load(NamedTuple):
    """By working, how many minutes it holds a single line in one window; and how many the whole timetable would."""

    minutes: dict[int, int]
    timetabled: int


def occupations(scene: Scene, workings: Service) -> dict[str, list[Change]]:
    """In the order of time, for each station where a working is turned. A unit takes room until it leaves again."""
    turning = {working.end.station for working in workings if working.ends_short}
    turning |= {working.start.station for working in workings if working.starts_late}
    changes = defaultdict(list)
    for index, working in enumerate(workings):
        for station, time, sign in _comings_and_goings(scene, working):
            if station in turning:
                changes[station].append(Change(time, sign, index))
    return {station: sorted(own) for station, own in changes.items()}


def _comings_and_goings(scene: Scene, working: Working) -> Iterator[tuple[str, int, int]]:
    stations = working.route.journey.stations
    clearance = scene.map.clearance
    if working.needs_a_unit and not working.has_left:
        yield stations[working.first], working.leaves + clearance, -1
    if working.frees_a_unit:
        yield stations[working.last], working.arrives, 1
    for call in range(max(working.first + 1, working.first + working.passed // 2), working.last):
        # Trains that pass a yard do not need its sidings, which the room there includes.
        if call == working.waits_at or not scene.fleet.keeps_units(stations[call]):
            yield stations[call], working.arrival_at(call), 1
            yield stations[call], working.departure_from(call) + max(1, clearance), -1


def single_line_loads(scene: Scene, workings: Service) -> Iterator[Load]:
    """For each window in which a timetabled train is to pass."""
    for blockage in scene.long_blockages:
        if blockage.is_total:
            continue
        passages = {index: found for index, own in enumerate(workings) if (found := _passage(scene, own, blockage))}
        for start in range(max(blockage.start, scene.now), blockage.until - _WINDOW // 2, _WINDOW // 2):
            within = {index: own for index, own in passages.items() if start <= own[0] < start + _WINDOW}
            minutes = {index: (leaves - enters) // 60 + 1 for index, (enters, leaves) in within.items()}
            by_trip = {workings[index].trip: own for index, own in minutes.items() if _is_timetabled(workings[index])}
            if by_trip:
                yield Load(minutes, sum(by_trip.values()))


def _is_timetabled(working: Working) -> bool:
    is_whole = not (working.starts_late or working.ends_short or working.trip.is_extra)
    return is_whole and (working.has_left or working.leaves <= working.due)


def _passage(scene: Scene, working: Working, blockage: Blockage) -> tuple[int, int] | None:
    """When it leaves the last crossover before the blockage, and when it reaches the first after."""
    journey = working.route.journey
    for move in scene.map.entries(journey, blockage.sections[0]):
        before = move // 2
        beyond = before + 1
        if not working.first <= before < working.last:
            continue
        while before > working.first and not scene.map.station[journey.stations[before]].has_crossover:
            before -= 1
        while beyond < working.last and not scene.map.station[journey.stations[beyond]].has_crossover:
            beyond += 1
        return working.departure_from(before), working.arrival_at(beyond)
    return None
