"""Rules about who is on a station track or in a section, and when."""

from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

from models.railway.checker.violation import Violation
from models.railway.constraints import Place, place_text
from models.railway.map.clock import clock_text
from models.railway.map.journey import Runs
from models.railway.map.running_map import RunningMap
from models.railway.plans.occupancy import STILL_THERE, Stay, stays_by_place
from models.railway.state.situation import Situation

Stays = dict[Place, list[Stay]]


def check_places(situation: Situation, runs: Runs) -> Iterator[Violation]:
    """All of these rules. The runs may stop short, as those of the past do."""
    stays = stays_by_place(situation.map, situation.journeys, runs)
    for place, own in stays.items():
        yield from check_place(situation, place, own)
    for found in check_reception(situation, stays, stays).values():
        yield from found
    yield from check_closures(situation, stays)


def widest_gap(running_map: RunningMap) -> int:
    """No rule about a place keeps two trains further apart than this."""
    headways = (section.headway or 0 for section in running_map.sections)
    expeditions = (station.expedition for station in running_map.stations)
    return max(1, running_map.clearance, *headways, *expeditions)


def check_place(situation: Situation, place: Place, stays: list[Stay]) -> Iterator[Violation]:
    if isinstance(place, str):
        return _section(situation.map, place, stays)
    return _station_track(situation.map, place, stays)


def check_reception(situation: Situation, stays: Stays, places: Iterable[Place]) -> dict[str, list[Violation]]:
    """For each station at an end of one of these places."""
    running_map = situation.map
    sections = (running_map.section[place] for place in places if isinstance(place, str))
    ends = (end for section in sections for end in (section.from_, section.to))
    arrivals: dict[str, list[Stay]] = {end: [] for end in ends if running_map.station[end].reception}
    if not arrivals:
        return {}
    for (origin, station), section in running_map.between.items():
        if station in arrivals:
            coming = (stay for stay in stays.get(section.id, ()) if stay.origin == origin and stay.leaves < STILL_THERE)
            arrivals[station] += map(_exit_of, coming)
    return {station: list(_reception(running_map, station, sorted(own))) for station, own in arrivals.items()}


def check_closures(situation: Situation, stays: Stays) -> Iterator[Violation]:
    for closure in situation.closures:
        known = situation.binds_from(closure)
        until = situation.end_of(closure)
        for stay in stays.get(closure.place, []):
            if known <= stay.enters < until and stay.leaves > closure.start:
                span = f"from {clock_text(closure.start)} to {clock_text(until)}"
                detail = f"it is closed {span} by event {closure.event}"
                time = max(stay.enters, closure.start)
                yield Violation("closure", (stay.train,), place_text(closure.place), time, detail, (stay.entry,), until)


def close_pairs(stays: list[Stay], margin: int) -> Iterator[tuple[Stay, Stay]]:
    """The pairs in which one train enters before another has been gone for the margin. It is a sweep by entry."""
    neighbours = enumerate(pairwise(stays))
    crowded = [index for index, (first, second) in neighbours if second.enters < first.leaves + margin]
    for index in crowded:
        first = stays[index]
        for second in islice(stays, index + 1, None):
            if second.enters >= first.leaves + margin:
                break
            if second.train != first.train:
                yield first, second


def _station_track(running_map: RunningMap, place: Place, stays: list[Stay]) -> Iterator[Violation]:
    clearance = running_map.clearance
    for first, second in close_pairs(stays, clearance):
        yield _too_soon("station track", place_text(place), first, second, first.leaves + clearance, "arrives")


def _section(running_map: RunningMap, name: str, stays: list[Stay]) -> Iterator[Violation]:
    section = running_map.section[name]
    place = place_text(name)
    expeditions = (running_map.station[end].expedition for end in (section.from_, section.to))
    margin = max(running_map.clearance, section.headway or 0, *expeditions)
    for first, second in close_pairs(stays, margin):
        is_opposing = first.origin != second.origin
        if is_opposing and section.tracks == 2:
            continue
        if is_opposing:
            expedition = running_map.station[second.origin].expedition
            yield from _one_at_a_time(place, first, second, running_map.clearance, expedition)
        elif section.headway is None:
            yield from _one_at_a_time(place, first, second, running_map.clearance, expedition=0)
        else:
            yield from _headway(place, first, second, section.headway)


def _one_at_a_time(place: str, first: Stay, second: Stay, clearance: int, expedition: int) -> Iterator[Violation]:
    clear_at = first.leaves + max(clearance, expedition)
    if second.enters < first.leaves + clearance:
        yield _too_soon("section", place, first, second, clear_at, "enters")
    elif second.enters < clear_at:
        yield _too_soon("expedition", place, first, second, clear_at, "enters")


def _headway(place: str, first: Stay, second: Stay, headway: int) -> Iterator[Violation]:
    if second.enters < first.enters + headway:
        yield _too_soon("headway", place, first, second, first.enters + headway, "enters")
    if second.leaves < min(first.leaves + headway, STILL_THERE):
        yield _too_soon("headway", place, first, _exit_of(second), first.leaves + headway, "comes out")


def _reception(running_map: RunningMap, station: str, arrivals: list[Stay]) -> Iterator[Violation]:
    reception = running_map.station[station].reception
    for first, second in close_pairs(arrivals, reception):
        if first.origin != second.origin:
            yield _too_soon("reception", station, first, second, first.enters + reception, "arrives")


def _exit_of(stay: Stay) -> Stay:
    """The instant at which it comes out of a section, as a stay of no length."""
    return Stay(stay.leaves, stay.leaves, stay.train, stay.move + 1, stay.origin)


def _too_soon(rule: str, place: str, first: Stay, second: Stay, clear_at: int, verb: str) -> Violation:
    wait = f"until {clock_text(clear_at)}" if clear_at < STILL_THERE else "until it has left"
    return Violation(
        rule,
        trains=(first.train, second.train),
        place=place,
        time=second.enters,
        detail=f"{second.train} {verb} too soon after {first.train}, and should wait {wait}",
        moves=(first.entry, second.entry),
        clear_at=clear_at,
        short_by=clear_at - second.enters,
    )
