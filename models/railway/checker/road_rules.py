"""Rules about which track of a section a train takes."""

from collections.abc import Iterator

from models.railway.checker.past import has_happened
from models.railway.checker.sides import has_crossover, is_wrong_way, section_after, side_of
from models.railway.checker.stays import Stays
from models.railway.checker.violation import Violation
from models.railway.constraints import WRONG_WAY_MARGIN, place_text
from models.railway.map.journey import Journey, Move, Run, Runs, time_of
from models.railway.state.situation import Situation


def check_crossovers(situation: Situation, name: str, run: Run) -> Iterator[Violation]:
    """It changes its road only at crossovers."""
    if not run.roads:
        return
    journey = situation.journeys[name]
    for call, station in enumerate(journey.stations[:-1]):
        is_on_usual_roads = call not in run.roads and call - 1 not in run.roads
        if not is_on_usual_roads and _crosses_over_without_points(situation, journey, run, call):
            departure = Move(name, 2 * call + 1)
            detail = "changes its track of the line where there is no crossover"
            yield Violation("crossover", (name,), station, run.times[departure.number], detail, (departure,))


def check_wrong_way(situation: Situation, runs: Runs) -> Iterator[Violation]:
    """A train takes a road that is not signalled for it only round an obstruction, or when it is locked to one."""
    for name, run in runs.items():
        if not run.roads or name not in situation.journeys:
            continue
        journey = situation.journeys[name]
        if all(_is_signalled(situation, journey, run, call) for call in run.roads):
            continue
        for stretch in _stretches(situation, journey):
            entry = Move(name, 2 * stretch[0] + 1)
            unsignalled = [call for call in stretch if not _is_signalled(situation, journey, run, call)]
            if not unsignalled or _has_cause(situation, runs, entry, stretch):
                continue
            section = section_after(situation, journey, unsignalled[0])
            detail = f"runs on track {run.roads[unsignalled[0]]}, which is for the other direction, with its own free"
            yield Violation("wrong way", (name,), place_text(section.id), time_of(entry, runs), detail, (entry,))


def check_rescues(situation: Situation, runs: Runs, stays: Stays) -> Iterator[Violation]:
    """No other train enters the road of a failed one until its engine has brought it out."""
    for rescue in situation.rescues:
        until = time_of(rescue.entry.plus(1), runs)
        for stay in stays.get(rescue.section, []):
            could_have_known = situation.hindsight or stay.enters >= rescue.known
            if stay.train == rescue.entry.train or not could_have_known:
                continue
            is_on_its_road = situation.road(stay.entry, runs[stay.train]) == rescue.road
            if is_on_its_road and stay.enters < until and stay.leaves > rescue.start:
                detail = f"enters before {rescue.entry.train} has brought {rescue.train} out"
                place = place_text(rescue.section)
                yield Violation("rescue", (stay.train,), place, stay.enters, detail, (stay.entry,), until)


def _is_signalled(situation: Situation, journey: Journey, run: Run, call: int) -> bool:
    if not is_wrong_way(situation, journey, run, call):
        return True
    both_ways = section_after(situation, journey, call).both_ways
    return both_ways if isinstance(both_ways, bool) else run.roads[call] in both_ways


def _crosses_over_without_points(situation: Situation, journey: Journey, run: Run, call: int) -> bool:
    """A train starts on its own side."""
    if has_crossover(situation, journey, call):
        return False
    if call == 0:
        return is_wrong_way(situation, journey, run, call)
    before = side_of(situation, journey, run, call - 1)
    return before != side_of(situation, journey, run, call)


def _stretches(situation: Situation, journey: Journey) -> list[list[int]]:
    """The calls from which it enters a section, grouped from one crossover to the next."""
    stretches: list[list[int]] = []
    for call in range(journey.last_call):
        if call == 0 or has_crossover(situation, journey, call):
            stretches.append([])
        stretches[-1].append(call)
    return stretches


def _has_cause(situation: Situation, runs: Runs, entry: Move, stretch: list[int]) -> bool:
    """Whether a train may take the other direction's road through the stretch that it enters by this move."""
    if has_happened(situation, runs, entry):
        return True  # What it was sent round may have been revoked since.
    entries = {Move(entry.train, 2 * call + 1) for call in stretch}
    if any(lock.road and not lock.avoids and lock.move in entries for lock in situation.locks):
        return True
    # It must get to the next station within single-line working, which one obstruction may hand on to another.
    covered_until = time_of(entry, runs)
    for start, until in _single_line_working(situation, situation.journeys[entry.train], stretch):
        if start <= covered_until <= until:
            covered_until = until
            if until >= time_of(entry.plus(1), runs):
                return True
    return False


def _single_line_working(situation: Situation, journey: Journey, stretch: list[int]) -> list[tuple[int, int]]:
    """From when until when, for each obstruction on a train's own side of a stretch. The earliest comes first."""
    origins = {section_after(situation, journey, call).id: journey.stations[call] for call in stretch}
    spans = []
    for obstruction in situation.obstructions:
        origin = origins.get(obstruction.section)
        if origin and not situation.map.section[obstruction.section].is_wrong_way(origin, obstruction.road):
            spans.append((obstruction.start - WRONG_WAY_MARGIN, obstruction.until + WRONG_WAY_MARGIN))
    return sorted(spans)
