"""Rules about who is on a station track or in a section, and when."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice, pairwise, repeat

from models.railway.checker.violation import Violation
from models.railway.constraints import Place, place_text
from models.railway.map.clock import clock_text
from models.railway.map.journey import Journey, Move, Runs
from models.railway.map.running_map import RunningMap
from models.railway.state.situation import Situation

# The leaving time of a train whose run ends while it is still there.
STILL_THERE = 1 << 40

# Entry, exit, train, entering move, and the station that it came from.
Stay = tuple[int, int, str, int, str]


def check_places(situation: Situation, runs: Runs) -> Iterator[Violation]:
    stays = stays_by_place(situation.map, situation.journeys, runs)
    for place, uses in stays.items():
        yield from check_place(situation, place, uses)
    for found in check_reception(situation, stays, stays).values():
        yield from found
    yield from check_closures(situation, stays)


def widest_gap(running_map: RunningMap) -> int:
    """No rule about a place keeps two trains further apart than this."""
    headways = (section.headway or 0 for section in running_map.sections)
    return max(1, running_map.clearance, *headways, *(station.expedition for station in running_map.stations))


def check_place(situation: Situation, place: Place, uses: list[Stay]) -> Iterator[Violation]:
    return _section(situation, place, uses) if isinstance(place, str) else _station_track(situation, place, uses)


def check_reception(
    situation: Situation, stays: dict[Place, list[Stay]], places: Iterable[Place]
) -> dict[str, list[Violation]]:
    """For each station at an end of one of these places."""
    running_map = situation.map
    sections = (running_map.section[place] for place in places if isinstance(place, str))
    ends = (end for section in sections for end in (section.from_, section.to))
    arrivals: dict[str, list[Stay]] = {end: [] for end in ends if running_map.station[end].reception}
    for (origin, station), section in running_map.between.items() if arrivals else ():
        if station in arrivals:
            coming = (stay for stay in stays.get(section.id, ()) if stay[4] == origin and stay[1] < STILL_THERE)
            arrivals[station] += [(leave, leave, train, move + 1, origin) for _, leave, train, move, _ in coming]
    return {station: list(_reception(situation, station, sorted(uses))) for station, uses in arrivals.items()}


def stays_by_place(running_map: RunningMap, journeys: Mapping[str, Journey], runs: Runs) -> dict[Place, list[Stay]]:
    """Each place's stays, in order of entry. The runs may stop short, as those of the past do."""
    stays: dict[Place, list[Stay]] = defaultdict(list)
    by_ends: dict[tuple[str, str], list[Stay]] = defaultdict(list)
    for name, run in runs.items():
        stations, times, moves = journeys[name].stations, [*run.times, STILL_THERE], range(len(run.times))
        stands = zip(times[::2], times[1::2], repeat(name), moves[::2], repeat(""))
        for place, stay in zip(zip(stations, run.tracks, strict=False), stands, strict=True):
            stays[place].append(stay)
        passages = zip(times[1::2], times[2::2], repeat(name), moves[1::2], stations)
        for ends, stay in zip(pairwise(stations), passages, strict=False):
            by_ends[ends].append(stay)
    for ends, uses in by_ends.items():
        stays[running_map.between[ends].id] += uses
    for uses in stays.values():
        uses.sort()
    return stays


def close_pairs(uses: list[Stay], margin: int) -> Iterator[tuple[Stay, Stay]]:
    """The pairs in which one train enters before another has been gone for the margin."""
    for index in [index for index, (first, second) in enumerate(pairwise(uses)) if second[0] < first[1] + margin]:
        first = uses[index]
        for second in islice(uses, index + 1, None):
            if second[0] >= first[1] + margin:
                break
            if second[2] != first[2]:
                yield first, second


def _too_soon(rule: str, place: str, first: Stay, second: Stay, clear_at: int, verb: str) -> Violation:
    wait = f"until {clock_text(clear_at)}" if clear_at < STILL_THERE else "until it has left"
    detail = f"{second[2]} {verb} too soon after {first[2]}, and should wait {wait}"
    trains, moves = (first[2], second[2]), (Move(*first[2:4]), Move(*second[2:4]))
    return Violation(rule, trains, place, second[0], detail, moves, clear_at, short_by=clear_at - second[0])


def _station_track(situation: Situation, place: Place, uses: list[Stay]) -> Iterator[Violation]:
    clearance = situation.map.clearance
    for first, second in close_pairs(uses, clearance):
        yield _too_soon("station track", place_text(place), first, second, first[1] + clearance, "arrives")


def _section(situation: Situation, name: str, uses: list[Stay]) -> Iterator[Violation]:
    section, stations, clearance = situation.map.section[name], situation.map.station, situation.map.clearance
    headway, place = section.headway, place_text(name)
    margin = max(clearance, headway or 0, stations[section.from_].expedition, stations[section.to].expedition)
    for first, second in close_pairs(uses, margin):
        opposing = first[4] != second[4]
        expedition = stations[second[4]].expedition if opposing else 0
        if opposing and section.tracks == 2:
            continue
        if not opposing and headway is not None:
            yield from _headway(place, first, second, headway)
        elif second[0] < first[1] + max(clearance, expedition):
            rule = "section" if second[0] < first[1] + clearance else "expedition"
            yield _too_soon(rule, place, first, second, first[1] + max(clearance, expedition), "enters")


def _headway(place: str, first: Stay, second: Stay, headway: int) -> Iterator[Violation]:
    if second[0] < first[0] + headway:
        yield _too_soon("headway", place, first, second, first[0] + headway, "enters")
    if second[1] < min(first[1] + headway, STILL_THERE):
        leaving = (second[1], second[1], second[2], second[3] + 1, second[4])
        yield _too_soon("headway", place, first, leaving, first[1] + headway, "comes out")


def _reception(situation: Situation, station: str, arrivals: list[Stay]) -> Iterator[Violation]:
    reception = situation.map.station[station].reception
    for first, second in close_pairs(arrivals, reception):
        if first[4] != second[4]:
            yield _too_soon("reception", station, first, second, first[0] + reception, "arrives")


def check_closures(situation: Situation, stays: dict[Place, list[Stay]]) -> Iterator[Violation]:
    for span in situation.closures:
        until = situation.end_of(span)
        for entry, leave, train, move, _ in stays.get(span.place, []):
            if situation.binds_from(span) <= entry < until and leave > span.start:
                detail = f"it is closed from {clock_text(span.start)} to {clock_text(until)} by event {span.event}"
                time = max(entry, span.start)
                yield Violation("closure", (train,), place_text(span.place), time, detail, (Move(train, move),), until)
