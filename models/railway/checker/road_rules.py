"""Rules about which track of a section a train takes, and how that joins up with its station tracks."""

from collections.abc import Iterator, Mapping

from models.railway.checker.violation import Violation
from models.railway.constraints import WRONG_WAY_MARGIN, Place, place_text
from models.railway.map.journey import Journey, Move, Run, Runs, time_of
from models.railway.map.network import Section, Track
from models.railway.plans.occupancy import Stay
from models.railway.state.situation import Situation


def extra_time(situation: Situation, journey: Journey, run: Run, call: int) -> int:
    """What its road adds to the run from a call."""
    if call in run.roads and _is_wrong_way(situation, journey, run, call):
        return _section_after(situation, journey, call).wrong_way_extra
    return 0


def check_roads(situation: Situation, name: str, run: Run) -> Iterator[Violation]:
    """It changes its road only at crossovers, and its station tracks lead its way."""
    journey = situation.journeys[name]
    for call, station in enumerate(journey.stations):
        if run.roads and call < journey.last_call and _crosses_over_without_points(situation, journey, run, call):
            departure = Move(name, 2 * call + 1)
            detail = "changes its track of the line where there is no crossover"
            yield Violation("crossover", (name,), station, run.times[departure.number], detail, (departure,))
        if situation.map.station[station].has_tied_tracks:
            yield from _tied_track(situation, journey, run, call)


def check_wrong_way(situation: Situation, runs: Runs) -> Iterator[Violation]:
    """A train takes a road that is not signalled for it only round an obstruction, or when it is locked to one."""
    for name, run in runs.items():
        if not run.roads or name not in situation.journeys:
            continue
        journey = situation.journeys[name]
        for stretch in _stretches(situation, journey):
            entry = Move(name, 2 * stretch[0] + 1)
            unsignalled = [call for call in stretch if not _is_signalled(situation, journey, run, call)]
            if not unsignalled or _has_cause(situation, journey, run, stretch):
                continue
            section = _section_after(situation, journey, unsignalled[0])
            detail = f"runs on track {run.roads[unsignalled[0]]}, which is for the other direction, with its own free"
            yield Violation("wrong way", (name,), place_text(section.id), time_of(entry, runs), detail, (entry,))


def check_rescues(situation: Situation, runs: Runs, stays: Mapping[Place, list[Stay]]) -> Iterator[Violation]:
    """No other train enters the road of a failed one until its engine has brought it out."""
    for rescue in situation.rescues:
        known = -(1 << 40) if situation.hindsight else rescue.known
        until = time_of(rescue.entry.plus(1), runs)
        for stay in stays.get(rescue.section, []):
            is_in_the_way = (
                stay.train != rescue.entry.train and known <= stay.enters < until and stay.leaves > rescue.start
            )
            if is_in_the_way and situation.road(stay.entry, runs[stay.train]) == rescue.road:
                detail = f"enters before {rescue.entry.train} has brought {rescue.train} out"
                place = place_text(rescue.section)
                yield Violation("rescue", (stay.train,), place, stay.enters, detail, (stay.entry,), until)


def _section_after(situation: Situation, journey: Journey, call: int) -> Section:
    return situation.map.between[journey.stations[call], journey.stations[call + 1]]


def _number_from_the_left(situation: Situation, journey: Journey, run: Run, call: int) -> int:
    """A train's road from a call on, numbered so that the odd ones are those of its own direction."""
    section = _section_after(situation, journey, call)
    if call not in run.roads:
        return 1
    number = int(run.roads[call])
    is_last_of_odd = number == section.tracks and number % 2 == 1
    if journey.stations[call] == section.from_ or is_last_of_odd:
        return number
    return number + 1 if number % 2 else number - 1


def _is_wrong_way(situation: Situation, journey: Journey, run: Run, call: int) -> bool:
    return _number_from_the_left(situation, journey, run, call) % 2 == 0


def _is_signalled(situation: Situation, journey: Journey, run: Run, call: int) -> bool:
    if not _is_wrong_way(situation, journey, run, call):
        return True
    both_ways = _section_after(situation, journey, call).both_ways
    return both_ways if isinstance(both_ways, bool) else run.roads[call] in both_ways


def _has_crossover(situation: Situation, journey: Journey, call: int) -> bool:
    """There must be points where the number of tracks changes, and where a train turns back."""
    station = situation.map.station[journey.stations[call]]
    sections = [_section_after(situation, journey, each) for each in (call - 1, call) if 0 <= each < journey.last_call]
    if sections[0].tracks == 1 or (len(sections) == 2 and sections[0] is sections[1]):
        return True
    if sections[0].tracks != sections[-1].tracks:
        return True
    return len(station.tracks) > 1 if station.crossover is None else station.crossover


def _crosses_over_without_points(situation: Situation, journey: Journey, run: Run, call: int) -> bool:
    """A train starts on its own side."""
    if _has_crossover(situation, journey, call):
        return False
    if call == 0:
        return _is_wrong_way(situation, journey, run, call)
    before = _number_from_the_left(situation, journey, run, call - 1)
    return before != _number_from_the_left(situation, journey, run, call)


def _stretches(situation: Situation, journey: Journey) -> list[list[int]]:
    """The calls from which it enters a section, grouped from one crossover to the next."""
    stretches: list[list[int]] = []
    for call in range(journey.last_call):
        if call == 0 or _has_crossover(situation, journey, call):
            stretches.append([])
        stretches[-1].append(call)
    return stretches


def _has_cause(situation: Situation, journey: Journey, run: Run, stretch: list[int]) -> bool:
    name = journey.train.id
    first = 2 * stretch[0] + 1
    has_happened = situation.now is not None and run.times[first] < situation.now
    if has_happened or first <= situation.last_known(name):
        return True  # What it was sent round may have been revoked since.
    entries = {Move(name, 2 * call + 1) for call in stretch}
    if any(lock.road and not lock.avoids and lock.move in entries for lock in situation.locks):
        return True
    origins = {_section_after(situation, journey, call).id: journey.stations[call] for call in stretch}
    spans = sorted(
        (each.start - WRONG_WAY_MARGIN, each.until + WRONG_WAY_MARGIN)
        for each in situation.obstructions
        if each.section in origins
        and not situation.map.section[each.section].is_wrong_way(origins[each.section], each.road)
    )
    covered_until = run.times[first]
    for start, until in spans:
        if start <= covered_until <= until:
            covered_until = until
            if until >= run.times[first + 1]:
                return True
    return False


def _tied_track(situation: Situation, journey: Journey, run: Run, call: int) -> Iterator[Violation]:
    """Only where some other track would do."""
    station = situation.map.station[journey.stations[call]]
    faults = {track.id: _fault_of(situation, journey, run, call, track) for track in station.tracks}
    fault = faults.get(run.tracks[call])
    if fault is None:
        return
    if any(faults[track] is None for track in situation.map.fitting_tracks(journey.train, journey.calls[call])):
        rule, detail = fault
        arrival = Move(journey.train.id, 2 * call)
        yield Violation(rule, (arrival.train,), station.id, run.times[arrival.number], detail, (arrival,))


def _fault_of(situation: Situation, journey: Journey, run: Run, call: int, track: Track) -> tuple[str, str] | None:
    """The rule that a train would break on a track, and how."""
    legs = [each for each in (call - 1, call) if 0 <= each < journey.last_call]
    for leg in legs:
        section = _section_after(situation, journey, leg).id
        if track.sections is not None and section not in track.sections:
            return "reach", f"uses track {track.id}, which does not reach {section}"
    if track.towards is None:
        return None
    comes_from = journey.stations[call - 1] if call > 0 else None
    goes_to = journey.stations[call + 1] if call < journey.last_call else None
    keeps_its_side = call > 0 and not _has_crossover(situation, journey, call)
    if keeps_its_side and _is_wrong_way(situation, journey, run, call - 1):
        comes_from, goes_to = goes_to, comes_from
    is_its_side = comes_from not in track.towards if goes_to is None else goes_to in track.towards
    if is_its_side:
        return None
    return "direction", f"uses track {track.id}, which is for trains towards {' or '.join(track.towards)}"
