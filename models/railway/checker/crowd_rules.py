"""Rules that take more than the stays of two trains in one place: reception, blocks and conflicting moves."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from models.railway.checker.stays import Stays, close_pairs, exit_of, kind_of, road_of, too_soon
from models.railway.checker.violation import Violation
from models.railway.constraints import Place, place_text
from models.railway.map.network import ConflictingMoves, Section, Station, StationMove
from models.railway.map.running_map import RunningMap
from models.railway.plans.occupancy import STILL_THERE, Stay
from models.railway.state.situation import Situation


def check_crowds(situation: Situation, stays: Stays, places: Iterable[Place]) -> dict[tuple[str, str], list[Violation]]:
    """What is broken at these places and at their ends, by rule and by section or station."""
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
            arrivals[station] += map(exit_of, coming)
    return {station: list(_reception(situation, station, sorted(own))) for station, own in arrivals.items()}


def _reception(situation: Situation, name: str, arrivals: list[Stay]) -> Iterator[Violation]:
    station = situation.map.station[name]
    for first, second in close_pairs(arrivals, max(station.receptions)):
        clear_at = first.enters + station.reception_of(kind_of(situation, first))
        # Of two that arrive in one second, either may have been the first.
        could_be_first = second.enters == first.enters and not station.reception_of(kind_of(situation, second))
        if first.origin != second.origin and second.enters < clear_at and not could_be_first:
            yield too_soon("reception", name, first, second, clear_at, "arrives")


def _blocks(running_map: RunningMap, section: Section, stays: list[Stay]) -> Iterator[Violation]:
    """A sweep by entry, which keeps the trains that are on each road."""
    assert section.blocks is not None
    on_road: dict[str, list[Stay]] = defaultdict(list)
    clearance = running_map.clearance
    for stay in stays:
        inside = on_road[road_of(section, stay)]
        if len(inside) >= section.blocks:
            inside[:] = [other for other in inside if other.leaves + clearance > stay.enters]
        if len(inside) >= section.blocks:
            others = sorted((other for other in inside if other.train != stay.train), key=lambda other: other.leaves)
            if len(others) >= section.blocks:
                last_to_go = others[-section.blocks]
                clear_at = last_to_go.leaves + clearance
                yield too_soon("blocks", place_text(section.id), last_to_go, stay, clear_at, "enters")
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
            journey = situation.journeys[stay.train]
            call = stay.move // 2
            goes_on = call < journey.last_call and stay.leaves < STILL_THERE
            if call > 0 and journey.stations[call - 1] == wanted.from_:
                yield Stay(stay.enters, stay.enters, stay.train, stay.move, side)
            elif goes_on and journey.stations[call + 1] == wanted.to:
                yield Stay(stay.leaves, stay.leaves, stay.train, stay.move + 1, side)


def _crossing_paths(station: Station, conflict: ConflictingMoves, moves: list[Stay]) -> Iterator[Violation]:
    for first, second in close_pairs(moves, conflict.seconds):
        if first.origin != second.origin:
            verb = "leaves" if second.entry.is_departure else "arrives"
            yield too_soon("conflicting moves", station.id, first, second, first.enters + conflict.seconds, verb)
