"""Rules about who is on a station track or in a section, and when."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise

from models.railway.checker.exceptions import without_exceptions
from models.railway.checker.violation import Violation
from models.railway.constraints import Place, place_text
from models.railway.map.clock import clock_text
from models.railway.map.journey import Runs
from models.railway.map.network import ConflictingMoves, Section, Station, StationMove
from models.railway.map.running_map import RunningMap
from models.railway.plans.occupancy import STILL_THERE, Stay, stays_by_place
from models.railway.state.situation import Situation

Stays = dict[Place, list[Stay]]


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


def road_of(section: Section, stay: Stay) -> str:
    """The track of the section that a stay is on."""
    if stay.road:
        return stay.road
    return "2" if section.tracks > 1 and stay.origin == section.to else "1"


def check_crowds(situation: Situation, stays: Stays, places: Iterable[Place]) -> dict[tuple[str, str], list[Violation]]:
    """The rules that take more than the stays of two trains in one place, by rule and by section or station.

    It has those at these places, and at their ends.
    """
    running_map = situation.map
    sections = [running_map.section[place] for place in places if isinstance(place, str)]
    stations = {end for section in sections for end in (section.from_, section.to)}
    found = {("reception", name): own for name, own in _receptions(situation, stays, stations).items()}
    for section in sections:
        if section.blocks is not None and section.blocks > 1:
            found["blocks", section.id] = list(_blocks(running_map, section, stays.get(section.id, [])))
    for name in stations | {place[0] for place in places if not isinstance(place, str)}:
        if running_map.station[name].conflicting_moves:
            found["conflicting moves", name] = list(_conflicting_moves(situation, running_map.station[name], stays))
    return found


def _receptions(situation: Situation, stays: Stays, stations: set[str]) -> dict[str, list[Violation]]:
    running_map = situation.map
    arrivals: dict[str, list[Stay]] = {name: [] for name in stations if any(running_map.station[name].receptions)}
    if not arrivals:
        return {}
    for (origin, station), section in running_map.between.items():
        if station in arrivals:
            coming = (stay for stay in stays.get(section.id, ()) if stay.origin == origin and stay.leaves < STILL_THERE)
            arrivals[station] += map(_exit_of, coming)
    return {station: list(_reception(situation, station, sorted(own))) for station, own in arrivals.items()}


def check_closures(situation: Situation, stays: Stays) -> Iterator[Violation]:
    for closure in situation.closures:
        known = situation.binds_from(closure)
        until = situation.end_of(closure)
        for stay in stays.get(closure.place, []):
            if known <= stay.enters < until and stay.leaves > closure.start:
                if closure.road and closure.road != road_of(situation.map.section[str(closure.place)], stay):
                    continue
                span = f"from {clock_text(closure.start)} to {clock_text(until)}"
                what = f"track {closure.road}" if closure.road else "it"
                state = f"held by the stock of {closure.train}" if closure.train else "closed"
                detail = f"{what} is {state} {span} by event {closure.event}"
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
            expedition = running_map.station[second.origin].expedition_of(_kind_of(situation, second))
            yield from _one_at_a_time(place, first, second, running_map.clearance, expedition)
        elif section.headway is None or section.blocks == 1:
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


def _reception(situation: Situation, name: str, arrivals: list[Stay]) -> Iterator[Violation]:
    station = situation.map.station[name]
    for first, second in close_pairs(arrivals, max(station.receptions)):
        clear_at = first.enters + station.reception_of(_kind_of(situation, first))
        # Of two that arrive in one second, either may have been the first.
        could_be_first = second.enters == first.enters and not station.reception_of(_kind_of(situation, second))
        if first.origin != second.origin and second.enters < clear_at and not could_be_first:
            yield _too_soon("reception", name, first, second, clear_at, "arrives")


def _kind_of(situation: Situation, stay: Stay) -> str | None:
    return situation.journeys[stay.train].train.kind


def _blocks(running_map: RunningMap, section: Section, stays: list[Stay]) -> Iterator[Violation]:
    """A sweep by entry, which keeps the trains that are on each road."""
    assert section.blocks is not None
    on_road: dict[str, list[Stay]] = defaultdict(list)
    for stay in stays:
        inside = on_road[road_of(section, stay)]
        inside[:] = [other for other in inside if other.leaves + running_map.clearance > stay.enters]
        others = sorted((other for other in inside if other.train != stay.train), key=lambda other: other.leaves)
        if len(others) >= section.blocks:
            last_to_go = others[-section.blocks]
            clear_at = last_to_go.leaves + running_map.clearance
            yield _too_soon("blocks", place_text(section.id), last_to_go, stay, clear_at, "enters")
        inside.append(stay)


def _conflicting_moves(situation: Situation, station: Station, stays: Stays) -> Iterator[Violation]:
    for conflict in station.conflicting_moves:
        one = _moves_like(situation, station, conflict.one, stays, "one")
        other = _moves_like(situation, station, conflict.other, stays, "other")
        yield from _crossing_paths(station, conflict, sorted([*one, *other]))


def _moves_like(situation: Situation, station: Station, wanted: StationMove, stays: Stays, side: str) -> Iterator[Stay]:
    """Each as a stay of no length, whose origin is its side of the conflict."""
    for track in wanted.tracks or station.track_index:
        for stay in stays.get((station.id, track), ()):
            stations = situation.journeys[stay.train].stations
            call = stay.move // 2
            if wanted.from_ is not None and call > 0 and stations[call - 1] == wanted.from_:
                yield Stay(stay.enters, stay.enters, stay.train, stay.move, side)
            elif stations[call + 1 : call + 2] == [wanted.to] and stay.leaves < STILL_THERE:
                yield Stay(stay.leaves, stay.leaves, stay.train, stay.move + 1, side)


def _crossing_paths(station: Station, conflict: ConflictingMoves, moves: list[Stay]) -> Iterator[Violation]:
    for first, second in close_pairs(moves, conflict.seconds):
        if first.origin != second.origin:
            verb = "leaves" if second.entry.is_departure else "arrives"
            yield _too_soon("conflicting moves", station.id, first, second, first.enters + conflict.seconds, verb)


def _exit_of(stay: Stay) -> Stay:
    """The instant at which it comes out of a section, as a stay of no length."""
    return Stay(stay.leaves, stay.leaves, stay.train, stay.move + 1, stay.origin, stay.road)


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
