"""Where events, or the stock that trains share, lift a rule that otherwise depends on the map alone."""

from collections.abc import Iterable, Iterator

from models.railway.checker.past import has_happened
from models.railway.checker.stock_rules import is_one_for_one
from models.railway.checker.violation import Violation
from models.railway.constraints import Berth, place_text
from models.railway.map.journey import Move, Runs, time_of
from models.railway.state.situation import Situation


def without_exceptions(situation: Situation, runs: Runs, violations: Iterable[Violation]) -> Iterator[Violation]:
    return (violation for violation in violations if not _is_excepted(situation, runs, violation))


def _is_excepted(situation: Situation, runs: Runs, violation: Violation) -> bool:
    match violation.rule:
        case "standing":
            return _has_to_stand(situation, runs, violation)
        case "stopping":
            # Whether it will be held was not known when it came in, and reported times are too rough to tell.
            return has_happened(situation, runs, violation.moves[0])
        case "direction":
            # One that has arrived may have come to turn, which a cancellation has made pointless since.
            return _turns_there(situation, violation.moves[0]) or has_happened(situation, runs, violation.moves[0])
        case "station track":
            return bool(_shared_berth(situation, violation)) or _were_portions(situation, runs, violation)
        case "conflicting moves":
            # A unit is never in its own way. Portions are, as they come and go one by one.
            berth = _shared_berth(situation, violation)
            return berth is not None and is_one_for_one(situation, berth)
        case "no swap":
            return bool(_shared_berth(situation, violation)) or _is_a_rescue(situation, runs, violation)
        case "section" | "headway" | "expedition" | "blocks":
            return _is_a_rescue(situation, runs, violation)
    return False


def _has_to_stand(situation: Situation, runs: Runs, violation: Violation) -> bool:
    """Whether the train has stood there already, or an incident accounts for it."""
    (start,) = violation.moves
    end = start.plus(1)
    if has_happened(situation, runs, end) or (start.is_departure and _is_crawling(situation, runs, start)):
        return True
    until = situation.held_until(end)
    if until is None:
        return False
    if has_happened(situation, runs, start):
        return time_of(end, runs) <= until + situation.map.longest_standing
    return violation.long_by <= until - situation.journeys[end.train].timetable[end.number]


def _is_crawling(situation: Situation, runs: Runs, start: Move) -> bool:
    """Whether a speed restriction accounts for the time that a train takes through a section."""
    end = start.plus(1)
    section = situation.section_entered(start)
    crawling = time_of(end, runs) - time_of(start, runs) - situation.map.longest_standing - section.wrong_way_extra
    journey = situation.journeys[start.train]
    soonest = journey.timetable[start.number] - situation.map.early_of(journey.train)
    spans = (span for span in situation.restrictions if span.place == section.id and situation.end_of(span) > soonest)
    return any(crawling <= span.run for span in spans)


def _were_portions(situation: Situation, runs: Runs, violation: Violation) -> bool:
    """Two portions have shared a track, even if the train that they came from or were to form is cancelled since."""
    if not all(has_happened(situation, runs, move) for move in violation.moves):
        return False
    turnarounds = situation.map.turnarounds
    sources = [{tie.from_ for tie in turnarounds if tie.to == name} for name in violation.trains]
    successors = [{tie.to for tie in turnarounds if tie.from_ == name} for name in violation.trains]
    return bool(set.intersection(*sources) or set.intersection(*successors))


def _turns_there(situation: Situation, arrival: Move) -> bool:
    """A train that starts or ends where it passes stock on may use a track of either direction."""
    return arrival in situation.berth_of and arrival.call in (0, situation.journeys[arrival.train].last_call)


def _shared_berth(situation: Situation, violation: Violation) -> Berth | None:
    """The berth in which two of its trains pass their stock on, and so share a track."""
    berths = [situation.berth_of.get(Move(move.train, 2 * move.call)) for move in violation.moves]
    return next((berth for berth in berths if berth and berths.count(berth) > 1), None)


def _is_a_rescue(situation: Situation, runs: Runs, violation: Violation) -> bool:
    """A rescue engine goes into a section in which trains are trapped behind the failed one."""
    for rescue in situation.rescues:
        if rescue.entry.train not in violation.trains or violation.place != place_text(rescue.section):
            continue
        others = [name for name in violation.trains if name != rescue.entry.train]
        entries = [Move(name, entry) for name in others for entry in situation.entries(name, rescue.section)]
        entered = (entry for entry in entries if entry.number < len(runs[entry.train].times))
        if violation.rule == "blocks" or any(time_of(entry, runs) < rescue.known for entry in entered):
            return True
    return False
