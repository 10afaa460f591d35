"""Rules about who is on a station track or in a section, and when."""

from collections.abc import Iterator
from itertools import chain

from models.railway.checker.crowd_rules import check_crowds
from models.railway.checker.exceptions import without_exceptions
from models.railway.checker.stays import Stays, close_pairs, exit_of, kind_of, road_of, too_soon
from models.railway.checker.violation import Violation
from models.railway.constraints import Place, Span, place_text
from models.railway.map.clock import clock_text
from models.railway.map.journey import Runs
from models.railway.map.running_map import RunningMap
from models.railway.plans.occupancy import STILL_THERE, Stay, stays_by_place
from models.railway.state.situation import Situation


def check_places(situation: Situation, runs: Runs) -> Iterator[Violation]:
    """All of these rules. The runs may stop short, as those of the past do."""
    stays = stays_by_place(situation.map, situation.journeys, runs)
    in_pairs = chain.from_iterable(check_place(situation, place, own) for place, own in stays.items())
    in_crowds = chain.from_iterable(check_crowds(situation, stays, stays).values())
    return without_exceptions(situation, runs, chain(in_pairs, in_crowds, check_closures(situation, stays)))


def widest_gap(running_map: RunningMap) -> int:
    """No rule about a place keeps two trains further apart than this."""
    headways = (section.headway or 0 for section in running_map.sections)
    expeditions = (max(station.expeditions) for station in running_map.stations)
    return max(1, running_map.clearance, *headways, *expeditions)


def check_place(situation: Situation, place: Place, stays: list[Stay]) -> Iterator[Violation]:
    if isinstance(place, str):
        return _section(situation, place, stays)
    return _station_track(situation.map, place, stays)


def check_closures(situation: Situation, stays: Stays) -> Iterator[Violation]:
    for closure in situation.closures:
        known = situation.binds_from(closure)
        until = situation.end_of(closure)
        for stay in stays.get(closure.place, []):
            if known <= stay.enters < until and stay.leaves > closure.start and _is_on_it(situation, closure, stay):
                time = max(stay.enters, closure.start)
                detail = _why_closed(closure, until)
                yield Violation("closure", (stay.train,), place_text(closure.place), time, detail, (stay.entry,), until)


def _is_on_it(situation: Situation, closure: Span, stay: Stay) -> bool:
    """A closure may be of only one road of the stay's section."""
    return closure.road is None or closure.road == road_of(situation.map.section[str(closure.place)], stay)


def _why_closed(closure: Span, until: int) -> str:
    what = f"track {closure.road}" if closure.road else "it"
    state = f"held by the stock of {closure.train}" if closure.train else "closed"
    return f"{what} is {state} from {clock_text(closure.start)} to {clock_text(until)} by event {closure.event}"


def _station_track(running_map: RunningMap, place: Place, stays: list[Stay]) -> Iterator[Violation]:
    clearance = running_map.clearance
    for first, second in close_pairs(stays, clearance):
        yield too_soon("station track", place_text(place), first, second, first.leaves + clearance, "arrives")


def _section(situation: Situation, name: str, stays: list[Stay]) -> Iterator[Violation]:
    running_map = situation.map
    section = running_map.section[name]
    place = place_text(name)
    expeditions = (max(running_map.station[end].expeditions) for end in (section.from_, section.to))
    margin = max(running_map.clearance, section.headway or 0, *expeditions)
    for first, second in close_pairs(stays, margin):
        if road_of(section, first) != road_of(section, second):
            continue
        if first.origin != second.origin:
            expedition = running_map.station[second.origin].expedition_of(kind_of(situation, second))
            yield from _one_at_a_time(place, first, second, running_map.clearance, expedition)
            continue
        if section.headway is None or section.blocks == 1:
            yield from _one_at_a_time(place, first, second, running_map.clearance, expedition=0)
        if section.headway is not None:
            yield from _headway(place, first, second, section.headway)


def _one_at_a_time(place: str, first: Stay, second: Stay, clearance: int, expedition: int) -> Iterator[Violation]:
    clear_at = first.leaves + max(clearance, expedition)
    if second.enters < first.leaves + clearance:
        yield too_soon("section", place, first, second, clear_at, "enters")
    elif second.enters < clear_at:
        yield too_soon("expedition", place, first, second, clear_at, "enters")


def _headway(place: str, first: Stay, second: Stay, headway: int) -> Iterator[Violation]:
    if second.enters < first.enters + headway:
        yield too_soon("headway", place, first, second, first.enters + headway, "enters")
    if second.leaves < min(first.leaves + headway, STILL_THERE):
        yield too_soon("headway", place, first, exit_of(second), first.leaves + headway, "comes out")
