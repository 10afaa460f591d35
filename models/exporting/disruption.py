"""What a blockage means for passengers: which trains it touches, where they turn, and which stretch has none."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from models.railway.map.journey import Journey, Run, Runs
from models.railway.map.running_map import RunningMap
from models.railway.state.situation import Situation
from models.recovery.blockages import Blockage

# For so long after its start trains are still clearing a stretch, and so long before its end they move up again.
_TRANSITION = 900


class Disruption(NamedTuple):
    """One blockage, and the passenger trains of the plan that is in force."""

    blockage: Blockage
    # The timetabled trains that were to pass while it lasts, or are kept waiting by it.
    trains: list[str]
    # Those of them that do not pass any more.
    withdrawn: list[str]
    turning_stations: set[str]
    # The blocked sections, and those next to them that are left without trains.
    stretch: set[str]
    # Those of that stretch, and all others that lose trains by it.
    stations: set[str]
    # The extra trains that run on the routes of its trains while it lasts.
    shuttles: list[str]


def find_disruption(situation: Situation, runs: Runs, blockage: Blockage) -> Disruption:
    running_map = situation.map
    tails = {journey.of: journey for journey in situation.journeys.values() if journey.of}
    trains = []
    withdrawn = []
    turning_stations = set()
    unserved: set[str] = set()
    for name, timetabled in running_map.journeys.items():
        if not running_map.has_passengers(timetabled):
            continue
        workings = [each for each in (situation.journeys.get(name), tails.get(name)) if each]
        if not _is_touched(running_map, blockage, timetabled, workings, runs):
            continue
        trains.append(name)
        lost = _sections_of(running_map, [timetabled]) - _sections_of(running_map, workings)
        if not lost.isdisjoint(blockage.sections):
            withdrawn.append(name)
            gap = _joined(running_map, blockage, lost)
            unserved |= gap
            turning_stations |= _new_ends(workings) & _stations_of(running_map, gap)
    stretch = set(blockage.sections)
    if blockage.is_total and unserved:
        waiting = set(trains) - set(withdrawn)
        # Where most trains turn, the odd one that moves up to wait at the blockage is no service.
        ignored = waiting if len(waiting) < len(withdrawn) else set()
        stretch = _joined(running_map, blockage, unserved - _served(situation, runs, blockage, ignored))
    stations = _stations_of(running_map, stretch | unserved)
    shuttles = _shuttles(situation, runs, blockage, trains)
    return Disruption(blockage, trains, withdrawn, turning_stations, stretch, stations, shuttles)


def ends_of(running_map: RunningMap, sections: Iterable[str]) -> set[str]:
    """The outermost stations of a stretch; or all of them, if it is a ring."""
    uses = _uses_of_stations(running_map, sections)
    return {station for station, count in uses.items() if count == 1} or set(uses)


def _stations_of(running_map: RunningMap, sections: Iterable[str]) -> set[str]:
    return set(_uses_of_stations(running_map, sections))


def _uses_of_stations(running_map: RunningMap, sections: Iterable[str]) -> Counter[str]:
    own = (running_map.section[name] for name in sections)
    return Counter(station for section in own for station in (section.from_, section.to))


def _is_touched(
    running_map: RunningMap, blockage: Blockage, timetabled: Journey, workings: list[Journey], runs: Runs
) -> bool:
    """It is due there before the end, and by the plan, or else by the timetable, it is not through by the start."""
    due = _passages(running_map, blockage, timetabled, timetabled.timetable)
    if not due or due[0].start >= blockage.until:
        return False
    planned = [
        passage for each in workings for passage in _passages(running_map, blockage, each, runs[each.train.id].times)
    ]
    if not planned and workings and workings[0].first == 0:
        # One that is turned short may have been late enough to be caught.
        return max(due[-1].stop, runs[workings[0].train.id].times[-2]) > blockage.start
    return (planned or due)[-1].stop > blockage.start


def _passages(running_map: RunningMap, blockage: Blockage, journey: Journey, times: list[int]) -> list[range]:
    """The times for which a train is in a blocked section."""
    entries = sorted(entry for section in blockage.sections for entry in running_map.entries(journey, section))
    return [range(times[entry], times[entry + 1]) for entry in entries]


def _sections_of(running_map: RunningMap, journeys: Iterable[Journey]) -> set[str]:
    return {running_map.between[leg].id for journey in journeys for leg in pairwise(journey.stations)}


def _new_ends(workings: list[Journey]) -> set[str]:
    """Where they start or end, and their timetable does not."""
    starts = {each.stations[0] for each in workings if each.first > 0}
    return starts | {each.stations[-1] for each in workings if each.end < len(each.train.calls)}


def _joined(running_map: RunningMap, blockage: Blockage, sections: set[str]) -> set[str]:
    """The blocked sections, and those of the others that can be reached from there without a gap."""
    found = set(blockage.sections)
    while True:
        reached = _stations_of(running_map, found)
        others = (running_map.section[name] for name in sections - found)
        more = {section.id for section in others if section.from_ in reached or section.to in reached}
        if not more:
            return found
        found |= more


def _served(situation: Situation, runs: Runs, blockage: Blockage, ignored: set[str]) -> set[str]:
    """The sections that a passenger train enters once the reduced service has begun."""
    length = blockage.until - blockage.start
    margin = min(_TRANSITION, length // 4)
    # An option may be applied late, and the trains before it are no longer of use to anyone.
    start = max(blockage.start + margin, min(situation.now or 0, blockage.start + length // 2))
    period = range(start, blockage.until - margin)
    served = set()
    for name, journey in situation.journeys.items():
        run = runs[name]
        if name not in ignored and _runs_in(run, period) and situation.map.has_passengers(journey):
            legs = zip(pairwise(journey.stations), run.times[1::2], strict=False)
            served |= {situation.map.between[leg].id for leg, leaves in legs if leaves in period}
    return served


def _shuttles(situation: Situation, runs: Runs, blockage: Blockage, trains: list[str]) -> list[str]:
    running_map = situation.map
    period = range(max(blockage.start, situation.now or 0), blockage.until)
    extra = [
        journey
        for name, journey in situation.journeys.items()
        if name not in running_map.journeys and journey.of is None and running_map.has_passengers(journey)
    ]
    if not extra:
        return []
    on_their_routes = _sections_of(running_map, (running_map.journeys[name] for name in trains))
    return [
        journey.train.id
        for journey in extra
        if _runs_in(runs[journey.train.id], period) and _sections_of(running_map, [journey]) <= on_their_routes
    ]


def _runs_in(run: Run, period: range) -> bool:
    return run.times[1] < period.stop and run.times[-2] >= period.start
