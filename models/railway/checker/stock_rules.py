"""Rules about stock between two trains: it holds its track, or is in a siding."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from models.railway.checker.past import has_happened
from models.railway.checker.stays import Stays
from models.railway.checker.violation import Violation
from models.railway.constraints import Berth
from models.railway.map.clock import clock_text
from models.railway.map.journey import Runs, time_of
from models.railway.state.situation import Situation


class _InSiding(NamedTuple):
    start: int
    end: int
    berth: Berth


def check_stock(situation: Situation, runs: Runs, stays: Stays) -> Iterator[Violation]:
    """Only where a train is yet to arrive or to be formed. How the past was shunted, nobody need say."""
    in_sidings: dict[str, list[_InSiding]] = defaultdict(list)
    for berth in situation.berths:
        if all(has_happened(situation, runs, stand) for stand in berth.stands):
            continue
        inward = berth.stands[0]
        ends_here = inward.call == situation.journeys[inward.train].last_call
        to_siding = runs[inward.train].to_siding if ends_here else None
        if to_siding is None:
            detail = _fault_on_track(situation, runs, stays, berth)
        else:
            detail = _fault_of_shunting(situation, runs, stays, berth, to_siding)
            in_sidings[berth.station].append(_InSiding(to_siding, time_of(berth.stands[-1], runs), berth))
        detail = detail or _fault_of_order(situation, runs, berth)
        if detail:
            yield _violation(runs, berth, detail)
    for station, units in in_sidings.items():
        yield from _too_many(situation, runs, station, sorted(units, key=lambda unit: (unit.start, unit.end)))


def is_one_for_one(situation: Situation, berth: Berth) -> bool:
    """Whether one train ends there and one starts, with no portions."""
    inward, outward, *others = berth.stands
    return not others and inward.call == situation.journeys[inward.train].last_call and outward.call == 0


def _fault_of_order(situation: Situation, runs: Runs, berth: Berth) -> str | None:
    first, *others = berth.stands
    if is_one_for_one(situation, berth):
        ready = time_of(first.plus(1), runs) + situation.map.clearance
        if time_of(others[0], runs) < ready and not has_happened(situation, runs, others[0]):
            return f"{others[0].train} is formed before {clock_text(ready)}, when {first.train} is out of the way"
    arriving = [stand for stand in berth.stands if stand.call > 0]
    for ahead, behind in [*((first, stand) for stand in others), *pairwise(arriving)]:
        if time_of(behind, runs) < time_of(ahead, runs) and not has_happened(situation, runs, behind):
            return f"{behind.train} is on the track before {ahead.train}, which is due there first"
    return None


def _fault_on_track(situation: Situation, runs: Runs, stays: Stays, berth: Berth) -> str | None:
    first = berth.stands[0]
    track = runs[first.train].tracks[first.call]
    for stand in berth.stands:
        own = runs[stand.train].tracks[stand.call]
        if own != track:
            return f"{first.train} brings the stock to track {track}, but {stand.train} is on track {own}"
    start = min(time_of(stand, runs) for stand in berth.stands)
    end = max(time_of(stand.plus(1), runs) for stand in berth.stands)
    return _intruder(situation, stays, berth, track, start, end) or _closed(situation, runs, berth, track, end)


def _fault_of_shunting(situation: Situation, runs: Runs, stays: Stays, berth: Berth, to_siding: int) -> str | None:
    inward = berth.stands[0]
    shunting = situation.map.station[berth.station].shunting
    if not berth.has_siding:
        return f"the stock of {inward.train} goes to a siding that it cannot use"
    if to_siding < time_of(inward.plus(1), runs):
        return f"the stock of {inward.train} goes to a siding before that train has ended"
    if time_of(berth.stands[-1], runs) < to_siding + shunting:
        return f"the stock of {inward.train} needs {shunting} s to a siding and back"
    track = runs[inward.train].tracks[inward.call]
    intruder = _intruder(situation, stays, berth, track, time_of(inward, runs), to_siding)
    return intruder or _closed(situation, runs, berth, track, to_siding)


def _closed(situation: Situation, runs: Runs, berth: Berth, track: str, end: int) -> str | None:
    """A closure that begins once the first train has ended, and so finds only its stock on the track."""
    first = berth.stands[0]
    for closure in situation.closures:
        if closure.place != (berth.station, track) or time_of(first, runs) < situation.binds_from(closure):
            continue
        if time_of(first.plus(1), runs) <= closure.start < end and not has_happened(situation, runs, first):
            return f"the stock of {first.train} is on track {track} when that closes at {clock_text(closure.start)}"
    return None


def _intruder(situation: Situation, stays: Stays, berth: Berth, track: str, start: int, end: int) -> str | None:
    clearance = situation.map.clearance
    for stay in stays.get((berth.station, track), []):
        if stay.enters >= end + clearance:
            break
        if stay.leaves + clearance > start and stay.train not in berth.trains:
            holder = f"the stock of {berth.trains[0]} holds until {clock_text(end)}"
            return f"{stay.train} uses track {track} at {clock_text(stay.enters)}, which {holder}"
    return None


def _too_many(situation: Situation, runs: Runs, station: str, units: list[_InSiding]) -> Iterator[Violation]:
    sidings = situation.map.station[station].sidings or 0
    for index, unit in enumerate(units):
        there = [other for other in units[:index] if other.end + situation.map.clearance > unit.start]
        if unit.berth.has_siding and len(there) >= sidings:
            yield _violation(runs, unit.berth, f"no siding is free at {clock_text(unit.start)}")


def _violation(runs: Runs, berth: Berth, detail: str) -> Violation:
    return Violation("stock", berth.trains, berth.station, time_of(berth.stands[0], runs), detail, berth.stands)
