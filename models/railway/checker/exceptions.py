"""Where events lift a rule that otherwise depends on the map alone."""

from collections.abc import Iterable, Iterator

from models.railway.checker.past import has_happened
from models.railway.checker.violation import Violation
from models.railway.constraints import place_text
from models.railway.map.journey import Move, Runs, time_of
from models.railway.state.situation import Situation

_IN_A_SECTION = frozenset({"section", "headway", "expedition", "blocks", "no swap"})


def without_exceptions(situation: Situation, runs: Runs, violations: Iterable[Violation]) -> Iterator[Violation]:
    return (violation for violation in violations if not _is_excepted(situation, runs, violation))


def _is_excepted(situation: Situation, runs: Runs, violation: Violation) -> bool:
    if violation.rule == "standing":
        return _has_to_stand(situation, runs, violation.moves[0])
    if violation.rule == "stopping":
        # Whether it will be held was not known when it came in, and reported times are too rough to tell.
        return has_happened(situation, runs, violation.moves[0])
    if violation.rule == "direction" and has_happened(situation, runs, violation.moves[0]):
        return True  # It may have been there to turn, which a cancellation has made pointless since.
    if violation.rule == "station track" and _were_portions(situation, runs, violation):
        return True
    return _is_one_unit(situation, violation) or _is_a_rescue(situation, runs, violation)


def _has_to_stand(situation: Situation, runs: Runs, start: Move) -> bool:
    """Whether the train stands where it does because of an incident of its own, or has done so already."""
    end = start.plus(1)
    if has_happened(situation, runs, end) or end.number in situation.holds.get(end.train, {}):
        return True
    if any(lock.rule == "time lock" and lock.move == end for lock in situation.locks):
        return True
    if not start.is_departure:
        return False
    section = situation.section_entered(start)
    crawling = time_of(end, runs) - time_of(start, runs) - situation.map.longest_standing - section.wrong_way_extra
    return any(span.place == section.id and crawling <= span.run for span in situation.restrictions)


def _were_portions(situation: Situation, runs: Runs, violation: Violation) -> bool:
    """Two portions have shared a track, even if the train that they came from or were to form is cancelled since."""
    if not all(has_happened(situation, runs, move) for move in violation.moves):
        return False
    turnarounds = situation.map.turnarounds
    one, other = ({tie.from_ for tie in turnarounds if tie.to == name} for name in violation.trains)
    joins, also = ({tie.to for tie in turnarounds if tie.from_ == name} for name in violation.trains)
    return bool(one & other or joins & also)


def _is_one_unit(situation: Situation, violation: Violation) -> bool:
    """Trains that pass their stock on share a track, which may be of either direction."""
    if violation.rule not in ("station track", "conflicting moves", "no swap", "direction"):
        return False
    berths = [situation.berth_of.get(Move(move.train, 2 * move.call)) for move in violation.moves]
    return any(berth and berths.count(berth) >= min(2, len(berths)) for berth in berths)


def _is_a_rescue(situation: Situation, runs: Runs, violation: Violation) -> bool:
    """A rescue engine goes into a section in which trains are trapped behind the failed one."""
    if violation.rule not in _IN_A_SECTION:
        return False
    for rescue in situation.rescues:
        if rescue.entry.train not in violation.trains or violation.place != place_text(rescue.section):
            continue
        others = [name for name in violation.trains if name != rescue.entry.train]
        entries = [Move(name, entry) for name in others for entry in situation.entries(name, rescue.section)]
        entered = (entry for entry in entries if entry.number < len(runs[entry.train].times))
        if violation.rule == "blocks" or any(time_of(entry, runs) < rescue.known for entry in entered):
            return True
    return False
